// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/grid/block_likelihood.h"

#include "core/filters/phase_model.h"

namespace gr::farlock::core {
namespace {

//! Stronger blocks are tempered to this SNR, or their peak would fall between the cells.
constexpr double highest_snr = 30.0;

double temper(const SignalModel& signal, const Levels& levels, double block_s)
{
    return std::min(highest_snr / (signal.detection_cn0_hz(levels.cn0_hz()) * block_s), 1.0);
}

} // namespace

BlockLikelihood::BlockLikelihood(const SignalModel& signal, const GridModel& model)
    : d_signal(signal),
      d_model(model),
      d_fft(bins * GridModel::oversampling),
      d_chirps(model.rates())
{
    for (Index column = 0; column < model.rates(); ++column) {
        for (Index bin = 0; bin < bins; ++bin) {
            const double time_s = ((real(bin) + 0.5) / bins - 0.5) * model.block_s;
            d_chirps[column][bin] =
                Sample(phasor(-0.5 * signal.harmonic() * real(column - model.half_rates) *
                              model.cell_hz_per_s * square(time_s)));
        }
    }
}

/*!
 * Sums the phase likelihoods into bins of time, and returns the part of the log-likelihood that
 * does not depend on phase. Symbols are first summed as if the carrier were at `near_hz`.
 */
double BlockLikelihood::gather(const std::vector<Prompt>& prompts,
                               const Levels& levels,
                               double near_hz,
                               Bins& sums) const
{
    const auto bin_at = [&](double time_s) -> Sample& {
        return sums[std::clamp<Index>(floor_index(time_s / d_model.block_s * bins), 0, bins - 1)];
    };

    double constant = 0.0;
    sums.setZero();
    for (const Prompt& prompt : prompts) {
        constant -= levels.cn0_hz() * prompt.duration_s;
        const WipedPrompt parts = d_signal.modulation->likelihood(prompt, levels, near_hz);
        for (int part = 0; part < parts.count; ++part) {
            bin_at(parts.times_s[part]) += Sample(parts.values[part]);
        }
        constant += parts.constant;
    }
    return constant;
}

double BlockLikelihood::complete(double phase_evidence,
                                 const std::vector<Prompt>& prompts,
                                 const Levels& levels) const
{
    Bins sums;
    const double constant = gather(prompts, levels, 0.0, sums);
    return temper(d_signal, levels, d_model.block_s) * (constant + phase_evidence);
}

double BlockLikelihood::incoherent(const std::vector<Prompt>& prompts, const Levels& levels) const
{
    double sum = 0.0;
    for (const Prompt& prompt : prompts) {
        const WipedPrompt parts = d_signal.modulation->likelihood(prompt, levels, 0.0);
        sum += parts.constant - levels.cn0_hz() * prompt.duration_s;
        for (int part = 0; part < parts.count; ++part) {
            sum += log_bessel_i0(magnitude(parts.values[part]));
        }
    }
    return temper(d_signal, levels, d_model.block_s) * sum;
}

Plane BlockLikelihood::operator()(const std::vector<Prompt>& prompts,
                                  const Levels& levels,
                                  double rate_offset_hz_per_s)
{
    const Index half = d_model.half_frequencies;
    // One sum of a prompt serves frequencies within an eighth of the prompt rate.
    const Timing timing = d_signal.timing();
    const double prompts_hz = timing.fastest_prompts_hz > timing.boundaries_per_s
                                  ? real(length(prompts)) / d_model.block_s
                                  : timing.boundaries_per_s;
    const Index zone_half = floor_index(std::min(prompts_hz / (8.0 * d_model.cell_hz), real(half)));
    const Index zone = 2 * zone_half + 1;
    Bins bend;
    for (Index bin = 0; bin < bins; ++bin) {
        bend[bin] = Sample(phasor(0.5 * d_signal.harmonic() * rate_offset_hz_per_s *
                                  square(((real(bin) + 0.5) / bins - 0.5) * d_model.block_s)));
    }

    Plane power(d_model.frequencies, d_model.rates());
    Eigen::ArrayXf constants(d_model.frequencies);
    Bins sums;
    for (Index centre = -((half + zone_half) / zone) * zone; centre - zone_half <= half;
         centre += zone) {
        const Index first = std::max(centre - zone_half, -half);
        const Index last = std::min(centre + zone_half, half);
        constants.segment(first + half, last - first + 1) =
            static_cast<float>(gather(prompts, levels, real(centre) * d_model.cell_hz, sums));
        sums *= bend;
        for (Index column = 0; column < d_model.rates(); ++column) {
            Eigen::Map<Bins>(d_fft.input()) = sums * d_chirps[column];
            const Sample* spectrum = d_fft.transform();
            for (Index cell = first; cell <= last; ++cell) {
                power(cell + half, column) =
                    std::norm(spectrum[cell < 0 ? cell + d_fft.size() : cell]);
            }
        }
    }
    // Amos's bound on I1 / I0, integrated: log I0(x) to within 0.1, in a form that vectorises.
    const Plane root = (power + 2.25F).sqrt();
    const Plane log_bessel = root - 1.5F - 0.5F * ((root + 0.5F) * 0.5F).log();
    return static_cast<float>(temper(d_signal, levels, d_model.block_s)) *
           (log_bessel.colwise() + constants);
}

} // namespace gr::farlock::core
