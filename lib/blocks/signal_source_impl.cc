// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "core/simulation/synthesizer.h"
#include <gnuradio/farlock/signal_source.h>

namespace gr::farlock {
namespace {

class signal_source_impl final : public signal_source
{
public:
    signal_source_impl(const source_settings& source,
                       const trajectory_settings& trajectory,
                       const output_settings& output)
        : gr::block("signal_source",
                    io_signature::make(0, 0, 0),
                    io_signature::makev(1, 2, { sizeof(gr_complex), sizeof(track_record) })),
          d_synthesizer(source, trajectory, output)
    {
        lengthen_buffers(*this);
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        const core::Index produced =
            d_synthesizer.read(static_cast<gr_complex*>(output_items[0]), noutput_items);
        if (produced == 0 && d_synthesizer.records().empty()) {
            return WORK_DONE;
        }
        produce(0, static_cast<int>(produced));
        drain(*this, d_synthesizer.records(), 1, noutput_items, output_items);
        return WORK_CALLED_PRODUCE;
    }

private:
    core::Synthesizer d_synthesizer;
};

} // namespace

signal_source::sptr signal_source::make(const source_settings& source,
                                        const trajectory_settings& trajectory,
                                        const output_settings& output)
{
    return gnuradio::make_block_sptr<signal_source_impl>(source, trajectory, output);
}

} // namespace gr::farlock
