// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_tags.h"

#include "blocks/upstream.h"

namespace gr::farlock {
namespace {

constexpr double most_lag_s = 2.0;
constexpr core::Index most_lag_samples = 1 << 24;

double to_number(const pmt::pmt_t& value, double low, double high)
{
    const bool is_number = pmt::is_real(value) || pmt::is_integer(value) || pmt::is_uint64(value);
    const double number = !is_number              ? std::nan("")
                          : pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                                                  : pmt::to_double(value);
    if (!(number >= low && number <= high)) {
        throw std::invalid_argument("not a number in range");
    }
    return number;
}

core::Instant to_instant(const pmt::pmt_t& value)
{
    const bool is_tuple = pmt::is_tuple(value) && pmt::length(value) == 2;
    if (!is_tuple && !pmt::is_pair(value)) {
        throw std::invalid_argument("not whole seconds and a fraction");
    }
    return core::Instant{}
        .after(to_number(is_tuple ? pmt::tuple_ref(value, 0) : pmt::car(value), 0.0, 1e15))
        .after(to_number(is_tuple ? pmt::tuple_ref(value, 1) : pmt::cdr(value), -1e9, 1e12));
}

} // namespace

const pmt::pmt_t& elapsed_key()
{
    static const pmt::pmt_t key = pmt::mp("farlock_time_s");
    return key;
}

core::StreamClock::News
read_radio_tags(const gr::block& block, const std::vector<tag_t>& tags, gr::logger& logger)
{
    core::StreamClock::News news;
    for (const tag_t& tag : tags) {
        const std::string key = pmt::is_symbol(tag.key) ? pmt::symbol_to_string(tag.key) : "";
        try {
            if (key == "rx_time") {
                news.time = to_instant(tag.value);
            } else if (key == "rx_rate") {
                news.sample_rate_hz = to_number(tag.value, 10.0, 1e9);
                news.resampled = is_resampled(block, 0);
            } else if (key == "rx_freq") {
                news.frequency_hz = to_number(tag.value, -1e15, 1e15);
            } else if (pmt::eq(tag.key, elapsed_key())) {
                news.elapsed_s = to_number(tag.value, 0.0, 1e15);
            }
        } catch (const std::invalid_argument& error) {
            logger.warn("{:s} tag ignored: its value is {:s}", key, error.what());
        }
    }
    return news;
}

pmt::pmt_t to_pmt(const core::Instant& time)
{
    return pmt::make_tuple(
        pmt::from_uint64(static_cast<std::uint64_t>(std::max<core::Index>(time.whole_s, 0))),
        pmt::from_double(time.fraction_s));
}

core::Index reserve_for_radio(gr::block& block, double sample_rate_hz, core::Index streams)
{
    const core::Index lag = std::clamp<core::Index>(
        core::round_index(most_lag_s * sample_rate_hz), 1 << 12, most_lag_samples / streams);
    // The scheduler sizes an input buffer at twice the reader's decimation.
    block.set_relative_rate(1, static_cast<std::uint64_t>(lag));
    return lag;
}

} // namespace gr::farlock
