// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

namespace gr::farlock::core {

//! Page's cumulative sum of log-likelihood ratios, held between 0 and a ceiling.
class Evidence
{
public:
    Evidence(double enough, double ceiling) : d_enough(enough), d_ceiling(ceiling) {}

    void add(double log_ratio)
    {
        d_sum = std::clamp(d_sum + log_ratio, 0.0, d_ceiling);
        d_holds = d_sum >= d_enough || (d_holds && d_sum > 0.0);
    }
    void clear() { add(-d_ceiling); }
    bool holds() const { return d_holds; }
    bool is_full() const { return d_sum >= d_ceiling; }

private:
    double d_enough;
    double d_ceiling;
    double d_sum = 0.0;
    bool d_holds = false;
};

//! Page's sum the other way round: the evidence that what has held so far has ended, and since
//! when.
class Doubt
{
public:
    Doubt(double nats, double ceiling, double now_s)
        : d_nats(nats), d_ceiling(ceiling), d_since_s(now_s)
    {
    }

    //! `log_ratio` speaks for what has held.
    void add(double log_ratio, double now_s)
    {
        d_nats = std::clamp(d_nats - log_ratio, 0.0, d_ceiling);
        d_since_s = d_nats > 0.0 ? d_since_s : now_s;
    }

    double nats() const { return d_nats; }
    double since_s() const { return d_since_s; }

private:
    double d_nats;
    double d_ceiling;
    double d_since_s;
};

} // namespace gr::farlock::core
