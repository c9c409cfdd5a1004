// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/lanes.h"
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

//! GNU Radio's, without the import of its library of blocks.
class null_sink final : public gr::sync_block
{
public:
    explicit null_sink(int item_bytes)
        : gr::sync_block(
              "null_sink", io_signature::make(1, 1, item_bytes), io_signature::make(0, 0, 0))
    {
    }

    int work(int noutput_items,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& /*outputs*/) override
    {
        return noutput_items;
    }
};

template <class Integer>
FARLOCK_INLINE void scale_integers(const std::uint8_t* raw, float* out, long count, float zero)
{
    constexpr float scale = 1.0F / (1 << (8 * sizeof(Integer) - 1));
    for (long i = 0; i < count; ++i) {
        Integer number = 0;
        std::memcpy(&number, raw + i * sizeof(Integer), sizeof(Integer));
        out[i] = (static_cast<float>(number) - zero) * scale;
    }
}

FARLOCK_DISPATCHED void decode_integers(
    const std::uint8_t* __restrict raw, float* __restrict out, long count, int bits, bool is_signed)
{
    if (bits == 16) {
        scale_integers<std::int16_t>(raw, out, count, 0.0F);
    } else if (is_signed) {
        scale_integers<std::int8_t>(raw, out, count, 0.0F);
    } else {
        scale_integers<std::uint8_t>(raw, out, count, 127.5F);
    }
}

} // namespace

void bind_streams(py::module& module)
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
    py::class_<null_sink, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<null_sink>>(
        module, "null_sink")
        .def(py::init(
                 [](int item_bytes) { return gnuradio::make_block_sptr<null_sink>(item_bytes); }),
             py::arg("item_bytes"));
    module.def(
        "decode_integers",
        [](const py::array_t<std::uint8_t, py::array::c_style>& raw,
           py::array_t<float, py::array::c_style>& out,
           int bits,
           bool is_signed) {
            if ((bits != 8 && !(bits == 16 && is_signed)) || 8 * raw.size() != bits * out.size()) {
                throw std::invalid_argument("each float needs one i8, u8 or i16");
            }
            float* numbers = out.mutable_data();
            const py::gil_scoped_release unlocked;
            decode_integers(raw.data(), numbers, out.size(), bits, is_signed);
        },
        py::arg("raw"),
        py::arg("out").noconvert(),
        py::arg("bits"),
        py::arg("is_signed"),
        "From i8, u8 or i16 in the machine's own order, to floats within +-1.");
}

} // namespace gr::farlock::bindings
