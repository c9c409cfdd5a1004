// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/holding_block.h"
#include "blocks/radio_tags.h"
#include "blocks/solution_port.h"
#include "core/array/correlator.h"

#include <gnuradio/farlock/array_correlator.h>

namespace gr::farlock {
namespace {

class array_correlator_impl final : public array_correlator
{
public:
    array_correlator_impl(const array_settings& array, const correlator_settings& correlator)
        : gr::block(
              "array_correlator",
              io_signature::make(static_cast<int>(core::array::checked_antennas(array.antennas)),
                                 array.antennas,
                                 sizeof(gr_complex)),
              solutions_only(array.antennas)),
          d_array(array),
          d_settings(correlator),
          d_correlator(std::make_unique<core::array::Correlator>(array, correlator)),
          d_antennas(array.antennas),
          d_most_lag(
              correlator.live ? reserve_for_radio(*this, array.sample_rate_hz, array.antennas) : 0)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, solution_buffer_items);
    }

    //! At a restart each antenna may have lost another number of samples, so it searches anew.
    bool start() override
    {
        if (std::exchange(d_has_run, true)) {
            d_correlator = std::make_unique<core::array::Correlator>(d_array, d_settings);
            d_finished = false;
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool runs_anyway =
            !d_correlator->solutions.empty() || any_input_has_ended(*this, d_antennas);
        std::fill(required.begin(), required.end(), runs_anyway ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_correlator->solutions.empty()) {
            const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
            const int count = std::min<int>(available, antenna_buffer_items);
            if (d_correlator->skip_search(d_most_lag > 0 && available > d_most_lag)) {
                d_logger->warn("the search cannot keep up with the radio, and skips ahead");
            }
            d_correlator->add(reinterpret_cast<const gr_complex* const*>(input_items.data()),
                              count);
            consume_each(count);
            if (count == 0 && any_input_has_ended(*this, d_antennas)) {
                if (std::exchange(d_finished, true)) {
                    return WORK_DONE;
                }
                d_correlator->finish();
            }
        }
        return write_solutions(d_correlator->solutions, output_items[0], noutput_items);
    }

private:
    array_settings d_array;
    correlator_settings d_settings;
    std::unique_ptr<core::array::Correlator> d_correlator;
    int d_antennas;
    core::Index d_most_lag;
    bool d_finished = false;
    bool d_has_run = false;
};

} // namespace

array_correlator::sptr array_correlator::make(const array_settings& array,
                                              const correlator_settings& correlator)
{
    return gnuradio::make_block_sptr<array_correlator_impl>(array, correlator);
}

} // namespace gr::farlock
