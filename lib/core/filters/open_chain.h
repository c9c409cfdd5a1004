// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/buffers.h"
#include "core/filters/frequency_estimator.h"
#include "core/loop/integrator.h"
#include "core/loop/power_meter.h"
#include "core/loop/track_log.h"
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/product_record.h>

// song2013's discriminator and estimator without the feedback, for a chain of separate blocks.

namespace gr::farlock::core {

class OpenDiscriminator
{
public:
    OpenDiscriminator(const signal_settings& signal,
                      const start_settings& start,
                      const discriminator_settings& settings);

    //! Applies at the next sample.
    void hand_over(Fix fix);
    void add(const Sample* samples, Index count);

    //! The chirp that is being removed, at the next sample.
    Motion reference() const { return d_reference.at(real(d_samples_taken)).motion; }

    std::deque<product_record> products;

private:
    void close_epoch();

    SignalModel d_signal;
    double d_fixed_lag_s;
    double d_lag_s = 0.0;
    Index d_samples_taken = 0;
    std::vector<Sample> d_batch;
    std::optional<Fix> d_fresh; //!< until its first product has gone out
    Chirp d_reference;
    std::optional<Integrator> d_integrator;
    std::optional<PowerMeter> d_meter;
    std::optional<CrossProducts> d_former;
};

class OpenEstimator
{
public:
    OpenEstimator(const estimator_settings& settings, const output_settings& output);

    void add(const product_record& product);
    TrackLog& log() { return d_log; }

private:
    void report(const product_record& product, double offset_hz);

    //! The log counts in samples; here they are ticks of this clock.
    static constexpr double ticks_per_s = 1e4;

    FrequencyEstimator d_estimator;
    TrackLog d_log;
    Chirp d_carrier{ ticks_per_s, 0.0, {} };
    bool d_locked = false;
};

} // namespace gr::farlock::core
