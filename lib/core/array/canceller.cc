// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/canceller.h"

#include "core/array/interferers.h"
#include "core/array/solution.h"
#include "core/dsp/fft.h"

#include <array>

namespace gr::farlock::core::array {
namespace {

// A longer block fits the weights better, but holds the output back, and an interferer must stand
// still for as long. A block is the power of two above these.
constexpr double block_per_reach = 512.0;
constexpr double longest_block_s = 1.5;
constexpr Index shortest_block = 1 << 13;
constexpr Index longest_usual_block = 1 << 17;
//! Frames to a block, without their overlap. Short frames give many snapshots. Long ones are needed
//! if the interferer's delays differ from the signal's: by d in n, (pi d / n)^2 of it is left.
constexpr std::array<Index, 3> frame_counts{ 2048, 256, 64 };
constexpr Index shortest_frame = 32;
//! In nepers, by which longer frames must lower the output's spectrum on average. Less is chance.
constexpr double longer_frame_lead = 0.005;
// A wanted line spoils the fit of its own bin, in proportion to its power. A bin this many times
// stronger than those this far to each side takes their weights, if its output rises by no more
// than the last factor. An interferer in that bin alone would raise it far more.
constexpr float line_ratio = 2.0F;
constexpr Index line_bins = 3;
constexpr float most_line_rise = 1.25F;

Index block_size(Index antennas, Index reach, double sample_rate_hz)
{
    const double wanted =
        std::min(std::max(block_per_reach * real(reach), real(longest_usual_block)),
                 longest_block_s * sample_rate_hz);
    Index block = shortest_block;
    while (real(block) < wanted && 4 * block * antennas <= most_held_samples) {
        block *= 2;
    }
    return block;
}

//! Scaled so that white noise has its own power in each bin.
Eigen::ArrayXf sine_window(Index size)
{
    const auto count = static_cast<float>(size);
    return (Eigen::ArrayXf::LinSpaced(size, 0.5F, count - 0.5F) * static_cast<float>(pi) / count)
               .sin() *
           std::sqrt(2.0F / count);
}

Index frame_count(Index samples, Index size) { return (samples - 1) / (size / 2) + 2; }

//! A column a frame. Frames overlap by half, and every sample is in two of them.
Eigen::MatrixXcf
transform_frames(const Sample* samples, Index count, const Eigen::ArrayXf& window, Fft& fft)
{
    const Index size = fft.size();
    Eigen::Map<Eigen::ArrayXcf> input(fft.input(), size);
    Eigen::MatrixXcf spectra(size, frame_count(count, size));
    for (Index frame = 0; frame < spectra.cols(); ++frame) {
        const Index start = (frame - 1) * size / 2;
        const Index skipped = std::max<Index>(-start, 0);
        const Index taken = std::min(size, count - start) - skipped;
        input.setZero();
        input.segment(skipped, taken) =
            Eigen::Map<const Eigen::ArrayXcf>(samples + start + skipped, taken) *
            window.segment(skipped, taken);
        fft.transform_into(&spectra(0, frame));
    }
    return spectra;
}

//! The mean logarithm of the spectrum. By the plain power, cancelling a wanted line would win.
double log_level(const std::vector<Sample>& samples, Index size)
{
    Fft fft(size);
    const Eigen::MatrixXcf spectra =
        transform_frames(samples.data(), length(samples), sine_window(size), fft);
    return (spectra.rowwise().squaredNorm().array() + std::numeric_limits<float>::min())
        .log()
        .mean();
}

//! The weights for one length of frame.
class Fit
{
public:
    Fit(const Eigen::Ref<const Eigen::MatrixXcf>& samples, Index size, const Eigen::VectorXcf& beam)
        : d_fft(size),
          d_window(sine_window(size)),
          d_antennas(beam.size()),
          d_frames(frame_count(samples.rows(), size)),
          d_bins(d_frames * samples.cols(), size),
          d_weights(Eigen::MatrixXcf::Zero(d_antennas, size)),
          d_left(size),
          d_leak_ratios(Eigen::ArrayXf::Zero(size))
    {
        for (Index i = 0; i < samples.cols(); ++i) {
            d_bins.middleRows(i * d_frames, d_frames) =
                transform_frames(samples.col(i).data(), samples.rows(), d_window, d_fft)
                    .transpose();
        }
        for (Index bin = 0; bin < size; ++bin) {
            fit_bin(bin, beam, false);
        }
        follow_into_beam(beam);
        spare_lines();
    }

    //! In nepers: how much more would be left of samples that were not fitted, by Akaike's rule.
    double optimism() const { return 2.0 * real(d_nulls) / real(d_frames * d_fft.size()); }

    //! Takes the interference out of `out`, which begins at sample `first`.
    void subtract(Index first, std::vector<Sample>& out)
    {
        const Index size = d_fft.size();
        Eigen::MatrixXcf leaks(d_frames, size);
        for (Index bin = 0; bin < size; ++bin) {
            leaks.col(bin) = snapshots(bin).leftCols(d_antennas) * d_weights.col(bin);
        }
        for (Index frame = 0; frame < d_frames; ++frame) {
            // The inverse transform is the forward one between two conjugations.
            Eigen::Map<Eigen::VectorXcf>(d_fft.input(), size) = leaks.row(frame).adjoint();
            const Sample* wave = d_fft.transform();
            const Index start = (frame - 1) * size / 2 - first;
            for (Index k = std::max<Index>(-start, 0); k < std::min(size, length(out) - start);
                 ++k) {
                out[start + k] -= std::conj(wave[k]) * (0.5F * d_window[k]);
            }
        }
    }

private:
    //! A row a frame; a column for each antenna, and one for the sum.
    Eigen::Map<const Eigen::MatrixXcf> snapshots(Index bin) const
    {
        return { &d_bins(0, bin), d_frames, d_antennas + 1 };
    }

    float left_with(Index bin, const Eigen::VectorXcf& weights) const
    {
        const auto values = snapshots(bin);
        return (values.col(d_antennas) - values.leftCols(d_antennas) * weights).squaredNorm() /
               static_cast<float>(d_frames);
    }

    void fit_bin(Index bin, const Eigen::VectorXcf& beam, bool even_in_beam)
    {
        const auto values = snapshots(bin);
        const Interference found = find_interferers(values.leftCols(d_antennas), beam);
        for (const Interferer& each : found.interferers) {
            const float ratio = each.leak_ratio(found.noise);
            if (std::exchange(even_in_beam, false) || ratio < own_leak_ratio) {
                d_weights.col(bin) +=
                    each.direction.conjugate() *
                    (each.wave.dot(values.col(d_antennas)) / each.wave.squaredNorm());
                d_leak_ratios[bin] = std::max(d_leak_ratios[bin], ratio);
                ++d_nulls;
            }
        }
        d_left[bin] = left_with(bin, d_weights.col(bin));
    }

    /*!
     * An interferer whose delays are not the signal's swings into the beam at some frequencies. It
     * is told from the signal by the next bin, where it was half in the beam already.
     */
    void follow_into_beam(const Eigen::VectorXcf& beam)
    {
        const Index size = d_fft.size();
        for (const Index step : { Index{ 1 }, size - 1 }) {
            for (Index k = 0; k < size; ++k) {
                const Index next = (k + 1) * step % size;
                if (d_leak_ratios[k * step % size] > 1.0F && d_leak_ratios[next] == 0.0F) {
                    fit_bin(next, beam, true);
                }
            }
        }
    }

    void spare_lines()
    {
        const Index size = d_fft.size();
        const Eigen::MatrixXcf own = d_weights;
        for (Index bin = 0; bin < size; ++bin) {
            const Index below = (bin + size - line_bins) % size;
            const Index above = (bin + line_bins) % size;
            if (d_left[bin] > line_ratio * std::max(d_left[below], d_left[above])) {
                const Eigen::VectorXcf borrowed = 0.5F * (own.col(below) + own.col(above));
                if (left_with(bin, borrowed) < most_line_rise * d_left[bin]) {
                    d_weights.col(bin) = borrowed;
                }
            }
        }
    }

    Fft d_fft;
    Eigen::ArrayXf d_window;
    Index d_antennas;
    Index d_frames;
    Eigen::MatrixXcf d_bins;
    Eigen::MatrixXcf d_weights;   //!< a column a bin; they give the interference in the sum
    Eigen::ArrayXf d_left;        //!< the output's power in each bin
    Eigen::ArrayXf d_leak_ratios; //!< the largest that has a null, in each bin
    Index d_nulls = 0;
};

} // namespace

Canceller::Canceller(Index antennas, Index reach, double sample_rate_hz)
    : d_block(block_size(antennas, reach, sample_rate_hz)),
      d_margin(d_block / frame_counts.back()),
      d_samples(0, antennas + 1),
      d_shares(Eigen::VectorXf::Zero(antennas))
{
}

void Canceller::add(const std::vector<Sample>& sum,
                    const Eigen::MatrixXcf& aligned,
                    const Eigen::VectorXf& shares)
{
    const Index count = length(sum);
    if (d_count + count > d_samples.rows()) {
        d_samples.conservativeResize(2 * (d_block + d_margin + count), Eigen::NoChange);
    }
    d_samples.block(d_count, 0, count, aligned.cols()) = aligned;
    d_samples.col(aligned.cols()).segment(d_count, count) =
        Eigen::Map<const Eigen::VectorXcf>(sum.data(), count);
    d_count += count;
    d_shares += shares * static_cast<float>(count);
}

void Canceller::release(std::vector<Sample>& out)
{
    const Index count = std::min(d_block, d_count - d_done);
    const Sample* sum = &d_samples(d_done, d_shares.size());
    out.assign(sum, sum + count);
    const Index end = std::min(d_count, d_done + count + d_margin);
    const Index first = std::max<Index>(d_done + count - d_block - d_margin, 0);
    if ((d_shares.array() > 0.0F).count() > 1) {
        const Eigen::VectorXcf beam = d_shares.normalized().cast<Sample>();
        double least = std::numeric_limits<double>::infinity();
        const std::vector<Sample> plain = out;
        for (const Index frames : frame_counts) {
            const Index size = std::max(d_block / frames, shortest_frame);
            Fit fit(d_samples.middleRows(first, end - first), size, beam);
            std::vector<Sample> nulled = plain;
            fit.subtract(d_done - first, nulled);
            const double level = log_level(nulled, d_block / frame_counts.back()) + fit.optimism();
            if (level < least - longer_frame_lead) {
                least = level;
                out = std::move(nulled);
            }
        }
    }
    d_count -= d_done;
    d_samples.topRows(d_count) = d_samples.middleRows(d_done, d_count).eval();
    d_done = count;
    // What is left counts for the next block as much as it is long.
    d_shares *= static_cast<float>(d_count - d_done) / static_cast<float>(d_count);
}

} // namespace gr::farlock::core::array
