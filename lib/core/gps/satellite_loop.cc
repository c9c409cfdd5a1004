// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/satellite_loop.h"

namespace gr::farlock::core::gps {

namespace {

//! At 12 dB a prompt has next to no squaring loss; below 2 dB its phase is of little use.
constexpr double wanted_epoch_snr = 15.0;
constexpr double least_epoch_snr = 1.5;
//! Jerk times the epoch cubed. In longer epochs a sudden jerk reaches an alias before it shows.
constexpr double epoch_jerk_cycles = 5e-4;
//! The drift of a carrier that is 460 Hz off: far more than the ionosphere gives.
constexpr double odd_drift_chips_per_s = 0.3;
constexpr double odd_drift_sigmas = 6.0;
//! Keeps a loop that has run away from stretching the code without end. It is 770 kHz of Doppler.
constexpr double most_aid_chips_per_s = 500.0;
//! The code discriminator is linear over about this much.
constexpr double largest_step_chips = 0.25;
//! The replica moves by whole samples, which leaves 0.03 chip of error at any C/N0.
constexpr double least_variance_chips2 = 1e-3;
//! In log(length). It keeps a level between two lengths of epoch from switching back and forth.
constexpr double epoch_hysteresis = 0.2;

Index periods_to_bit(const Sighting& sighting)
{
    return (periods_per_bit - ceil_index(sighting.bit_phase_chips / code_chips)) % periods_per_bit;
}

} // namespace

SignalModel despread_model(const gps_settings& signal)
{
    const signal_settings settings{ signal.sample_rate_hz,
                                    "bpsk",
                                    1.0 / (periods_per_bit * period_s),
                                    signal.max_rate_hz_per_s,
                                    signal.max_jerk_hz_per_s2 };
    SignalModel model(settings);
    model.modulation = make_divisible_bpsk(model.sample_rate_hz, model.described, 1.0 / period_s);
    return model;
}

SatelliteLoop::SatelliteLoop(const gps_settings& signal,
                             const Sighting& sighting,
                             bool smooth,
                             CarrierFilter& filter,
                             TrackLog& log)
    : d_sample_rate_hz(signal.sample_rate_hz),
      d_safe_epoch_s(std::cbrt(epoch_jerk_cycles / (signal.max_jerk_hz_per_s2 + tiny))),
      d_log(log),
      d_correlator(signal, sighting.prn),
      d_carrier(despread_model(signal),
                sighting.carrier,
                { signal.sample_rate_hz, real(sighting.carrier.sample), sighting.carrier.motion },
                smooth,
                filter,
                log),
      d_clock(periods_to_bit(sighting)),
      d_start(real(sighting.carrier.sample))
{
    d_start += wrap_chips(-sighting.bit_phase_chips) / code_chips * period_samples();
    d_first_sample = ceil_index(d_start);
    plan_epoch();
}

//! The carrier aids the code: both are stretched alike.
double SatelliteLoop::period_samples() const
{
    const Chirp& carrier = d_carrier.oscillator();
    const double doppler_hz = carrier.motion.frequency_after(
        (d_start - carrier.sample) / d_sample_rate_hz + 0.5 * period_s);
    return d_sample_rate_hz * code_chips /
           (chip_rate_hz +
            std::clamp(doppler_hz / cycles_per_chip, -most_aid_chips_per_s, most_aid_chips_per_s) +
            d_code.drift_chips_per_s());
}

void SatelliteLoop::add_period(const Sample* in, Data& data)
{
    const Index end = end_sample();
    const double samples = period_samples();
    const Correlation correlation =
        d_correlator.correlate(in,
                               d_first_sample,
                               end - d_first_sample,
                               (real(d_first_sample) - d_start) / samples * code_chips,
                               d_carrier.oscillator());
    d_correlations.push_back(correlation);
    data.prompts.emplace_back(correlation.prompt());
    d_reader.add(d_period, d_start / d_sample_rate_hz, correlation.prompt().real());
    d_clock.add(correlation.prompt(), d_carrier.levels());
    d_start += samples;
    d_first_sample = end;
    if (d_clock.place_in_bit(++d_period) % d_epoch_periods == 0 ||
        length(d_correlations) == d_epoch_periods) {
        close_epoch(data);
    }
}

void SatelliteLoop::close_epoch(Data& data)
{
    const Index periods = length(d_correlations);
    d_epoch.start_sample = d_epoch_start;
    d_epoch.duration_s = (d_start - d_epoch_start) / d_sample_rate_hz;
    d_epoch.prompts = { Prompt{ 0.0, {}, 0.5 * d_epoch.duration_s, d_epoch.duration_s } };
    Prompt& prompt = d_epoch.prompts.front();

    for (Index piece = 0; piece < 4 * periods; ++piece) {
        const Complex value = d_correlations[piece / 4].quarters[piece % 4] / real(periods);
        prompt.quarters[piece / periods] += value;
        prompt.value += 0.25 * value;
    }
    d_epoch.missing = prompt.value == 0.0;

    d_carrier.expect_prompts_of(real(periods) * period_s);
    d_carrier.update(d_epoch);
    const Epoch& epoch = d_carrier.epoch();

    steer_code(epoch);
    if (d_epoch.missing) {
        d_reader.clear();
    } else if (!epoch.dropped) {
        check_code(epoch);
    }
    d_reader.read(d_clock, d_carrier.lock(), data);
    if (d_clock.is_synchronised() && !std::exchange(d_told_synchronised, true)) {
        d_log.note("bit_sync", "", d_carrier.oscillator(), d_start);
    }
    plan_epoch();
}

//! A short dropout keeps its lock only because the signal comes back. At the end, none has.
void SatelliteLoop::finish(double last_sample)
{
    d_carrier.flush();
    d_log.write_until(last_sample, d_carrier.oscillator(), d_carrier.status());
}

void SatelliteLoop::check_code(const Epoch& epoch)
{
    Complex far = 0.0;
    Probes probes{};
    for (const Correlation& correlation : d_correlations) {
        far += correlation.far / real(length(d_correlations));
        for (Index k = 0; k < length(probes); ++k) {
            probes[k] += correlation.probes[k] / real(length(d_correlations));
        }
    }
    d_correlator.move_far();
    // In a dip the carrier loop holds on to any faint phase, so leakage is looked for then too.
    if (const char* reason = epoch.missing ? nullptr : d_check.add(epoch, far)) {
        d_carrier.give_up(reason);
    } else if (d_leakage.add(epoch, far, probes)) {
        d_carrier.give_up(holds_leakage);
    }
    d_correlator.run_probes(d_leakage.wants_probes());
}

//! The dot-product discriminator, (E - L) P*, which needs no carrier phase.
void SatelliteLoop::steer_code(const Epoch& epoch)
{
    Complex difference = 0.0;
    double lag_chips = 0.0;
    for (const Correlation& correlation : d_correlations) {
        difference += correlation.early_less_late / real(length(d_correlations));
        lag_chips += correlation.replica_lag_chips / real(length(d_correlations));
    }
    const Complex prompt = epoch.prompts.front().value;
    const double snr = epoch.levels.cn0_hz() * epoch.duration_s;
    const double power = std::max(epoch.levels.signal_power, std::norm(prompt) / (1.0 + 4.0 / snr));
    const double error_chips =
        0.5 * (difference * std::conj(prompt)).real() / (power + tiny) - lag_chips;
    const double variance =
        0.5 * d_correlator.spacing_chips() / snr * (1.0 + 1.0 / snr) + least_variance_chips2;
    d_start -=
        d_sample_rate_hz / chip_rate_hz *
        std::clamp(d_code.update(error_chips, epoch.missing ? 1e6 : variance, epoch.duration_s),
                   -largest_step_chips,
                   largest_step_chips);

    if (std::abs(d_code.drift_chips_per_s()) >
            odd_drift_chips_per_s + odd_drift_sigmas * d_code.drift_sigma_chips_per_s() &&
        !std::exchange(d_told_drift, true)) {
        d_log.note("code_drift",
                   "the code drifts against the carrier: the spectrum is mirrored, or the IF or "
                   "the sample rate is off",
                   d_carrier.oscillator(),
                   d_start);
    }
}

void SatelliteLoop::plan_epoch()
{
    d_correlations.clear();
    d_epoch_start = d_start;
    if (d_period > 0 && d_clock.place_in_bit(d_period) != 0) {
        return;
    }
    const double cn0_hz = d_carrier.levels().cn0_hz();
    const double lengthened_s =
        std::max(d_carrier.epoch_s(), std::min(wanted_epoch_snr / cn0_hz, d_safe_epoch_s));
    const double wanted_s =
        std::max(least_epoch_snr / cn0_hz, d_clock.is_synchronised() ? lengthened_s : period_s);
    const auto mismatch = [&](Index periods) {
        return std::abs(std::log(real(periods) * period_s / wanted_s));
    };
    for (const Index periods : { 1, 2, 4, 5, 10, 20 }) {
        if (mismatch(periods) < mismatch(d_epoch_periods) - epoch_hysteresis) {
            d_epoch_periods = periods;
        }
    }
}

} // namespace gr::farlock::core::gps
