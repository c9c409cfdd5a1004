// SPDX-License-Identifier: GPL-3.0-or-later
#include "parts.h"

#include <gnuradio/sync_block.h>
#include <pybind11/numpy.h>

namespace gr::farlock::bindings {
namespace {

namespace py = pybind11;
using Rows = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

//! For benchmarks. Its buffers are one period long, so after the first lap nothing is written.
class loop_source final : public gr::sync_block
{
public:
    loop_source(const Rows& rows, long laps)
        : gr::sync_block("loop_source",
                         io_signature::make(0, 0, 0),
                         io_signature::make(static_cast<int>(rows.shape(0)),
                                            static_cast<int>(rows.shape(0)),
                                            sizeof(gr_complex))),
          d_samples(rows.data(), rows.data() + rows.size()),
          d_period(rows.shape(1)),
          d_count(laps * d_period)
    {
        for (int port = 0; port < rows.shape(0); ++port) {
            set_min_output_buffer(port, d_period);
        }
    }

    int work(int noutput_items,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    {
        const long place = d_done % d_period;
        const long count =
            std::min({ static_cast<long>(noutput_items), d_count - d_done, d_period - place });
        const bool in_place =
            d_done >= d_period && *static_cast<gr_complex*>(outputs[0]) == d_samples[place];
        for (std::size_t port = 0; port < outputs.size() && !in_place; ++port) {
            std::copy_n(&d_samples[port * d_period + place],
                        count,
                        static_cast<gr_complex*>(outputs[port]));
        }
        d_done += count;
        return count > 0 ? static_cast<int>(count) : WORK_DONE;
    }

private:
    std::vector<gr_complex> d_samples;
    long d_period;
    long d_count;
    long d_done = 0;
};

} // namespace

void bind_loop_source(py::module& module)
{
    py::class_<loop_source,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               std::shared_ptr<loop_source>>(
        module, "loop_source", "Repeats a row of samples on each port, at next to no cost.")
        .def(py::init([](const Rows& rows, long laps) {
                 return gnuradio::make_block_sptr<loop_source>(rows, laps);
             }),
             py::arg("rows"),
             py::arg("laps"));
}

} // namespace gr::farlock::bindings
