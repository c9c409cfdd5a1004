// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/solution_port.h"
#include "core/array/complementary_filter.h"
#include "core/array/plane_wave_fit.h"

#include <gnuradio/farlock/delay_kalman.h>
#include <gnuradio/farlock/delay_least_squares.h>

namespace gr::farlock {
namespace {

//! A block that changes each solution on its way. One that cannot be used passes as it is.
template <class Api, class Filter>
class delay_filter_impl final : public Api
{
public:
    delay_filter_impl(const std::string& name, Filter filter)
        : gr::sync_block(
              name, solutions_only(filter.antennas()), solutions_only(filter.antennas())),
          d_unused_filter(filter),
          d_filter(std::move(filter)),
          d_solution(d_filter.antennas())
    {
        this->set_min_output_buffer(0, solution_buffer_items);
    }

    //! After a restart, solutions count samples from 0 again.
    bool start() override
    {
        d_filter = d_unused_filter;
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const std::size_t size = solution_size(static_cast<int>(d_filter.antennas()));
        for (int k = 0; k < noutput_items; ++k) {
            if (d_solution.read(static_cast<const char*>(input_items[0]) + k * size)) {
                d_filter.apply(d_solution);
            }
            d_solution.write(static_cast<char*>(output_items[0]) + k * size);
        }
        return noutput_items;
    }

private:
    Filter d_unused_filter;
    Filter d_filter;
    core::array::Solution d_solution;
};

} // namespace

delay_least_squares::sptr delay_least_squares::make(const geometry_settings& geometry)
{
    using Filter = core::array::PlaneWaveFit;
    return gnuradio::make_block_sptr<delay_filter_impl<delay_least_squares, Filter>>(
        "delay_least_squares", Filter(geometry));
}

delay_kalman::sptr delay_kalman::make(const delay_filter_settings& filter)
{
    using Filter = core::array::ComplementaryFilter;
    return gnuradio::make_block_sptr<delay_filter_impl<delay_kalman, Filter>>("delay_kalman",
                                                                              Filter(filter));
}

} // namespace gr::farlock
