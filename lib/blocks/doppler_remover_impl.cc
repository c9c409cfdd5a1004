// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/radio_tags.h"
#include "core/dsp/doppler_mixer.h"
#include <gnuradio/farlock/doppler_remover.h>

namespace gr::farlock {
namespace {

trajectory_settings trajectory_of(const prediction_settings& prediction)
{
    trajectory_settings trajectory;
    trajectory.frequency_table = prediction.frequency_table;
    return trajectory;
}

class doppler_remover_impl final : public doppler_remover
{
public:
    explicit doppler_remover_impl(const prediction_settings& prediction)
        : gr::sync_block("doppler_remover",
                         io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_mixer(prediction.sample_rate_hz, trajectory_of(prediction), prediction.keep_dc),
          d_clock(prediction.sample_rate_hz)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        core::Index count = noutput_items;
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        const auto change = d_clock.apply(
            d_consumed, read_radio_tags(*this, tags_due(tags, nitems_read(0), count), *d_logger));
        if (!change.warning.empty()) {
            d_logger->warn("{:s}", change.warning);
        }
        if (change.gap_s > 0.0 || change.rate_changed) {
            d_mixer.restart(d_clock.stretch_at(d_consumed));
        }
        d_mixer.mix(static_cast<const gr_complex*>(input_items[0]),
                    static_cast<gr_complex*>(output_items[0]),
                    count);
        get_tags_in_window(tags, 0, 0, count);
        for (const tag_t& tag : tags) {
            add_item_tag(0, as_seen_after(tag));
        }
        d_consumed += count;
        return static_cast<int>(count);
    }

private:
    /*!
     * A radio that follows the curve may be retuned by more than its band. What is left of the
     * carrier then lies at an alias, so the blocks downstream are told of a retune that puts it
     * there.
     */
    tag_t as_seen_after(tag_t tag)
    {
        if (!pmt::eq(tag.key, pmt::mp("rx_freq")) || !pmt::is_real(tag.value) ||
            !std::isfinite(pmt::to_double(tag.value))) {
            return tag;
        }
        const double frequency_hz = pmt::to_double(tag.value);
        const double first_hz = d_first_hz.value_or(frequency_hz);
        const double rate_hz = d_clock.stretch_at(d_consumed).sample_rate_hz;
        d_first_hz = first_hz;
        tag.value = pmt::from_double(frequency_hz -
                                     rate_hz * std::round((frequency_hz - first_hz) / rate_hz));
        return tag;
    }

    std::optional<double> d_first_hz;
    core::DopplerMixer d_mixer;
    core::StreamClock d_clock;
    core::Index d_consumed = 0; //!< unlike nitems_read(), over all runs of the flowgraph
};

} // namespace

doppler_remover::sptr doppler_remover::make(const prediction_settings& prediction)
{
    return gnuradio::make_block_sptr<doppler_remover_impl>(prediction);
}

} // namespace gr::farlock
