// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/fine_search.h"

#include "core/search/bpsk_checks.h"
#include "core/search/chirp_fit.h"

namespace gr::farlock::core {
namespace {

constexpr Index chunk_samples = 4096;
constexpr double latest_onset = 0.55;

double middle_sample(const Candidate& candidate)
{
    return real(candidate.first) + 0.5 * real(candidate.count - 1);
}

//! Means of `decimation` samples each, with the DC offset and the candidate's chirp removed.
Series baseband(const SignalModel& signal,
                History& history,
                const Candidate& candidate,
                Index decimation,
                Complex dc)
{
    const Chirp chirp{ signal.sample_rate_hz,
                       middle_sample(candidate),
                       { 0.0, candidate.frequency_hz, candidate.rate_hz_per_s } };
    Series series{ std::vector<Complex>(candidate.count / decimation),
                   0.5 * real(decimation - candidate.count) / signal.sample_rate_hz,
                   real(decimation) / signal.sample_rate_hz };
    std::vector<Sample> mixed(decimation * std::max<Index>(chunk_samples / decimation, 1));
    for (Index k = 0; k < length(series.values);) {
        const Index first = candidate.first + k * decimation;
        const Index count = std::min(length(mixed), (length(series.values) - k) * decimation);
        const Sample* samples = history.view(first, count);
        if (dc != 0.0) {
            std::transform(samples,
                           samples + count,
                           mixed.begin(),
                           [offset = Sample(dc)](Sample value) { return value - offset; });
            samples = mixed.data();
        }
        mix_down(chirp, first, samples, mixed.data(), count);
        for (Index done = 0; done < count; done += decimation) {
            series.values[k++] = sum_samples(&mixed[done], decimation) / real(decimation);
        }
    }
    return series;
}

//! Turns baseband into a series in which the signal is a line, at `harmonic` times its offset.
class LineMaker
{
public:
    LineMaker(const SignalModel& signal, double rate_hz) : d_signal(signal), d_rate_hz(rate_hz) {}

    Series operator()(const Series& baseband) const
    {
        if (!d_signal.bpsk) {
            return baseband;
        }
        Series matched = matched_filter(baseband, d_signal.symbol_rate_bd);
        std::transform(
            matched.values.begin(), matched.values.end(), matched.values.begin(), double_phase);
        return decimate(matched, d_rate_hz);
    }

private:
    const SignalModel& d_signal;
    double d_rate_hz;
};

//! The carrier's offset from the candidate.
Motion fit_motion(const SignalModel& signal,
                  const Series& baseband,
                  const LineMaker& make_line,
                  const Candidate& candidate)
{
    const double harmonic = signal.harmonic();
    // A matched filter loses little within an eighth of the symbol rate.
    const double reach_hz =
        signal.bpsk ? std::min(candidate.frequency_reach_hz, signal.symbol_rate_bd / 8.0)
                    : candidate.frequency_reach_hz;
    const Index sides = ceil_index(0.5 * candidate.frequency_reach_hz / reach_hz - 0.501);
    ChirpPeak best;
    for (Index side = -sides; side <= sides; ++side) {
        const Motion offset{ 0.0, 2.0 * reach_hz * real(side), 0.0 };
        const ChirpPeak peak = strongest_chirp(make_line(baseband.without(offset)),
                                               harmonic * reach_hz,
                                               harmonic * candidate.rate_reach_hz_per_s);
        if (peak.power > best.power) {
            best = { offset + peak.motion * (1.0 / harmonic), peak.power };
        }
    }
    return best.motion +
           polish_chirp(make_line(baseband.without(best.motion)), {}) * (1.0 / harmonic);
}

//! Sets the sigmas to the Cramer-Rao bounds for the start of a chirp.
void set_sigmas(Fix& fix, const SignalModel& signal, const Measurement& measured)
{
    const double snr = signal.effective_cn0_hz(measured.cn0_hz) * measured.dwell_s;
    fix.frequency_sigma_hz = std::sqrt(96.0 / snr) / (two_pi * measured.dwell_s);
    fix.rate_sigma_hz_per_s = std::sqrt(360.0 / snr) / (two_pi * square(measured.dwell_s));
}

} // namespace

Complex find_dc_line(History& history, Index first, Index count)
{
    const Index block = std::clamp<Index>(count / 64, 1, 1 << 16);
    const Index blocks = count / block;
    Complex sum = 0.0;
    double power = 0.0;
    for (Index k = 0; k < blocks; ++k) {
        const Complex mean =
            sum_samples(history.view(first + k * block, block), block) / real(block);
        sum += mean;
        power += std::norm(mean);
    }
    const double line = std::norm(sum) / real(blocks);
    if (line <= 16.0 * (power - line) / real(blocks)) {
        return 0.0;
    }
    return sum / real(blocks);
}

Verdict fine_search(const SignalModel& signal,
                    History& history,
                    const Candidate& candidate,
                    double threshold)
{
    Verdict verdict;
    const double harmonic = signal.harmonic();
    const double dwell_s = real(candidate.count) / signal.sample_rate_hz;
    const Complex dc =
        signal.keep_dc ? 0.0 : find_dc_line(history, candidate.first, candidate.count);
    verdict.dc_line = dc != 0.0;

    const double widest_hz =
        harmonic * (candidate.frequency_reach_hz + 0.5 * candidate.rate_reach_hz_per_s * dwell_s);
    double floor_reach_hz = std::clamp(150.0, 64.0 / dwell_s, 256.0 / dwell_s);
    double line_rate_hz = std::max(2.2 * floor_reach_hz, 4.0 * widest_hz);
    if (signal.bpsk) {
        floor_reach_hz = std::min(floor_reach_hz, 0.4 * signal.symbol_rate_bd);
        line_rate_hz = std::min(line_rate_hz, 2.0 * signal.symbol_rate_bd);
    }
    const double baseband_rate_hz = signal.bpsk ? 8.0 * signal.symbol_rate_bd : line_rate_hz;
    const Index decimation =
        std::max<Index>(floor_index(signal.sample_rate_hz / baseband_rate_hz), 1);
    Series base = baseband(signal, history, candidate, decimation, dc);
    const LineMaker make_line(signal, line_rate_hz);

    Motion motion = fit_motion(signal, base, make_line, candidate);
    Series line = make_line(base.without(motion));
    Index skipped = 0;
    if (const Index onset = find_onset(line); onset > 0) {
        if (real(onset) > latest_onset * real(length(line.values))) {
            return verdict; // a later look will hold more of it
        }
        skipped = round_index((line.time_s(onset) - base.first_time_s) / base.step_s);
        base = base.from(skipped);
        motion = motion + polish_chirp(make_line(base.without(motion)), {}) * (1.0 / harmonic);
        line = make_line(base.without(motion));
    }

    // With the floor measured from n bins, noise passes a ratio x with chance (1 + x / n)^-n.
    const LineLevel level = measure_line(line, floor_reach_hz);
    verdict.significance =
        level.floor_bins * std::log1p(level.power / level.floor / level.floor_bins);
    if (verdict.significance < threshold) {
        return verdict;
    }

    Fix fix;
    fix.sample = candidate.first + skipped * decimation;
    const double start_s =
        (real(fix.sample) - middle_sample(candidate)) / signal.sample_rate_hz;
    fix.motion =
        (motion + Motion{ 0.0, candidate.frequency_hz, candidate.rate_hz_per_s }).after(start_s);
    fix.motion.phase_cycles = wrap_cycles(fix.motion.phase_cycles);

    Measurement measured;
    measured.dwell_s = base.duration_s();
    const double farthest_hz =
        std::max(std::abs(fix.motion.frequency_hz),
                 std::abs(fix.motion.frequency_after(measured.dwell_s)));
    if (signal.bpsk) {
        const Series centred = base.without(motion);
        verdict.unmodulated = is_unmodulated(centred, signal.symbol_rate_bd);
        if (verdict.unmodulated || is_sidelobe(centred, signal.symbol_rate_bd)) {
            return verdict;
        }
        measure_symbols(centred, signal.symbol_rate_bd, measured);
    } else if (!signal.keep_dc && farthest_hz * measured.dwell_s < 2.0) {
        return verdict; // not yet to be told from a DC offset that wanders
    } else {
        measured.amplitude = std::sqrt(level.power);
        measured.cn0_hz = level.power / level.floor / measured.dwell_s;
    }
    measured.cn0_hz = std::clamp(measured.cn0_hz, 0.1, 1e12);
    // A strong signal near 0 Hz leaks into the mean, and that is no offset.
    const double leak = measured.amplitude / std::max(1.0, 0.5 * farthest_hz * measured.dwell_s);
    if (std::abs(dc) > leak) {
        measured.dc_offset = dc;
    } else {
        verdict.dc_line = false;
    }
    set_sigmas(fix, signal, measured);
    fix.measured = measured;
    verdict.fix = fix;
    return verdict;
}

} // namespace gr::farlock::core
