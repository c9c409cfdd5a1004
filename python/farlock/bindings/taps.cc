// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"
#include "core/dsp/mixer.h"
#include "parts.h"

#include <deque>
#include <gnuradio/sync_block.h>
#include <mutex>
#include <pybind11/numpy.h>

namespace gr::farlock::bindings {
namespace {

namespace py = pybind11;
using core::Index;

//! Takes one spectrum in each slot of samples for a monitor, and never waits for its reader.
class spectrum_tap final : public gr::sync_block
{
public:
    struct Note {
        Index sample;              //!< over all runs of the flowgraph
        std::vector<float> powers; //!< of the frames that end there; empty for a tag
        tag_t tag;
    };

    spectrum_tap(Index bins, Index frames, Index slot_samples)
        : gr::sync_block("spectrum_tap",
                         io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(0, 0, 0)),
          d_fft(bins),
          d_window(bins),
          d_powers(bins),
          d_looked(frames * bins),
          d_period(std::max(slot_samples, d_looked))
    {
        for (Index i = 0; i < bins; ++i) {
            d_window[i] = static_cast<float>(
                core::square(std::sin(core::pi * core::real(i) / core::real(bins))) /
                core::real(bins));
        }
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& /*outputs*/) override
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, noutput_items);
        std::stable_sort(tags.begin(), tags.end(), [](const tag_t& a, const tag_t& b) {
            return a.offset < b.offset;
        });
        const auto* samples = static_cast<const gr_complex*>(inputs[0]);
        Index done = 0;
        for (const tag_t& tag : tags) {
            const auto place = static_cast<Index>(tag.offset - nitems_read(0));
            look(samples + done, place - done);
            done = place;
            keep({ d_count, {}, tag });
        }
        look(samples + done, noutput_items - done);
        return noutput_items;
    }

    std::deque<Note> take()
    {
        const std::scoped_lock lock(d_mutex);
        return std::exchange(d_notes, {});
    }

private:
    void look(const gr_complex* samples, Index count)
    {
        while (count > 0) {
            const Index place = d_count % d_period;
            const Index filled = place % d_fft.size();
            const Index run =
                std::min(count, place < d_looked ? d_fft.size() - filled : d_period - place);
            d_count += run;
            if (place < d_looked) {
                core::copy_scrubbed(samples, d_fft.input() + filled, run);
                if (filled + run == d_fft.size()) {
                    add_frame(place + run == d_looked);
                }
            }
            samples += run;
            count -= run;
        }
    }

    void add_frame(bool is_last)
    {
        for (Index i = 0; i < d_fft.size(); ++i) {
            d_fft.input()[i] *= d_window[i];
        }
        const gr_complex* bins = d_fft.transform();
        for (Index i = 0; i < d_fft.size(); ++i) {
            d_powers[i] += std::norm(bins[i]);
        }
        if (is_last) {
            keep({ d_count - 1, std::exchange(d_powers, std::vector<float>(d_fft.size())), {} });
        }
    }

    void keep(Note note)
    {
        constexpr std::size_t most_notes = 4096;
        const std::scoped_lock lock(d_mutex);
        if (d_notes.size() == most_notes) {
            d_notes.pop_front();
        }
        d_notes.push_back(std::move(note));
    }

    core::Fft d_fft;
    std::vector<float> d_window;
    std::vector<float> d_powers;
    Index d_looked; //!< the samples at the start of each period that are transformed
    Index d_period;
    Index d_count = 0;
    std::mutex d_mutex;
    std::deque<Note> d_notes;
};

//! Keeps the latest floats.
class symbol_tap final : public gr::sync_block
{
public:
    explicit symbol_tap(std::size_t most)
        : gr::sync_block(
              "symbol_tap", io_signature::make(1, 1, sizeof(float)), io_signature::make(0, 0, 0)),
          d_most(most)
    {
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& /*outputs*/) override
    {
        const auto* values = static_cast<const float*>(inputs[0]);
        const std::scoped_lock lock(d_mutex);
        d_values.insert(d_values.end(), values, values + noutput_items);
        d_values.erase(d_values.begin(),
                       d_values.end() - static_cast<Index>(std::min(d_most, d_values.size())));
        return noutput_items;
    }

    py::array_t<float> latest()
    {
        const std::scoped_lock lock(d_mutex);
        py::array_t<float> copy(core::length(d_values));
        std::copy(d_values.begin(), d_values.end(), copy.mutable_data());
        return copy;
    }

private:
    std::size_t d_most;
    std::mutex d_mutex;
    std::deque<float> d_values;
};

} // namespace

void bind_taps(py::module& module)
{
    py::class_<symbol_tap, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<symbol_tap>>(
        module, "symbol_tap")
        .def(py::init([](std::size_t most) { return gnuradio::make_block_sptr<symbol_tap>(most); }),
             py::arg("most"))
        .def("latest", &symbol_tap::latest);
    py::class_<spectrum_tap,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               std::shared_ptr<spectrum_tap>>(module, "spectrum_tap")
        .def(py::init([](Index bins, Index frames, Index slot_samples) {
                 if (bins < 1 || frames < 1) {
                     throw std::invalid_argument("bins and frames must be 1 or more");
                 }
                 return gnuradio::make_block_sptr<spectrum_tap>(bins, frames, slot_samples);
             }),
             py::arg("bins"),
             py::arg("frames"),
             py::arg("slot_samples"))
        .def(
            "take",
            [](spectrum_tap& tap) {
                py::list notes;
                for (const spectrum_tap::Note& note : tap.take()) {
                    const py::object what =
                        note.powers.empty()
                            ? py::cast(note.tag)
                            : py::array_t<float>(core::length(note.powers), note.powers.data());
                    notes.append(py::make_tuple(note.sample, what));
                }
                return notes;
            },
            "What has come since the last call, in order: a sample's number, and a tag or powers.");
}

} // namespace gr::farlock::bindings
