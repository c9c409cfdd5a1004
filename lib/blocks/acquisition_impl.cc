// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "blocks/messages.h"
#include "core/search/acquirer.h"
#include <gnuradio/farlock/acquisition.h>

namespace gr::farlock {
namespace {

class acquisition_impl final : public acquisition, public holding_block
{
public:
    acquisition_impl(const signal_settings& signal, const search_settings& search)
        : gr::block("acquisition",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_acquirer(signal, search)
    {
        message_port_register_out(pmt::mp("found"));
        message_port_register_in(pmt::mp("search"));
        set_msg_handler(pmt::mp("search"),
                        [this](const pmt::pmt_t&) { d_acquirer.search_again(); });
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const bool ended = input_has_ended(ninput_items[0]);
        if (ended) {
            d_acquirer.finish();
        }
        core::Buffers buffers{ static_cast<const gr_complex*>(input_items[0]),
                               ninput_items[0],
                               static_cast<gr_complex*>(output_items[0]),
                               noutput_items };
        d_acquirer.process(buffers);
        for (const core::Handover& handover : d_acquirer.handovers) {
            const pmt::pmt_t fields = to_pmt(handover);
            hold(handover.sample, handover_key(), fields);
            message_port_pub(pmt::mp("found"), fields);
        }
        d_acquirer.handovers.clear();
        d_has_backlog = d_acquirer.has_backlog();
        if (ended && buffers.out_count == noutput_items) {
            return WORK_DONE;
        }
        settle(ninput_items[0] - buffers.in_count, noutput_items - buffers.out_count);
        return WORK_CALLED_PRODUCE;
    }

private:
    core::Acquirer d_acquirer;
};

} // namespace

acquisition::sptr acquisition::make(const signal_settings& signal, const search_settings& search)
{
    return gnuradio::make_block_sptr<acquisition_impl>(signal, search);
}

} // namespace gr::farlock
