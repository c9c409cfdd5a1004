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

/*!
 * The products show the carrier only within 1 / (2 lag) of the reference. So an estimator of the
 * discriminator's own moves the reference when the carrier strays, and each product says where it
 * is.
 */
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
    std::deque<double> offsets_hz; //!< that each product shows, from the chirp of the hand-over

private:
    void close_epoch();
    void recentre(double end_sample);

    SignalModel d_signal;
    EpochEstimator d_scout;
    double d_fixed_lag_s;
    double d_lag_s = 0.0;
    Index d_samples_taken = 0;
    std::vector<Sample> d_batch;
    std::optional<Fix> d_fresh; //!< until its first product has gone out
    Chirp d_handed_over;
    Chirp d_reference;
    Motion d_correction; //!< of the reference, after the last epoch
    std::optional<Integrator> d_integrator;
    std::optional<PowerMeter> d_meter;
};

class OpenEstimator
{
public:
    OpenEstimator(const estimator_settings& settings, const output_settings& output);

    void add(const product_record& product);
    TrackLog& log() { return d_log; }

private:
    void weigh(double by_angle, double by_size, double time_s);
    double sigma_hz(const product_record& product) const;
    void report(const product_record& product, double offset_hz);

    //! The log counts in samples; here they are ticks of this clock.
    static constexpr double ticks_per_s = 1e4;

    FrequencyEstimator d_estimator;
    double d_max_jerk_hz_per_s2;
    TrackLog d_log;
    Chirp d_carrier{ ticks_per_s, 0.0, {} };
    std::optional<Motion> d_reference; //!< of the last product
    Doubt d_doubt;
    Doubt d_end_doubt;
    bool d_is_withdrawn = false;
    bool d_locked = false;
};

} // namespace gr::farlock::core
