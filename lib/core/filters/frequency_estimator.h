// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/cross_product.h"
#include "core/filters/product_kalman.h"
#include "core/loop/evidence.h"
#include "core/signal/fix.h"
#include <gnuradio/farlock/track_record.h>

namespace gr::farlock::core {

//! A ProductKalman with all that the paper takes as given: amplitude, noises, and a sound start.
class FrequencyEstimator
{
public:
    FrequencyEstimator(const std::string& variant, double max_jerk_hz_per_s2);

    //! `snr` is a first guess at that of a product's factors.
    void start(double sigma_hz, double sigma_hz_per_s, double snr = 0.5);
    //! `elapsed_s` is the time since the last product. Returns the evidence of a signal in it.
    double add(const Product& product, double elapsed_s);

    //! The offset from the oscillator, `later_s` after the last product.
    Motion offset(double later_s) const;
    void steer(const Motion& correction, double later_s);
    //! The lag that the products are on their way to. Without one, theirs is taken to be fixed.
    void expect_lag(double lag_s) { d_settled_lag_s = lag_s; }

    double sigma_hz() const { return std::sqrt(d_kalman.covariance(0, 0)); }
    //! With what the worst stated jerk could do counted in.
    double widest_sigma_hz() const;
    //! Whether the products agree with the estimate more than noise would.
    bool sees_signal() const { return d_presence.holds(); }
    //! The evidence of a signal in a product's power alone, at the levels learnt so far.
    double size_evidence(const Product& product) const;
    //! The sigma and the diagnostics.
    track_record status() const;

private:
    // In nats. Noise reaches the first with odds of 1 in 9 million. A higher ceiling rides out a
    // longer fade, and notices a loss later.
    static constexpr double enough_presence = 16.0;
    static constexpr double most_presence = 20.0;

    double tolerated_noise_hz(double needed_hz, double lag_s, double coherence) const;
    double choose_jerk_density(double lag_s, double elapsed_s, double coherence);
    Complex follow_levels(Complex aligned, const Product& product);
    void follow_recent(Complex scaled, double lag_s, double elapsed_s);
    double presence_in(Complex scaled, const Product& product) const;
    bool is_still_aiming(double lag_s);
    void reopen_if_wrong(double lag_s);

    ProductKalman d_kalman;
    double d_max_jerk_hz_per_s2;
    Evidence d_presence{ enough_presence, most_presence };
    double d_lag_s = 0.0;
    double d_settled_lag_s = 0.0;
    double d_behind_jerk_hz = 0.0;
    RunningMean d_power;
    RunningMean d_coherence; //!< amplitude over power
    Complex d_recent = 0.0;  //!< products over their power, turned to the present estimate
    double d_recent_variance = 0.0;
    double d_innovation_cycles = 0.0;
    double d_angle_variance_cycles2 = 0.0;
};

//! Cross products of a loop's epochs into an estimator, both in step with the loop's oscillator.
class EpochEstimator
{
public:
    EpochEstimator(const SignalModel& signal, const std::string& variant)
        : estimator(variant, signal.lasting_jerk_hz_per_s2()), d_signal(signal), d_former(signal)
    {
    }

    //! For a start that no search has measured: the paper's 23 dB-Hz.
    static double first_cn0_hz(const Fix& fix)
    {
        return fix.measured ? fix.measured->cn0_hz : 200.0;
    }

    void start(const Fix& fix, double lag_s);
    double epoch_s(double lag_s) const { return d_former.epoch_s(lag_s); }
    const std::vector<Product>& add(const Epoch& epoch, double lag_s);

    //! The evidence of a signal in the last epoch.
    double presence() const { return d_presence; }
    //! At the end of the last epoch, where steer() applies too.
    Motion offset() const { return estimator.offset(d_since_product_s); }
    void steer(const Motion& correction);

    FrequencyEstimator estimator;

private:
    SignalModel d_signal;
    CrossProducts d_former;
    double d_since_product_s = 0.0;
    double d_presence = 0.0;
};

} // namespace gr::farlock::core
