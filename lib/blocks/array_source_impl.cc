// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "blocks/radio_tags.h"
#include "blocks/solution_port.h"
#include "core/simulation/array_synthesizer.h"

#include <gnuradio/farlock/array_source.h>

namespace gr::farlock {
namespace {

class array_source_impl final : public array_source
{
public:
    array_source_impl(const source_settings& source,
                      const array_source_settings& array,
                      const trajectory_settings& trajectory,
                      const output_settings& output)
        : gr::block("array_source",
                    io_signature::make(0, 0, 0),
                    antennas_and_solutions(core::length(array.positions_m), true)),
          d_synthesizer(source, array, trajectory, output),
          d_sample_rate_hz(source.sample_rate_hz),
          d_start_time_s(array.start_time_s),
          d_tag_samples(std::max<core::Index>(
              core::round_index(output.interval_s * source.sample_rate_hz), 1))
    {
        for (int port = 0; port < d_synthesizer.antennas(); ++port) {
            set_min_output_buffer(port, antenna_buffer_items);
        }
        set_min_output_buffer(static_cast<int>(d_synthesizer.antennas()), solution_buffer_items);
    }

    //! After a restart items count from 0 again, and so do the solutions of every array block.
    bool start() override
    {
        d_run_start = d_next_tag = d_produced;
        if (d_produced > 0) {
            d_synthesizer.truths.clear();
        }
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        const int antennas = static_cast<int>(d_synthesizer.antennas());
        int room = antenna_buffer_items;
        for (int port = 0; port < antennas; ++port) {
            room = std::min(room, room_on(*this, port));
        }
        const bool truths_wait = !d_synthesizer.truths.empty();
        const core::Index produced = d_synthesizer.read(
            reinterpret_cast<gr_complex**>(output_items.data()), truths_wait ? 0 : room);
        if (produced == 0 && d_synthesizer.truths.empty()) {
            return WORK_DONE;
        }
        if (!truths_wait) {
            for (core::array::Solution& truth : d_synthesizer.truths) {
                truth.sample -= core::real(d_run_start);
            }
        }
        d_produced += produced;
        for (; d_next_tag < d_produced; d_next_tag += d_tag_samples) {
            const pmt::pmt_t time = to_pmt(core::Instant{}
                                               .after(d_start_time_s)
                                               .after(core::real(d_next_tag) / d_sample_rate_hz));
            for (int port = 0; port < antennas; ++port) {
                add_item_tag(port, d_next_tag - d_run_start, pmt::mp("rx_time"), time);
            }
        }
        for (int port = 0; port < antennas; ++port) {
            produce(port, static_cast<int>(produced));
        }
        if (core::length(output_items) > antennas) {
            produce(antennas,
                    write_solutions(d_synthesizer.truths, output_items[antennas], noutput_items));
        } else {
            d_synthesizer.truths.clear();
        }
        return WORK_CALLED_PRODUCE;
    }

private:
    core::ArraySynthesizer d_synthesizer;
    double d_sample_rate_hz;
    double d_start_time_s;
    core::Index d_tag_samples;
    // These count samples over all runs of the flowgraph.
    core::Index d_next_tag = 0;
    core::Index d_produced = 0;
    core::Index d_run_start = 0;
};

} // namespace

array_source::sptr array_source::make(const source_settings& source,
                                      const array_source_settings& array,
                                      const trajectory_settings& trajectory,
                                      const output_settings& output)
{
    return gnuradio::make_block_sptr<array_source_impl>(source, array, trajectory, output);
}

} // namespace gr::farlock
