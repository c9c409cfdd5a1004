// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/doppler_mixer.h"

#include "core/dsp/check.h"
#include "core/dsp/mixer.h"

namespace gr::farlock::core {
namespace {

// A run has one chirp and one estimate of the DC offset. Shorter runs take more time.
constexpr double longest_curve_run = 4096.0;
constexpr double longest_run_s = 0.002;
//! A longer memory takes less of a carrier that passes 0 Hz, and follows a drifting offset later.
constexpr double dc_memory_s = 30.0;

} // namespace

DopplerMixer::DopplerMixer(double sample_rate_hz,
                           const trajectory_settings& trajectory,
                           bool keep_dc)
    : d_sample_rate_hz(in_range("sample_rate_hz", sample_rate_hz, 10.0, 1e9)),
      d_trajectory(trajectory),
      d_keep_dc(keep_dc)
{
}

void DopplerMixer::restart(const Stretch& stretch)
{
    d_sample_rate_hz = stretch.sample_rate_hz;
    d_origin_s = stretch.origin_s;
    d_position = d_run_start = 0;
    d_oscillator.clear();
}

void DopplerMixer::start_run()
{
    const double time_s = d_origin_s + real(d_position) / d_sample_rate_hz;
    const double run_s = std::min(d_trajectory.chirp_holds_s(time_s), longest_run_s);
    d_run_start = d_position;
    d_oscillator.assign(
        std::max<Index>(ceil_index(std::min(run_s * d_sample_rate_hz, longest_curve_run)), 1),
        1.0F);
    const Chirp chirp{ d_sample_rate_hz, real(d_position), d_trajectory.at(time_s) };
    mix_down(chirp, d_position, d_oscillator.data(), d_oscillator.data(), length(d_oscillator));

    if (!d_keep_dc && d_summed > 0.0) {
        d_dc = Sample(d_sum / d_summed);
        const double kept = std::min(dc_memory_s * d_sample_rate_hz / d_summed, 1.0);
        d_sum *= kept;
        d_summed *= kept;
    }
}

void DopplerMixer::mix(const Sample* in, Sample* out, Index count)
{
    for (Index i = 0; i < count; ++i, ++d_position) {
        if (d_position >= d_run_start + length(d_oscillator)) {
            start_run();
        }
        const bool usable = in[i] != 0.0F && !is_poisoned(in[i]);
        d_sum += usable ? Complex(in[i]) : 0.0;
        d_summed += usable ? 1.0 : 0.0;
        out[i] = usable ? (in[i] - d_dc) * d_oscillator[d_position - d_run_start] : 0.0F;
    }
}

} // namespace gr::farlock::core
