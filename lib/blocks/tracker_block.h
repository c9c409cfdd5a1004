// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/symbol_port.h"
#include "blocks/timed_block.h"
#include "core/receiver/receiver.h"

#include <functional>
#include <gnuradio/farlock/tracker.h>
#include <mutex>
#include <variant>

namespace gr::farlock {

using filter_factory =
    std::function<std::unique_ptr<core::CarrierFilter>(const core::SignalModel&)>;

filter_factory filter_named(const std::string& name, const output_settings& output);

//! All that is needed to make a core::Receiver.
struct tracker_recipe {
    signal_settings signal;
    std::variant<search_settings, start_settings> where;
    output_settings output;
    filter_factory make_filter;

    core::FilterMaker filter_maker() const;

    std::unique_ptr<core::Receiver> make() const;
};

//! The ports, tags and messages around a core::Receiver.
class tracker_block : virtual public tracker, public timed_block
{
public:
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

    void set_max_rate_hz_per_s(double value) override;
    void set_max_jerk_hz_per_s2(double value) override;

protected:
    explicit tracker_block(tracker_recipe recipe);

    static io_signature::sptr inputs();
    static io_signature::sptr outputs(bool has_symbols = false);

    //! Throws, and changes nothing, if the edited recipe cannot be made.
    void change(const std::function<void(tracker_recipe&)>& edit, bool moves_search = false);

private:
    static constexpr int symbols_port = 2;

    void process(core::Buffers& buffers) override;
    bool has_backlog() const override { return d_receiver->has_backlog(); }
    void finish() override { d_receiver->finish(); }
    void restart(const core::Stretch& next, double gap_s) override;
    void obey(const tag_t& tag) override;
    void note_gap(core::Index first, core::Index count) override
    {
        d_receiver->note_gap(first, count);
    }
    bool skip_search(core::Index count) override { return d_receiver->skip_search(count); }

    std::mutex d_recipe_mutex;
    tracker_recipe d_recipe;
    bool d_search_moved = false;
    std::unique_ptr<core::Receiver> d_receiver;
    core::RecordTimeline d_timeline;
    symbol_port d_symbols;
    bool d_wants_symbols = false;
    bool d_is_unread = false;
};

//! A tracker block for one public class.
template <class Api>
class tracker_impl final : public Api, public tracker_block
{
public:
    tracker_impl(const std::string& name, tracker_recipe recipe)
        : gr::block(name, inputs(), outputs()), tracker_block(std::move(recipe))
    {
    }
};

} // namespace gr::farlock
