// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/claims.h"

#include "core/search/identify/identify.h"

namespace gr::farlock::core {
namespace {

constexpr double path_step_s = 0.05;
//! The image of a receiver whose I and Q differ by 3 dB or 20 degrees is 15 dB down.
constexpr double most_image_share = 0.05;
//! The clicks of Morse fall off as the sidelobes of rectangles at this rate do. Fading and phase
//! noise give a plain carrier the skirts of a far slower one.
constexpr double keying_rate_bd = 40.0;
constexpr double fading_rate_bd = 2.0;
//! That of a square subcarrier is 24 dB under its fundamental.
constexpr int highest_harmonic = 15;
//! A subcarrier is known to about this, times the harmonic.
constexpr double subcarrier_slack_hz = 2.0;
//! In symbol rates, and in the carrier's power over the square of the harmonic. The latter holds up
//! to an index of 2.2 rad.
constexpr double widest_sideband = 2.0;
constexpr double most_sideband_power = 60.0;
//! Of data without a subcarrier, in the carrier's power, at an index of 1.26 rad.
constexpr double most_baseband_power = 10.0;
//! A line's phase is good for about this long.
constexpr double neighbour_coast_s = 0.3;
//! A hump is about a carrier if its middle is this near, in widths.
constexpr double centred_widths = 0.1;

} // namespace

Trace trace_of(const Fix& fix, double sample_rate_hz)
{
    const Measurement& measured = *fix.measured;
    const double samples = measured.dwell_s * sample_rate_hz;
    return { Chirp{ sample_rate_hz, real(fix.sample), fix.motion }.at(real(fix.sample) +
                                                                      0.5 * samples),
             fix.sample,
             fix.sample + ceil_index(samples),
             measured.seen.symbol_rate_bd,
             square(measured.amplitude),
             1.0 / measured.dwell_s + 3.0 * fix.frequency_sigma_hz };
}

Claim::Claim(const Fix& fix, Description signal, double sample_rate_hz)
    : signal(std::move(signal)),
      power(square(fix.measured->amplitude)),
      d_first(fix.sample),
      d_path{ { sample_rate_hz, real(fix.sample), fix.motion } }
{
    d_path.push_back(d_path.front().at(real(trace_of(fix, sample_rate_hz).end)));
}

Claim::Claim(const Fix& fix, double sample_rate_hz)
    : Claim(fix,
            fix.measured->seen.modulation.empty() ? Description{ "carrier" } : fix.measured->seen,
            sample_rate_hz)
{
}

void Claim::extend(const Chirp& carrier)
{
    if (carrier.sample <= d_path.back().sample) {
        return;
    }
    if (d_path.size() > 2 &&
        d_path.back().sample - d_path.rbegin()[1].sample < path_step_s * carrier.sample_rate_hz) {
        d_path.pop_back();
    }
    d_path.push_back(carrier);
}

void Claim::forget_before(Index sample)
{
    while (d_path.size() > 2 && d_path[1].sample < real(sample)) {
        d_path.pop_front();
        d_first = round_index(d_path.front().sample);
    }
}

const Chirp& Claim::carrier_near(double sample) const
{
    const auto next =
        std::partition_point(d_path.begin() + 1, d_path.end(), [&](const Chirp& point) {
            return point.sample <= sample;
        });
    return next[-1];
}

double Claim::shared_middle(Index first, Index end) const
{
    return 0.5 * real(std::max(first, d_first) + (is_open ? end : std::min(end, this->end())));
}

bool Claim::is_on_subcarrier(double offset_hz, const Trace& trace) const
{
    // Until its data are read, a subcarrier is known only as the middle of a hump.
    const bool is_read = signal.symbol_rate_bd > 0.0;
    const double slack_hz =
        subcarrier_slack_hz + (is_read ? 0.0 : stated_subcarrier_tolerance * signal.subcarrier_hz);
    for (int harmonic = -highest_harmonic; harmonic <= highest_harmonic; ++harmonic) {
        // Odd harmonics carry the data, and even ones are lines.
        const bool has_data = harmonic % 2 != 0;
        const double data_hz = has_data ? signal.symbol_rate_bd : 0.0;
        const double reach_hz = trace.slack_hz + data_hz + std::abs(harmonic) * slack_hz;
        const double widest_hz =
            has_data && !is_read ? signal.subcarrier_hz : widest_sideband * data_hz;
        const bool fits = trace.width_hz < widest_hz + 2.0 * reach_hz &&
                          trace.power * square(real(harmonic)) < most_sideband_power * power;
        if (fits && std::abs(std::remainder(offset_hz - harmonic * signal.subcarrier_hz,
                                            trace.middle.sample_rate_hz)) < reach_hz) {
            return true;
        }
    }
    return false;
}

bool Claim::explains(const Trace& trace) const
{
    if (!overlaps(trace.first, trace.end)) {
        return false;
    }
    // A weak find may be a chirp that only crosses the signal, so the nearest approach counts.
    const auto nearest_hz = [&](double sign) {
        const auto offset_hz = [&](Index sample) {
            return std::remainder(trace.middle.at(real(sample)).motion.frequency_hz -
                                      sign * frequency_hz(real(sample)),
                                  trace.middle.sample_rate_hz);
        };
        const double first_hz = offset_hz(std::max(trace.first, d_first));
        const double last_hz = offset_hz(is_open ? trace.end : std::min(trace.end, end()));
        const bool wraps = std::abs(last_hz - first_hz) > 0.5 * trace.middle.sample_rate_hz;
        return wraps ? first_hz
                     : std::clamp(0.0, std::min(first_hz, last_hz), std::max(first_hz, last_hz));
    };
    const auto explains_at = [&](double offset_hz, double share) {
        Description shape = signal;
        if (is_line()) {
            if (signal.subcarrier_hz > 0.0 && is_on_subcarrier(offset_hz, trace)) {
                return true;
            }
            const bool has_baseband = signal.subcarrier_hz == 0.0 && signal.symbol_rate_bd > 0.0;
            shape = { "bpsk",
                      signal.modulation == "cw" ? keying_rate_bd : fading_rate_bd,
                      0.0,
                      0.0,
                      linear_pulses().front() };
            if (has_baseband) {
                shape.symbol_rate_bd = 0.5 * signal.bandwidth_hz();
                share *= most_baseband_power;
            }
        }
        const double apart_hz =
            std::max(std::abs(offset_hz) - trace.slack_hz - centred_widths * trace.width_hz, 0.0);
        const bool is_wide = trace.width_hz > 0.0;
        return lies_under(shape,
                          share * power,
                          apart_hz,
                          is_wide ? trace.power / trace.width_hz : 0.0,
                          is_wide ? 0.0 : trace.power);
    };
    return explains_at(nearest_hz(1.0), 1.0) || (trace.power < most_image_share * power &&
                                                 explains_at(nearest_hz(-1.0), most_image_share));
}

Subband
Claim::taken_from(Subband samples, Index first, Index count, double frequency_hz, double gain) const
{
    const Index middle = first + count / 2;
    if (!in_phase_at || !overlaps(middle, middle + 1)) {
        return samples;
    }
    const Chirp& line = carrier_near(real(middle));
    const bool is_held = real(first - *in_phase_at) < neighbour_coast_s * line.sample_rate_hz;
    return is_held && std::abs(line.motion.frequency_hz - frequency_hz) < neighbour_reach_hz
               ? samples.without({ line, gain * std::sqrt(power) })
               : samples;
}

Subbands
without_claimed_lines(Subbands subbands, const Claims* claims, double frequency_hz, double gain)
{
    if (claims == nullptr) {
        return subbands;
    }
    return [=, subbands = std::move(subbands)](double low_hz, double high_hz) {
        Subband outer = subbands(low_hz, high_hz);
        // `clean` owns the samples until the next call.
        outer.view = [=, inner = outer, clean = Subband()](Index first, Index count) mutable {
            const Index sample = inner.origin + first * inner.step;
            clean = inner;
            for (const Claim& claim : *claims) {
                clean = claim.taken_from(
                    std::move(clean), sample, count * inner.step, frequency_hz, gain);
            }
            return clean.view(first, count);
        };
        return outer;
    };
}

} // namespace gr::farlock::core
