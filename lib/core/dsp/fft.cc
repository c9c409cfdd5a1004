// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <map>
#include <mutex>

namespace gr::farlock::core {
namespace {

//! From this size on, a transform takes two threads. They are two on every machine, since the plan
//! decides the rounding.
constexpr Index least_shared_size = 1 << 17;
//! Planning takes longer than a transform, so plans of the good sizes up to this are kept.
constexpr Index most_kept_size = 1 << 18;

// FFTW's planner is shared with every other block in the process.
void destroy(fftwf_plan plan)
{
    const std::scoped_lock lock(fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace

Fft::Fft(Index size, Way way) : d_input(size), d_output(size)
{
    const std::scoped_lock lock(fft::planner::mutex());
    // Never destroyed, since the planner may be gone first.
    static auto& kept = *new std::map<std::pair<Index, Way>, std::shared_ptr<fftwf_plan_s>>();
    if (const auto plan = kept.find({ size, way }); plan != kept.end()) {
        d_plan = plan->second;
        return;
    }
    static const bool has_threads = fftwf_init_threads() != 0;
    fftwf_plan_with_nthreads(has_threads && size >= least_shared_size ? 2 : 1);
    d_plan = { fftwf_plan_dft_1d(static_cast<int>(size),
                                 reinterpret_cast<fftwf_complex*>(d_input.data()),
                                 reinterpret_cast<fftwf_complex*>(d_output.data()),
                                 way == Way::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                 FFTW_ESTIMATE),
               destroy };
    fftwf_plan_with_nthreads(1);
    if (size <= most_kept_size && size == good_size(real(size))) {
        kept[{ size, way }] = d_plan;
    }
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

const Sample* Fft::transform_from(const Sample* input)
{
    // FFTW leaves the input of such a plan as it is.
    auto* values = const_cast<Sample*>(input);
    if (fftwf_alignment_of(reinterpret_cast<float*>(values)) != 0) {
        values = std::copy_n(input, size(), d_input.data()) - size();
    }
    fftwf_execute_dft(d_plan.get(),
                      reinterpret_cast<fftwf_complex*>(values),
                      reinterpret_cast<fftwf_complex*>(d_output.data()));
    return d_output.data();
}

} // namespace gr::farlock::core
