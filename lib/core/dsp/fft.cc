// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <mutex>

namespace gr::farlock::core {
namespace {

// FFTW's planner is shared with every other block in the process.
void destroy(fftwf_plan plan)
{
    const std::scoped_lock lock(fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace

Fft::Fft(Index size) : d_input(size), d_output(size), d_plan(nullptr, destroy)
{
    const std::scoped_lock lock(fft::planner::mutex());
    d_plan.reset(fftwf_plan_dft_1d(static_cast<int>(size),
                                   reinterpret_cast<fftwf_complex*>(d_input.data()),
                                   reinterpret_cast<fftwf_complex*>(d_output.data()),
                                   FFTW_FORWARD,
                                   FFTW_ESTIMATE));
}

Index Fft::good_size(double least)
{
    for (Index power = 1;; power *= 2) {
        for (const Index factor : { 4, 5, 6 }) {
            if (real(factor * power) >= least) {
                return factor * power;
            }
        }
    }
}

void Fft::transform_into(Sample* output)
{
    if (fftwf_alignment_of(reinterpret_cast<float*>(output)) != 0) {
        std::copy_n(transform(), size(), output);
        return;
    }
    fftwf_execute_dft(d_plan.get(),
                      reinterpret_cast<fftwf_complex*>(d_input.data()),
                      reinterpret_cast<fftwf_complex*>(output));
}

const Sample* Fft::transform()
{
    fftwf_execute(d_plan.get());
    return d_output.data();
}

} // namespace gr::farlock::core
