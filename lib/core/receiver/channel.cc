// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/channel.h"

namespace gr::farlock::core {
namespace {

// Two estimates this near are of one carrier. The margin is for motion that neither sigma holds.
constexpr double same_carrier_sigmas = 4.0;
constexpr double same_carrier_margin_hz = 5.0;
//! A search's variance of frequency, times C/N0 and the dwell cubed: 96 / (2 pi)^2.
constexpr double search_variance = 2.4;
constexpr double shortest_dwell_s = 0.02;
constexpr double longest_dwell_s = 4.0;

//! In that time, a jerk takes a carrier this far off its path only at 160 Hz/s^2 or more.
constexpr double longest_leap_s = 0.5;
constexpr double least_leap_hz = 20.0;

} // namespace

Channel::Channel(const Handover& handover,
                 double whole_cycles,
                 bool smooth,
                 CarrierFilter& filter,
                 TrackLog& log)
    : d_described(handover.signal.described),
      d_loop(handover.signal,
             handover.fix,
             { handover.signal.sample_rate_hz,
               real(handover.fix.sample),
               handover.fix.motion,
               whole_cycles },
             smooth,
             filter,
             log),
      d_integrator(handover.signal, handover.fix, d_loop.epoch_s(), handover.spurs_hz),
      d_symbols(handover.signal, log),
      d_clear(d_loop.oscillator())
{
}

Channel::State Channel::state() const
{
    if (!d_loop.loss().empty()) {
        return State::lost;
    }
    if (d_loop.lock() != lock_state::none) {
        return State::locked;
    }
    return d_loop.has_locked() ? State::in_doubt : State::pulling_in;
}

const Epoch* Channel::mix(const Sample* in, Sample* out)
{
    if (!d_integrator.mix(d_loop.oscillator(), in, out)) {
        return nullptr;
    }
    const Epoch& epoch = d_integrator.close();
    d_loop.set_gain(d_integrator.gain());
    const LoopFeedback feedback = d_loop.update(epoch);
    d_integrator.steer(feedback);
    refuse_spurs(feedback.is_sure && feedback.phase_locked);
    if (d_integrator.spurs().abandoned() && state() != State::lost) {
        d_loop.give_up("another line has taken the loop");
    }
    d_symbols.add(d_loop);
    return &epoch;
}

void Channel::flush()
{
    d_loop.flush();
    d_symbols.flush(d_loop);
}

//! A carrier comes to a spur along its path. A loop that leaps there has been captured.
void Channel::refuse_spurs(bool is_sure)
{
    const Chirp& now = d_loop.oscillator();
    if (!d_integrator.spurs().has_spur_at(now.motion.frequency_hz)) {
        d_clear = is_sure ? now : d_clear;
        return;
    }
    const bool is_recent = now.sample - d_clear.sample < longest_leap_s * now.sample_rate_hz;
    if (is_recent && state() != State::lost &&
        std::abs(now.minus(d_clear, now.sample).frequency_hz) > least_leap_hz) {
        d_loop.give_up("the loop was drawn to a spur");
    }
}

std::vector<double> Channel::spurs_hz() const
{
    std::vector<double> spurs_hz = d_integrator.spurs().spurs_hz();
    if (abandoned()) {
        spurs_hz.push_back(d_loop.oscillator().motion.frequency_hz);
    }
    return spurs_hz;
}

std::optional<Chirp> Channel::abandoned() const
{
    const std::optional<Motion>& motion = d_integrator.spurs().abandoned();
    const Chirp& now = d_loop.oscillator();
    return motion
               ? std::optional(Chirp{ now.sample_rate_hz, now.sample, *motion, now.whole_cycles })
               : std::nullopt;
}

bool Channel::holds(const Fix& fix, Index sample) const
{
    const double here_hz = d_loop.oscillator().at(real(sample)).motion.frequency_hz;
    const double sigma_hz = fix.frequency_sigma_hz + d_loop.status().frequency_sigma_hz;
    return state() == State::locked && std::abs(fix.motion.frequency_hz - here_hz) <
                                           same_carrier_margin_hz + same_carrier_sigmas * sigma_hz;
}

Fix Channel::fix_at(Index sample) const
{
    const Levels levels = d_loop.levels();
    const double sigma_hz = d_loop.status().frequency_sigma_hz;
    const double dwell_s =
        std::clamp(std::cbrt(search_variance / (levels.cn0_hz() * square(sigma_hz) + tiny)),
                   shortest_dwell_s,
                   longest_dwell_s);
    Fix fix{ sample,
             d_loop.oscillator().at(real(sample)).motion,
             sigma_hz,
             2.0 * sigma_hz / dwell_s,
             Measurement{
                 dwell_s, levels.cn0_hz(), std::sqrt(levels.signal_power) / d_integrator.gain() },
             false };
    fix.measured->seen = d_described;
    d_integrator.describe(sample, *fix.measured);
    return fix;
}

} // namespace gr::farlock::core
