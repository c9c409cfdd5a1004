// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/search/identify/identify.h"

// What the tests of the modulations share. Each test is in a file of its own.

namespace gr::farlock::core {

//! Evenly spaced symbols.
struct Ticks {
    double rate_hz = 0.0;
    double middle_s = 0.0; //!< of any one of them
    double nats = 0.0;     //!< of the line that shows them, within its search

    //! The middles of those that lie within the series, as positions in it.
    std::vector<double> positions(const Series& series, double spacing = 1.0) const;
    double period(const Series& series) const { return 1.0 / (rate_hz * series.step_s); }
};

inline Certainty named_if(bool is_sure) { return is_sure ? Certainty::named : Certainty::doubtful; }

//! A modulation that explains a look.
struct Fit {
    Description signal;
    Motion motion; //!< less the look's chirp
    Ticks ticks;
    double power = 0.0;
    double cn0_hz = 0.0;
    Certainty certainty = Certainty::named;
    std::optional<double> frequency_sigma_hz{}; //!< if it is not that of a line
    std::optional<Description> rival{};         //!< which fits better than what was stated
};

//! A look, and what is asked of it.
struct Question {
    const Look& look;
    const Description& told;
    const std::vector<Line>& square_lines; //!< of the shaped samples, squared
    double sure_nats;                      //!< that a line must have

    //! The modulation is stated, so a pattern may pass and fewer rivals need be refuted.
    bool is_told() const { return !told.modulation.empty(); }
    //! Whether no longer look is worth waiting for. A pattern that fits several rates waits longer.
    bool is_whole(bool is_ambiguous = false) const;
    //! The limits of the symbol rate, as stated or as the look allows.
    std::pair<double, double> symbol_rates_bd(double least_widths, double most_widths) const;
    //! The clocks that the peaks of `energy` show between those limits, the clearest first.
    static std::vector<Ticks>
    clocks(const Series& energy, std::pair<double, double> limits_bd, std::size_t most);
    //! Whether the spectrum has more power at this offset than `aside_hz` to either side.
    bool is_centre(double offset_hz, double reach_hz, double aside_hz) const;
    //! The lines that the samples still have at the end of the look, when a preamble is over. Their
    //! powers are shares of the signal's, and their frequencies count from `carrier`.
    std::vector<Line> lasting_lines(const Motion& carrier, double reach_hz) const;
};

std::optional<Fit> fit_bpsk(const Question& question);
std::optional<Fit> fit_staggered(const Question& question);
std::optional<Fit> fit_fsk(const Question& question);
std::optional<Fit> fit_qpsk(const Question& question);

//! The output of a matched filter on each symbol.
std::vector<Complex> cut_symbols(const Series& series, const Ticks& ticks, const Pulse& pulse);
//! The linear pulse that gathers the most of the first symbols' energy.
const Pulse& likeliest_pulse(const Look& look, const Motion& carrier, const Ticks& ticks);

//! A tone has an echo of 0.92 or more at one of seven lags. Noise blurs that.
constexpr double tone_echo = 0.85;

//! Real values that should be +-1 in noise, and what they say of their data.
class Bits
{
public:
    //! `least_variance` is that of the noise, where something else has told it.
    Bits(std::vector<double> values, double least_variance);

    double power() const { return d_power; }
    double variance() const { return d_variance; }
    double snr() const { return d_power / (2.0 * d_variance); }
    //! The log-likelihood ratio of two levels to a Gaussian of the same power.
    double eye_nats() const;
    //! The mean, over the amplitude.
    double lean() const;
    //! The correlation of bits `lag` apart, over the power. With `every`, from `first` on.
    double echo(Index lag, Index first = 0, Index every = 1) const;
    //! Whether they are a tone, or repeat so soon that they might be.
    bool is_periodic(double least_echo = tone_echo) const;
    //! How many times over each comes. If that is more than once, the true rate is lower.
    Index repeats() const;
    bool is_repeated() const { return repeats() > 1; }

private:
    std::vector<double> d_values;
    double d_power = 0.0;
    double d_variance = 0.0;
};

// Random bits have a lean and an echo of 0, give or take one over the root of their number.
constexpr double most_random_lean = 0.45;
constexpr double most_random_echo = 0.3;
//! Random data put next to nothing into a line, and a leak of the carrier a few per cent. PM puts
//! more.
constexpr double least_carrier_share = 0.1;
//! Bits that are not random must show two levels this clearly, since tones are not random either.
constexpr double clear_eye_nats = 15.0;

} // namespace gr::farlock::core
