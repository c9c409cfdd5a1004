// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <functional>
#include <string>
#include <vector>

namespace gr::farlock::core {

//! Of unit energy, `t` symbols from its middle.
double root_raised_cosine(double t, double roll_off);
//! The share of a bit's turn that Gaussian FSK has made, `t` bits from its middle. A `bt` of 0
//! stands for no filter.
double gaussian_ramp(double t, double bt);

//! A real, even impulse response, to be laid on values at any place and period.
class Pulse
{
public:
    enum class Family { rectangular, root_raised_cosine, gaussian };

    //! `shape` takes symbols from the middle, and is 0 beyond `reach`.
    Pulse(std::string name,
          Family family,
          double reach,
          const std::function<double(double)>& shape);

    const std::string& name() const { return d_name; }
    Family family() const { return d_family; }
    //! In symbols, from the middle.
    double reach() const { return d_reach; }
    double at(double t) const;

    //! Value k covers [k, k + 1). For a pulse of unit energy, a symbol of amplitude 1 gives 1.
    Complex apply(const std::vector<Complex>& values, double middle, double period) const;
    //! The power of white noise after apply(), over that after the ideal filter.
    double noise_gain(double middle, double period) const;

private:
    template <class Visit>
    void for_each_weight(double middle, double period, Index first, Index end, Visit visit) const;

    std::string d_name;
    Family d_family;
    double d_reach;
    std::vector<double> d_shape;    //!< from -reach on
    std::vector<double> d_integral; //!< of the shape, if that has steps
};

using Pulses = std::vector<const Pulse*>;

//! The pulses among which BPSK and QPSK choose. The rectangle is the first.
const Pulses& linear_pulses();
//! Those of one rail of OQPSK and GMSK. They are more, since their tails carry the phase.
const Pulses& offset_pulses();
//! Null for an unknown name.
const Pulse* pulse_named(const std::string& name);

} // namespace gr::farlock::core
