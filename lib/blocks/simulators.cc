// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "blocks/radio_tags.h"
#include "core/simulation/gps_synthesizer.h"
#include "core/simulation/synthesizer.h"
#include <gnuradio/farlock/gps_source.h>
#include <gnuradio/farlock/signal_source.h>

namespace gr::farlock {
namespace {

//! A simulator's samples, and its truth as track records.
template <class Api, class Synthesizer>
class simulator_impl final : public Api
{
public:
    template <class Source, class... Settings>
    simulator_impl(const std::string& name, const Source& source, const Settings&... settings)
        : gr::block(name,
                    io_signature::make(0, 0, 0),
                    io_signature::makev(1, 2, { sizeof(gr_complex), sizeof(track_record) })),
          d_synthesizer(source, settings...),
          d_sample_rate_hz(source.sample_rate_hz)
    {
        lengthen_buffers(*this);
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        const bool rows_wait = core::length(d_synthesizer.records()) > slow_buffer_items;
        const core::Index produced =
            rows_wait
                ? 0
                : d_synthesizer.read(static_cast<gr_complex*>(output_items[0]), room_on(*this, 0));
        if (produced == 0 && d_synthesizer.records().empty()) {
            return gr::block::WORK_DONE;
        }
        if (produced > 0 && d_produced > 0 && this->nitems_written(0) == 0) { // after a restart
            this->add_item_tag(
                0, 0, elapsed_key(), pmt::from_double(core::real(d_produced) / d_sample_rate_hz));
        }
        d_produced += produced;
        this->produce(0, static_cast<int>(produced));
        drain(*this, d_synthesizer.records(), 1, noutput_items, output_items);
        return gr::block::WORK_CALLED_PRODUCE;
    }

private:
    Synthesizer d_synthesizer;
    double d_sample_rate_hz;
    core::Index d_produced = 0; //!< over all runs of the flowgraph
};

} // namespace

signal_source::sptr signal_source::make(const source_settings& source,
                                        const trajectory_settings& trajectory,
                                        const output_settings& output)
{
    return gnuradio::make_block_sptr<simulator_impl<signal_source, core::Synthesizer>>(
        "signal_source", source, trajectory, output);
}

gps_source::sptr gps_source::make(const gps_source_settings& source,
                                  const trajectory_settings& trajectory,
                                  const output_settings& output)
{
    return gnuradio::make_block_sptr<simulator_impl<gps_source, core::GpsSynthesizer>>(
        "gps_source", source, trajectory, output);
}

} // namespace gr::farlock
