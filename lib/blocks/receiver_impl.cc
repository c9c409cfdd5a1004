// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/tracker_block.h"
#include "core/filters/make_filter.h"

#include <gnuradio/farlock/receiver.h>

namespace gr::farlock {
namespace {

class receiver_impl final : public receiver, public tracker_block
{
public:
    explicit receiver_impl(tracker_recipe recipe)
        : gr::block("receiver", inputs(), outputs(true)), tracker_block(std::move(recipe))
    {
        message_port_register_in(pmt::mp("point"));
        set_msg_handler(pmt::mp("point"), [this](const pmt::pmt_t& message) { point(message); });
    }

    void set_center_hz(double value) override
    {
        change(
            [&](tracker_recipe& recipe) {
                std::get<search_settings>(recipe.where).center_hz = value;
            },
            true);
    }

    void set_span_hz(double value) override
    {
        change(
            [&](tracker_recipe& recipe) {
                std::get<search_settings>(recipe.where).span_hz = value;
            },
            true);
    }

    void set_tracker(const std::string& name) override
    {
        change([&](tracker_recipe& recipe) {
            recipe.make_filter = filter_named(name, recipe.output);
        });
    }

private:
    void point(const pmt::pmt_t& message)
    {
        constexpr double most_hz = 1e9;
        constexpr double absent = std::numeric_limits<double>::quiet_NaN();
        try {
            const double span_hz = number_in(message, "span_hz", absent, 0.0, most_hz);
            const double center_hz = number_in(message, "center_hz", absent, -most_hz, most_hz);
            change(
                [&](tracker_recipe& recipe) {
                    auto& search = std::get<search_settings>(recipe.where);
                    d_unpointed = d_unpointed.value_or(search);
                    search.center_hz = span_hz > 0.0 ? center_hz : d_unpointed->center_hz;
                    search.span_hz = span_hz > 0.0 ? span_hz : d_unpointed->span_hz;
                },
                true);
            d_unpointed = span_hz > 0.0 ? d_unpointed : std::nullopt;
        } catch (const std::exception& error) {
            d_logger->warn("a message on point was ignored: {:s}", error.what());
        }
    }

    std::optional<search_settings> d_unpointed; //!< which a span of 0 brings back
};

} // namespace

receiver::sptr receiver::make(const signal_settings& signal,
                              const search_settings& search,
                              const output_settings& output,
                              const filter_choice& filter)
{
    return gnuradio::make_block_sptr<receiver_impl>(
        tracker_recipe{ signal, search, output, filter_named(filter.tracker, output) });
}

std::optional<std::pair<double, double>> receiver::weakest_line(const signal_settings& signal,
                                                                const search_settings& search,
                                                                double duration_s)
{
    const core::Finder finder(core::SignalModel(signal), search, false);
    const core::Search* lines = finder.lines();
    if (lines == nullptr) {
        return std::nullopt;
    }
    const double dwell_s = std::min(duration_s, lines->longest_dwell_s());
    return std::pair(core::to_db(lines->weakest_cn0_hz(dwell_s)), dwell_s);
}

std::vector<std::string> receiver::tracker_names() { return core::filter_names(); }

} // namespace gr::farlock
