// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/phase_model.h"
#include <memory>

namespace gr::farlock::core {

/*!
 * The backward pass for a filter that holds phase: a Rauch-Tung-Striebel smoother on the phases
 * that the loop saw, with the process noise that the filter used.
 */
class Smoothed final : public CarrierFilter
{
public:
    Smoothed(const SignalModel& signal, std::unique_ptr<CarrierFilter> filter);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override { return d_filter->epoch_s(levels); }
    FilterOutput update(const Epoch& epoch) override;
    bool tracks_phase() const override { return d_filter->tracks_phase(); }
    bool reports_oscillator() const override { return d_filter->reports_oscillator(); }
    void revise(Rows first, Rows end) override;
    void forget_before(double time_s) override;

private:
    //! States are the carrier less the oscillator, at the start of the epoch.
    struct Step {
        double start_s;
        double duration_s;
        Motion oscillator;
        Vector3 correction;
        double phase_cycles;
        double variance; //!< 0: nothing was measured
        Wander wander;
        bool follows_on; //!< false where the filter did not hold phase
        Vector3 predicted = Vector3::Zero();
        Matrix3 predicted_covariance = Matrix3::Zero();
        Vector3 state = Vector3::Zero();
        Matrix3 covariance = Matrix3::Zero();
    };

    void spread_wander();
    void pass_forward();
    void pass_backward();
    static void revise_row(const Step& step, track_record& row);

    SignalModel d_signal;
    std::unique_ptr<CarrierFilter> d_filter;
    std::deque<Step> d_steps;
};

inline std::unique_ptr<CarrierFilter>
smoothed_if(bool smooth, const SignalModel& signal, std::unique_ptr<CarrierFilter> filter)
{
    const bool has_phase = signal.timing().prompts != PromptKind::tones;
    return smooth && has_phase ? std::make_unique<Smoothed>(signal, std::move(filter))
                               : std::move(filter);
}

} // namespace gr::farlock::core
