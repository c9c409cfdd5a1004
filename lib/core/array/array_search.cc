// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/array_search.h"

#include "core/array/drift_search.h"

namespace gr::farlock::core::array {
namespace {

// More seeds and passes find a weaker signal. Each costs a correlation of half the dwell or all.
constexpr Index most_seeds = 3;
constexpr Index growth_passes = 4;
constexpr Index polish_passes = 4;
//! A mean over n segments has a long tail, so it must show this / sqrt(n) deviations more.
constexpr double tail_sigmas = 4.0;
//! The median of a mean of n exponentials is about 1 - this / n times their mean.
constexpr double median_shortfall = 0.3;
//! Stands in for no looks at all, when every antenna is silent.
constexpr double least_looks = 1e-9;
//! A first guess, which the first pass corrects.
constexpr double seed_snr = 0.1;
//! A fraction of a lag is applied only if it is this many standard deviations from none.
constexpr double fine_delay_sigmas = 2.0;
//! The chance that the receivers' offsets are taken for a part of the signal.
constexpr double dc_mistake_probability = 1e-3;

//! A lone seed shows only products. It is taken to be as strong as the best antenna that it found.
void level_seed(Alignment& alignment, Index seed, double its_snr)
{
    double best = 0.0;
    for (Index i = 0; i < length(alignment.antennas); ++i) {
        best = std::max(best, i == seed ? 0.0 : alignment.antennas[i].snr());
    }
    // Shifting amplitudes by a factor changes the ratio of the SNRs by its fourth power.
    alignment.shift_from(seed, best > 0.0 ? std::pow(its_snr / best, 0.25) : 1.0);
}

class Searcher
{
public:
    Searcher(const std::vector<Segment>& segments, const Bounds& bounds)
        : d_reach(bounds.reach),
          d_max_drift(bounds.max_drift),
          d_band(bounds.band),
          d_bins(segments.front().bins.rows()),
          d_fft(2 * d_bins)
    {
        for (Index k = 0; k < length(segments); ++k) {
            (k % 2 == 0 ? d_fitted : d_spared).push_back(&segments[k]);
            d_all.push_back(&segments[k]);
        }
        d_blank.antennas.resize(segments.front().bins.cols());
        d_blank.sample = 0.5 * (segments.front().sample + segments.back().sample);
    }

    std::optional<Find> run(Index attempt)
    {
        for (const Spectrum& shape : likely_shapes()) {
            Find find{ best_seed(shape, attempt), shape };
            for (Index pass = 0; pass < growth_passes && find.alignment.snr() > 0.0; ++pass) {
                improve(find, d_fitted, false);
            }
            if (is_confirmed(find)) {
                for (Index pass = 0; pass < polish_passes; ++pass) {
                    improve(find, d_all, true);
                }
                const Comparison last(d_spectra, find.alignment, d_band);
                if (!last.overruns_band()) {
                    find.owns_dc = d_band.lacks_dc() && owns_dc(find.alignment, last.shared());
                    return find;
                }
            }
        }
        return std::nullopt;
    }

private:
    void correlate(const Alignment& alignment, const std::vector<const Segment*>& segments)
    {
        d_spectra.start(alignment, d_bins);
        d_spectra.add(segments);
        d_spectra.finish();
    }

    //! Whether the segments that were not fitted show the signal too.
    bool is_confirmed(const Find& find)
    {
        correlate(find.alignment, d_spared);
        Comparison check(d_spectra, find.alignment, d_band);
        check.match(find.shape);
        return check.significance() >
               enough_significance + tail_sigmas / std::sqrt(real(length(d_spared)));
    }

    /*!
     * Whether 0 Hz holds most of what the antennas share, and comes from the find's direction.
     * Offsets know nothing of that direction: of n unrelated ones, the beam gets more than a share
     * r of the power with the chance (1 - r)^(n - 1).
     */
    bool owns_dc(const Alignment& alignment, const NoisySpectrum& shared) const
    {
        double power = tiny;
        double seen = 0.0;
        for (Index i = 0; i < length(alignment.antennas); ++i) {
            if (const Antenna& antenna = alignment.antennas[i]; antenna.amplitude > 0.0) {
                power += d_spectra.power(0, i) / antenna.noise;
                seen += 1.0;
            }
        }
        const double share = std::min(d_spectra.sum_power[0] / (alignment.snr() * power), 1.0);
        return shared.value[0] > (shared.value * d_band.mask()).sum() &&
               std::pow(1.0 - share, seen - 1.0) < dc_mistake_probability;
    }

    //! What stands out of the power spectra, if anything does, and then the whole band.
    std::vector<Spectrum> likely_shapes()
    {
        correlate(d_blank, d_all);
        for (Index i = 0; i < length(d_blank.antennas); ++i) {
            d_blank.antennas[i].noise = d_band.mean(d_spectra.power.col(i));
        }
        Spectrum pooled;
        const double looks = real(pool_powers(d_spectra, pooled) * d_spectra.segments);
        const float level = median_within(pooled, d_band) /
                            static_cast<float>(1.0 - median_shortfall / std::max(looks, 1.0));
        const Spectrum excess = significant_shape(
            { pooled - level,
              Spectrum::Constant(d_bins, level * level / static_cast<float>(looks + least_looks)),
              looks + least_looks },
            d_band);
        const Spectrum& flat = d_band.mask();
        return excess.mean() > 0.0F ? std::vector<Spectrum>{ excess, flat }
                                    : std::vector<Spectrum>{ flat };
    }

    //! The SNR that the best lag of noise passes about one time in ten.
    double chance_snr(const Comparison& comparison) const
    {
        return std::log(comparison.distinct_lags(d_reach)) + log_of_ten;
    }

    Alignment best_seed(const Spectrum& shape, Index attempt)
    {
        const Index count = length(d_blank.antennas);
        Alignment best = d_blank;
        double best_score = 0.0;
        for (Index tried = 0, next = attempt * most_seeds;
             tried < most_seeds && next < attempt * most_seeds + count;
             ++next) {
            Alignment alignment = d_blank;
            Antenna& seed = alignment.antennas[next % count];
            if (!(seed.noise > silent_power)) {
                continue;
            }
            ++tried;
            seed.amplitude = std::sqrt(seed_snr * seed.noise);
            search_drifts(alignment, d_fitted, shape, d_max_drift, d_reach);
            if (const double score = seed_score(alignment, next % count, shape);
                score > best_score) {
                best_score = score;
                best = alignment;
            }
        }
        return best;
    }

    //! By how much the other antennas' best lags against the seed exceed chance, summed.
    double seed_score(const Alignment& alignment, Index seed, const Spectrum& shape)
    {
        correlate(alignment, d_fitted);
        Comparison comparison(d_spectra, alignment, d_band);
        comparison.match(shape);
        double score = 0.0;
        for (Index i = 0; i < length(alignment.antennas); ++i) {
            const double peak =
                i == seed ? 0.0 : best_lag(comparison.lag_snrs(i, d_fft), 0.0, d_reach).snr;
            score += std::max(peak - chance_snr(comparison), 0.0);
        }
        return score;
    }

    //! Moves antenna `i` to its best lag and sets its amplitude. `total` is the SNR of the sum.
    void
    refit(Antenna& antenna, Index i, bool is_anchor, const Comparison& comparison, double total)
    {
        const double others = total - antenna.snr();
        const LagPeak peak = is_anchor
                                 ? LagPeak{ 0.0, comparison.read(i).snr() }
                                 : best_lag(comparison.lag_snrs(i, d_fft), antenna.delay, d_reach);
        const Reading reading = comparison.read_at(i, peak.delay);
        if (!is_anchor) {
            const double fine =
                std::abs(reading.delay) > fine_delay_sigmas * std::sqrt(reading.delay_variance)
                    ? reading.delay
                    : 0.0;
            antenna.delay =
                std::clamp(antenna.delay + peak.delay + fine * others / total, -d_reach, d_reach);
            antenna.phase_cycles += angle_cycles(reading.cross);
        }
        // Of the peaks of noise that pass chance_snr, a share exp(-excess) gets this high.
        const double belief = 1.0 - std::exp(-std::max(peak.snr - chance_snr(comparison), 0.0));
        const double measured = magnitude(reading.cross) / others * (is_anchor ? 1.0 : belief);
        // The geometric mean settles where each amplitude explains its product with the others.
        const double amplitude =
            antenna.amplitude > 0.0 ? std::sqrt(measured * antenna.amplitude) : measured;
        antenna.amplitude = std::min(amplitude, std::sqrt(antenna.noise));
    }

    //! One pass of SUMPLE, with every lag open to each antenna.
    void improve(Find& find, const std::vector<const Segment*>& segments, bool reshape)
    {
        Alignment& alignment = find.alignment;
        search_drifts(alignment, segments, find.shape, d_max_drift, d_reach);
        correlate(alignment, segments);
        Comparison comparison(d_spectra, alignment, d_band);
        if (const Spectrum shape = significant_shape(comparison.shared(), d_band);
            reshape && shape.mean() > 0.0F) {
            find.shape = shape;
        }
        comparison.match(find.shape);
        find.significance = comparison.significance();

        Alignment next = alignment;
        next.move_to(alignment.sample, comparison.centroid());
        const double total = alignment.snr();
        // The strongest stands still, or two antennas would trade places for ever.
        const Index anchor = alignment.strongest();
        for (Index i = 0; i < length(next.antennas); ++i) {
            Antenna& antenna = next.antennas[i];
            if (total - antenna.snr() < negligible_share * total ||
                !(antenna.noise > silent_power)) {
                continue;
            }
            refit(antenna, i, i == anchor, comparison, total);
        }
        if (alignment.antennas[anchor].snr() == total) {
            level_seed(next, anchor, total);
        }
        alignment = next;
    }

    double d_reach;
    double d_max_drift;
    const Band& d_band;
    Index d_bins;
    Fft d_fft;
    std::vector<const Segment*> d_fitted;
    std::vector<const Segment*> d_spared;
    std::vector<const Segment*> d_all;
    Alignment d_blank; //!< with the antennas' total powers as their noise
    CrossSpectra d_spectra;
};

} // namespace

std::optional<Find>
search_array(const std::vector<Segment>& segments, const Bounds& bounds, Index attempt)
{
    return length(segments) < 2 ? std::nullopt : Searcher(segments, bounds).run(attempt);
}

} // namespace gr::farlock::core::array
