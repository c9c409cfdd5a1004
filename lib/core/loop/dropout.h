// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/evidence.h"
#include "core/signal/signal_model.h"

#include <optional>

namespace gr::farlock::core {

//! The log-likelihood ratio of a signal at `levels` to noise, from the prompts' sizes alone.
inline double size_evidence(const SignalModel& signal, const Epoch& epoch, const Levels& levels)
{
    double sum = 0.0;
    for (const Prompt& prompt : epoch.prompts) {
        sum += signal.modulation->size_evidence(prompt, levels);
    }
    return sum;
}

/*!
 * Tells from their size alone that the prompts of a strong signal have gone empty, and that they
 * have filled again. It acts within one epoch, before noise can steer the loop or the power meter.
 */
class Dropout
{
public:
    //! Shaped pulses can cancel in one symbol, so a signal with symbols must miss two.
    explicit Dropout(const SignalModel& signal)
        : d_signal(signal),
          d_most_a_prompt(signal.timing().symbol_rate_bd > 0.0 ? 0.8 * enough_to_end : enough)
    {
    }

    //! An epoch without samples says nothing. `levels` are those from before the dropout.
    void add(const Epoch& epoch, const Levels& levels, double end_s)
    {
        const double snr = d_signal.symbol_snr(levels.cn0_hz(), epoch.prompts.front());
        // While it lasts, ever weaker signals are looked for: it may be a fade.
        const double growth = std::exp2(epoch.duration_s / (d_since_s ? -halving_s : doubling_s));
        d_design_snr = std::clamp(d_design_snr * growth, least_design_snr, most_design_snr);
        const double share = std::min(d_design_snr / snr, design_share);

        double log_ratio = 0.0;
        if (!epoch.missing && (snr >= least_snr || d_since_s)) {
            log_ratio = std::max(
                size_evidence(
                    d_signal, epoch, { share * levels.signal_power, levels.noise_density }),
                -d_most_a_prompt * real(length(epoch.prompts)));
        }
        const double start_s =
            d_change.nats() > 0.0 ? d_change.since_s() : end_s - epoch.duration_s;
        d_change.add(0.0, start_s);
        d_change.add(d_since_s ? -log_ratio : log_ratio, end_s);
        if (d_change.nats() >= (d_since_s ? enough : enough_to_end)) {
            d_since_s = d_since_s ? std::nullopt : std::optional(start_s);
            d_change = { 0.0, enough, end_s };
        }
    }

    //! When the prompts went empty, if they still are.
    const std::optional<double>& since_s() const { return d_since_s; }

private:
    //! In nats: for a return, which noise gives with chance exp(-10), and for an end. The test is
    //! for a signal well below the last, so a steady one fails it with a chance of about exp(-16).
    static constexpr double enough = 10.0;
    static constexpr double enough_to_end = 5.0;
    static constexpr double design_share = 0.35;
    //! Below this SNR, the size of a prompt says more of an error in the noise level than of the
    //! signal.
    static constexpr double least_snr = 1.5;
    //! One empty prompt refutes the most. A strong signal that dips, but stays above it, is
    //! followed.
    static constexpr double most_design_snr = 16.0;
    static constexpr double least_design_snr = 4.0;
    static constexpr double halving_s = 0.01;
    //! Slower than the power meter learns a new level.
    static constexpr double doubling_s = 0.1;

    SignalModel d_signal;
    double d_most_a_prompt;
    double d_design_snr = most_design_snr; //!< of a prompt of the signal that is tested for
    Doubt d_change{ 0.0, enough, 0.0 };
    std::optional<double> d_since_s;
};

} // namespace gr::farlock::core
