// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/gps/code_search.h"

#include "core/dsp/fft.h"
#include "core/dsp/mixer.h"

#include <Eigen/Core>
#include <volk/volk.h>

namespace gr::farlock::core::gps {

namespace {

constexpr Index steps_per_line = 8; // the code's spectral lines are 1 kHz apart
//! Each costs a fine fit. More would find a weak satellite behind more peaks of noise.
constexpr Index candidates_per_prn = 3;
//! One chip: nearer cells belong to the same peak.
constexpr double peak_cells = 2.0;

/*!
 * The spectrum of each block, folded onto one period after `offset_hz` is removed. A further whole
 * kilohertz is then only a shift.
 */
std::vector<Cells>
block_spectra(const Baseband& baseband, Index periods, double offset_hz, Fft& fft)
{
    std::vector<Cells> spectra;
    Cells mixed(period_cells);
    for (Index first = 0; first < periods; first += coherent_periods) {
        std::fill_n(fft.input(), period_cells, 0.0F);
        for (Index period = first; period < std::min(first + coherent_periods, periods); ++period) {
            const Index cell = period * period_cells;
            mix_down({ cell_rate_hz, 0.0, { 0.0, offset_hz } },
                     cell,
                     &baseband.cells()[cell],
                     mixed.data(),
                     period_cells);
            std::transform(mixed.begin(), mixed.end(), fft.input(), fft.input(), std::plus<>());
        }
        const Sample* spectrum = fft.transform();
        spectra.emplace_back(spectrum, spectrum + period_cells);
    }
    return spectra;
}

Candidate best_code_phase(const std::vector<Cells>& spectra, Place place, Index lines, Fft& fft)
{
    const Sample* code = code_spectrum(place.prn).data();
    const Index shift = (lines % period_cells + period_cells) % period_cells;
    const Index rest = period_cells - shift;
    Eigen::Array<float, period_cells, 1> power;
    Eigen::Array<float, period_cells, 1> sum = decltype(power)::Zero();
    for (Index block = 0; block < length(spectra); ++block) {
        // The product is conjugated, so that the forward transform gives the correlation.
        const Sample* spectrum = spectra[block].data();
        volk_32fc_x2_multiply_conjugate_32fc_u(fft.input(), code, spectrum + shift, rest);
        volk_32fc_x2_multiply_conjugate_32fc_u(fft.input() + rest, code + rest, spectrum, shift);
        volk_32fc_magnitude_squared_32f_u(power.data(), fft.transform(), period_cells);
        // The code's Doppler moves the peak from block to block, so each is shifted back.
        const Index period = block * coherent_periods + coherent_periods / 2;
        const Index drift = round_index(place.period_start(period)) % period_cells;
        sum.head(period_cells - drift) += power.tail(period_cells - drift);
        sum.tail(drift) += power.head(drift);
    }
    Index best = 0;
    const double peak = sum.maxCoeff(&best);
    place.start_cell = real(best);
    return { place, peak / (sum.mean() + tiny) };
}

bool is_beside(const Place& one, const Place& other)
{
    return one.prn == other.prn &&
           std::abs(std::remainder(one.start_cell - other.start_cell, period_cells)) <= peak_cells;
}

//! The best few of each PRN that are not beside a better one, best first.
std::vector<Candidate> best_distinct(std::vector<Candidate> all)
{
    std::stable_sort(all.begin(), all.end(), [](const Candidate& one, const Candidate& other) {
        return one.score > other.score;
    });
    std::vector<Candidate> best;
    std::array<Index, prn_count + 1> counts{};
    for (const Candidate& candidate : all) {
        if (counts.at(candidate.place.prn) < candidates_per_prn &&
            std::none_of(best.begin(), best.end(), [&](const Candidate& better) {
                return is_beside(better.place, candidate.place);
            })) {
            best.push_back(candidate);
            ++counts.at(candidate.place.prn);
        }
    }
    return best;
}

} // namespace

std::vector<Candidate> search_codes(const Baseband& baseband,
                                    Index periods,
                                    const std::vector<int>& prns,
                                    const DopplerSpan& span)
{
    const Index lowest = floor_index((span.center_hz - span.reach_hz) / doppler_step_hz);
    const Index highest = ceil_index((span.center_hz + span.reach_hz) / doppler_step_hz);
    Fft fft(period_cells);
    std::vector<Candidate> all;
    for (Index first = lowest; first < lowest + steps_per_line && first <= highest; ++first) {
        const auto spectra = block_spectra(baseband, periods, real(first) * doppler_step_hz, fft);
        for (Index step = first; step <= highest; step += steps_per_line) {
            for (const int prn : prns) {
                all.push_back(best_code_phase(spectra,
                                              { prn, 0.0, { 0.0, real(step) * doppler_step_hz } },
                                              (step - first) / steps_per_line,
                                              fft));
            }
        }
    }
    return best_distinct(std::move(all));
}

} // namespace gr::farlock::core::gps
