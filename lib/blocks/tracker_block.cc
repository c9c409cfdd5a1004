// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tracker_block.h"

#include "blocks/messages.h"
#include "blocks/search_band.h"
#include "blocks/upstream.h"
#include "core/filters/make_filter.h"
#include "core/hindsight/phase_smoother.h"

namespace gr::farlock {

filter_factory filter_named(const std::string& name, const output_settings& output)
{
    return [=](const core::SignalModel& signal) { return core::make_filter(name, signal, output); };
}

core::FilterMaker tracker_recipe::filter_maker() const
{
    return [make = make_filter, output = output](const core::SignalModel& model, bool automatic) {
        return core::smoothed_if(output.smooth,
                                 model,
                                 automatic ? core::make_filter("auto", model, output)
                                           : make(model));
    };
}

std::unique_ptr<core::Receiver> tracker_recipe::make() const
{
    return std::visit(
        [&](const auto& place) {
            return std::make_unique<core::Receiver>(signal, place, output, filter_maker());
        },
        where);
}

tracker_block::tracker_block(tracker_recipe recipe)
    : timed_block(core::SignalModel(recipe.signal).sample_rate_hz, recipe.signal.live, true),
      d_recipe(std::move(recipe)),
      d_receiver(d_recipe.make()),
      d_timeline(d_recipe.output.interval_s)
{
    message_port_register_out(pmt::mp("events"));
    message_port_register_out(pmt::mp("lost"));
}

io_signature::sptr tracker_block::inputs() { return io_signature::make(1, 1, sizeof(gr_complex)); }

io_signature::sptr tracker_block::outputs(bool has_symbols)
{
    std::vector<int> sizes{ sizeof(gr_complex), sizeof(track_record), sizeof(float) };
    sizes.resize(has_symbols ? 3 : 2);
    return io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
}

void tracker_block::change(const std::function<void(tracker_recipe&)>& edit, bool moves_search)
{
    const std::scoped_lock lock(d_recipe_mutex);
    tracker_recipe edited = d_recipe;
    edit(edited);
    edited.make();
    d_recipe = std::move(edited);
    d_search_moved = d_search_moved || moves_search;
    ask_for_restart();
}

void tracker_block::set_max_rate_hz_per_s(double value)
{
    change([&](tracker_recipe& recipe) { recipe.signal.max_rate_hz_per_s = value; });
}

void tracker_block::set_max_jerk_hz_per_s2(double value)
{
    change([&](tracker_recipe& recipe) { recipe.signal.max_jerk_hz_per_s2 = value; });
}

void tracker_block::restart(const core::Stretch& next, double gap_s)
{
    const std::scoped_lock lock(d_recipe_mutex);
    tracker_recipe recipe = d_recipe;
    recipe.signal.sample_rate_hz = next.sample_rate_hz;
    if (auto* search = std::get_if<search_settings>(&recipe.where)) {
        *search = follow_tuning(*search, next);
    } else {
        double& start_hz = std::get<start_settings>(recipe.where).start_frequency_hz;
        start_hz = std::clamp(
            start_hz - next.tuning_hz, -0.5 * next.sample_rate_hz, 0.5 * next.sample_rate_hz);
    }
    std::unique_ptr<core::Receiver> successor = recipe.make();
    d_timeline.begin(next, gap_s, d_receiver->log().records, successor->log());
    successor->succeed(*d_receiver);
    if (const auto legacy = d_receiver->leave()) {
        successor->resume(*legacy, gap_s, next.tuning_hz - stretch().tuning_hz, d_search_moved);
    }
    d_search_moved = false;
    d_receiver = std::move(successor);
}

void tracker_block::obey(const tag_t& tag)
{
    if (pmt::eq(tag.key, handover_key())) {
        if (const auto fix = read_fix(tag.value, d_receiver->signal(), *d_logger)) {
            d_receiver->hand_over(*fix);
        }
    }
}

void tracker_block::process(core::Buffers& buffers)
{
    d_receiver->log().wants_symbols = d_wants_symbols;
    d_receiver->set_output_unread(d_is_unread);
    d_receiver->process(buffers);
    d_symbols.take(d_receiver->log().symbols, stretch().origin_s);
    d_timeline.tell(d_receiver->log().events, d_events);
}

int tracker_block::general_work(int noutput_items,
                                gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    d_wants_symbols = output_items.size() > symbols_port;
    d_is_unread = is_unread(*this, 0);
    const bool rows_wait =
        d_timeline.pull(d_receiver->log().records, slow_buffer_items) || d_symbols.is_full();
    const bool running = rows_wait || advance(static_cast<const gr_complex*>(input_items[0]),
                                              ninput_items[0],
                                              static_cast<gr_complex*>(output_items[0]),
                                              room_on(*this, 0));
    if (!running && d_timeline.records.empty() && d_symbols.is_empty()) {
        return WORK_DONE;
    }
    publish_events(*this, d_events);
    const bool rows_left = d_timeline.pull(d_receiver->log().records, slow_buffer_items);
    write_records(d_timeline.records, 1, noutput_items, output_items);
    d_symbols.write(*this, symbols_port, output_items);
    d_has_backlog =
        d_has_backlog || rows_left || !d_timeline.records.empty() || !d_symbols.is_empty();
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::farlock
