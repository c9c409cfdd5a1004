// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/bpsk_checks.h"

#include "core/dsp/fft.h"
#include "core/dsp/fractional_sum.h"
#include "core/signal/symbol_clock.h"

namespace gr::farlock::core {
namespace {

double mean_power(const Series& series)
{
    double sum = 0.0;
    for (const Complex& value : series.values) {
        sum += std::norm(value);
    }
    return sum / real(length(series.values));
}

} // namespace

Series matched_filter(const Series& baseband, double symbol_rate_bd)
{
    const Index taps = round_index(1.0 / (symbol_rate_bd * baseband.step_s));
    Series matched{ {},
                    baseband.first_time_s + 0.5 * real(taps - 1) * baseband.step_s,
                    baseband.step_s };
    matched.values.reserve(baseband.values.size());
    Complex sum = 0.0;
    for (Index k = 0; k < length(baseband.values); ++k) {
        sum += baseband.values[k];
        if (k + 1 >= taps) {
            matched.values.push_back(sum / real(taps));
            sum -= baseband.values[k + 1 - taps];
        }
    }
    return matched;
}

Series decimate(const Series& series, double rate_hz)
{
    const Index group = std::max<Index>(floor_index(1.001 / (rate_hz * series.step_s)), 1);
    Series result{ std::vector<Complex>(length(series.values) / group),
                   series.first_time_s + 0.5 * real(group - 1) * series.step_s,
                   real(group) * series.step_s };
    for (Index k = 0; k < length(result.values); ++k) {
        for (Index member = 0; member < group; ++member) {
            result.values[k] += series.values[k * group + member];
        }
        result.values[k] /= real(group);
    }
    return result;
}

bool is_unmodulated(const Series& baseband, double symbol_rate_bd)
{
    const Series matched = decimate(matched_filter(baseband, symbol_rate_bd), 3.0 * symbol_rate_bd);
    const Index count = length(matched.values);
    // Anything much narrower than the symbol rate repeats itself a symbol later.
    const Index lag = round_index(1.0 / (symbol_rate_bd * matched.step_s));
    Complex echo = 0.0;
    for (Index k = lag; k < count; ++k) {
        echo += matched.values[k] * std::conj(matched.values[k - lag]) / real(count);
    }
    echo /= mean_power(matched);
    if (std::abs(echo) > 0.7 && echo.real() > -0.6) {
        return true;
    }

    Fft fft(Fft::good_size(2.0 * real(count)));
    Complex squared = 0.0;
    for (Index k = 0; k < count; ++k) {
        fft.input()[k] = Sample(matched.values[k] / real(count));
        squared += matched.values[k] * matched.values[k] / real(count);
    }
    fft.transform();
    // One tone explains all of the squared line, and each of a pair half. A pair at half the
    // symbol rate is spared: that is a preamble of alternating symbols.
    const double bin_hz = 1.0 / (matched.step_s * real(fft.size()));
    const double spared_hz = 0.005 * symbol_rate_bd + 1.0 / matched.duration_s();
    for (Index bin = -fft.size() / 2; bin < fft.size() / 2; ++bin) {
        const bool preamble =
            std::abs(std::abs(real(bin)) * bin_hz - 0.5 * symbol_rate_bd) < spared_hz;
        if (!preamble && std::norm(fft.bin(bin)) > 0.35 * std::abs(squared)) {
            return true;
        }
    }
    return false;
}

bool is_sidelobe(const Series& baseband, double symbol_rate_bd)
{
    const double here = mean_power(matched_filter(baseband, symbol_rate_bd));
    for (const double symbol_rates : { -1.0, -0.5, 0.5, 1.0 }) {
        const Series moved = baseband.without({ 0.0, symbol_rates * symbol_rate_bd, 0.0 });
        if (mean_power(matched_filter(moved, symbol_rate_bd)) > 1.3 * here) {
            return true;
        }
    }
    return false;
}

void measure_symbols(const Series& baseband, double symbol_rate_bd, Measurement& measured)
{
    const double nominal_period = 1.0 / (symbol_rate_bd * baseband.step_s);
    const Index count = std::min(length(baseband.values),
                                 round_index(SymbolClock::memory_symbols * nominal_period));
    // Fed backwards, the clock is at its best where the tracker starts.
    SymbolClock clock(nominal_period);
    for (Index k = count - 1; k >= 0; --k) {
        clock.add(baseband.values[k].real());
    }
    const double period = clock.period();
    const double start = real(count) - clock.boundary_near(real(count) - 0.5 * period);
    measured.symbol_rate_bd = 1.0 / (period * baseband.step_s);
    measured.symbol_delay_s = start * baseband.step_s;

    const Index symbols = floor_index((real(count) - start) / period);
    double in_phase = 0.0;
    double quadrature = tiny;
    for (Index k = 0; k < symbols; ++k) {
        const double from = start + real(k) * period;
        const Complex symbol = fractional_sum(baseband.values, from, from + period) / period;
        in_phase += square(symbol.real()) / real(symbols);
        quadrature += square(symbol.imag()) / real(symbols);
    }
    const double power = std::max(in_phase - quadrature, 0.1 * quadrature);
    measured.amplitude = std::sqrt(power);
    measured.cn0_hz = power / (2.0 * quadrature) * symbol_rate_bd;
}

} // namespace gr::farlock::core
