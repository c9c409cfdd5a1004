// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <mutex>

namespace gr::farlock::core {
namespace {

//! From this size on, a transform takes two threads. They are two on every machine, since the plan
//! decides the rounding.
constexpr Index least_shared_size = 1 << 17;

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
    static const bool has_threads = fftwf_init_threads() != 0;
    fftwf_plan_with_nthreads(has_threads && size >= least_shared_size ? 2 : 1);
    d_plan.reset(fftwf_plan_dft_1d(static_cast<int>(size),
                                   reinterpret_cast<fftwf_complex*>(d_input.data()),
                                   reinterpret_cast<fftwf_complex*>(d_output.data()),
                                   FFTW_FORWARD,
                                   FFTW_ESTIMATE));
    fftwf_plan_with_nthreads(1);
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
