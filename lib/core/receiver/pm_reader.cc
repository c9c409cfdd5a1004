// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receiver/pm_reader.h"

#include "core/filters/make_filter.h"

namespace gr::farlock::core {
namespace {

constexpr double shortest_look_s = 0.4;
constexpr double longest_look_s = 6.4;

//! Data may begin at any time. Unless they are to be read, there is no haste to name them.
constexpr double rest_s = 30.0;
//! A subcarrier has the carrier's Doppler shift, scaled down by their ratio: 1e-3 at most.
constexpr double subcarrier_bound = 1.0;
//! With these, a square wave loses 0.3 dB where its fundamental alone loses 0.9.
constexpr std::array<double, 2> square_harmonics{ -1.0 / 3.0, 1.0 / 5.0 };
constexpr double carrier_memory_s = 0.5;
constexpr double unused_interval_s = 3600.0;

} // namespace

PmReader::PmReader(const SignalModel& signal,
                   Description expected,
                   Index first_sample,
                   double most_look_samples,
                   double delay_s,
                   TrackLog& log)
    : d_signal(signal),
      d_expected(std::move(expected)),
      d_most_look_samples(most_look_samples),
      d_delay_s(delay_s),
      d_log(log),
      d_taken(first_sample),
      d_data_log(signal.sample_rate_hz, unused_interval_s)
{
    d_data_log.wants_symbols = true;
    collect_from(first_sample, shortest_look_s);
}

void PmReader::collect_from(Index sample, double first_look_s)
{
    d_first = sample;
    d_look_samples =
        ceil_index(std::min(first_look_s * d_signal.sample_rate_hz, d_most_look_samples));
    d_history.release(sample);
}

std::optional<Description> PmReader::add(const Sample* carrier_free, Index count)
{
    Buffers buffers{ carrier_free, count };
    buffers.take(std::clamp<Index>(d_history.end() - d_taken, 0, count));
    d_taken += count;
    d_history.fill(buffers, d_taken);
    if (d_channel) {
        read();
        return std::nullopt;
    }
    return d_taken - d_first >= d_look_samples ? look() : std::nullopt;
}

std::optional<Description> PmReader::finish()
{
    std::optional<Description> seen = d_channel || d_taken <= d_first ? std::nullopt : look();
    if (d_channel) {
        d_channel->flush();
        pass_symbols();
    }
    return seen;
}

std::optional<Description> PmReader::look()
{
    const std::optional<PmSidebands> sidebands = find_pm_sidebands(
        d_signal,
        [this](Index first, Index count) { return d_history.view(first, count); },
        d_first,
        d_taken - d_first,
        d_expected);
    const double rate_hz = d_signal.sample_rate_hz;
    const bool has_data = sidebands && sidebands->data;
    const bool is_longest =
        real(2 * d_look_samples) > std::min(1.01 * longest_look_s * rate_hz, d_most_look_samples);
    if (has_data && d_log.wants_symbols) {
        start_reading(*sidebands);
    } else if (has_data || is_longest) {
        const double wait_s = d_log.wants_symbols ? 0.0 : rest_s + std::exchange(d_delay_s, 0.0);
        if (wait_s > 0.0) {
            d_history = History(); // which frees its pages
        }
        collect_from(d_taken + round_index(wait_s * rate_hz),
                     d_log.wants_symbols ? shortest_look_s : 0.5 * longest_look_s);
    } else {
        d_look_samples *= 2;
    }
    if (has_data) {
        d_expected = sidebands->signal;
    }
    return sidebands ? std::optional(sidebands->signal) : std::nullopt;
}

void PmReader::start_reading(const PmSidebands& sidebands)
{
    const Fix& fix = *sidebands.data;
    const double rate_bd = fix.measured->symbol_rate_bd;
    const SignalModel data(
        { d_signal.sample_rate_hz, "bpsk", rate_bd, subcarrier_bound, subcarrier_bound, true });
    d_harmonic_weights.clear();
    for (const double weight : square_harmonics) {
        if (sidebands.is_square &&
            fix.motion.frequency_hz / std::abs(weight) < 0.5 * d_signal.sample_rate_hz) {
            d_harmonic_weights.push_back(weight);
        }
    }
    const bool is_nrz = sidebands.signal.subcarrier_hz == 0.0 && !sidebands.signal.is_biphase;
    d_carrier = is_nrz ? std::optional(RunningMean()) : std::nullopt;
    d_filter = make_filter("auto", data, {});
    d_channel.emplace(Handover{ data, fix }, 0.0, false, *d_filter, d_data_log);
    d_history.release(fix.sample);
    read();
}

//! The harmonics of a square subcarrier are moved onto its fundamental, each by its own weight.
void PmReader::make_data(Index count)
{
    const Index first = d_history.begin();
    const Sample* samples = d_history.view(first, count);
    std::optional<float> carrier;
    if (d_carrier) {
        d_carrier->add(sum_samples(samples, count).real() / real(count),
                       real(count),
                       carrier_memory_s * d_signal.sample_rate_hz);
        carrier = static_cast<float>(d_carrier->value());
    }
    const Motion subcarrier = d_channel->loop().oscillator().at(real(first)).motion;
    Complex turn = phasor(-2.0 * subcarrier.phase_cycles);
    const Complex step = phasor(-2.0 * subcarrier.frequency_hz / d_signal.sample_rate_hz);
    d_data.resize(count);
    for (Index i = 0; i < count; ++i, turn *= step) {
        Complex fold = 0.0;
        for (auto weight = d_harmonic_weights.rbegin(); weight != d_harmonic_weights.rend();
             ++weight) {
            fold = (fold + *weight) * turn;
        }
        d_data[i] = pm_data(samples[i], carrier) * Sample(1.0 + fold);
    }
    d_history.release(first + count);
}

void PmReader::read()
{
    while (d_channel && d_history.size() >= d_channel->batch_size()) {
        make_data(d_channel->batch_size());
        d_channel->mix(d_data.data(), d_data.data());
        if (d_channel->state() == Channel::State::lost) {
            d_channel.reset();
            collect_from(d_history.begin(), shortest_look_s);
        }
    }
    pass_symbols();
}

void PmReader::pass_symbols()
{
    std::move(
        d_data_log.symbols.begin(), d_data_log.symbols.end(), std::back_inserter(d_log.symbols));
    d_data_log.symbols.clear();
    d_data_log.records.clear();
    d_data_log.events.clear();
}

} // namespace gr::farlock::core
