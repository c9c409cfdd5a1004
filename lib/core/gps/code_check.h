// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/signal/epoch.h"

namespace gr::farlock::core::gps {

constexpr const char* holds_leakage = "it holds a tone, or another satellite's leakage";

/*!
 * Tells whether a loop holds its own code, by comparing the prompt with a correlator at a far code
 * phase. Noise gives the two the same power. So, nearly, do a tone and another satellite's leakage,
 * which have a steady phase and would pass the carrier's own lock test.
 */
class CodeCheck
{
public:
    //! Returns why the loop should be given up, or nothing.
    const char* add(const Epoch& epoch, Complex far)
    {
        d_prompt += std::norm(epoch.prompts.front().value);
        d_far += std::norm(far);
        d_noise += epoch.levels.noise_density / epoch.duration_s;
        d_duration_s += epoch.duration_s;
        if (++d_count < fewest_epochs || d_duration_s < shortest_s) {
            return nullptr;
        }
        // The noise estimate is rough and a jerk can hide the prompt, so both faults must last.
        const bool leaks =
            d_far > leaking_ratio * d_noise && d_prompt - d_noise < least_lead * (d_far - d_noise);
        d_leaks = leaks ? d_leaks + 1 : 0;
        d_misses = d_prompt < least_prompt_ratio * d_far ? d_misses + 1 : 0;
        const bool is_flooded =
            leaks && (d_leaks >= lasting_checks || d_far > flooding_ratio * d_noise);
        d_prompt = d_far = d_noise = d_duration_s = 0.0;
        d_count = 0;
        return is_flooded                   ? holds_leakage
               : d_misses >= lasting_checks ? "the code was lost"
                                            : nullptr;
    }

private:
    // One check sums this much. The power of noise then scatters by 1 / sqrt(32), or 18 %.
    static constexpr Index fewest_epochs = 32;
    static constexpr double shortest_s = 0.08;
    //! More checks in a row drop fewer good loops, and leave a false one running for longer.
    static constexpr int lasting_checks = 3;
    // The far correlator holds more than noise from this ratio on, which is 5.7 deviations, and
    // from the second beyond doubt.
    static constexpr double leaking_ratio = 2.0;
    static constexpr double flooding_ratio = 5.0;
    //! Of the prompt over the far correlator, each less the noise. The code's own sidelobes are 24
    //! dB down, and leakage has a lead of about 1.
    static constexpr double least_lead = 8.0;
    //! The same, with the noise. A higher ratio notices a loss sooner, and drops weaker satellites.
    static constexpr double least_prompt_ratio = 1.3;

    double d_prompt = 0.0;
    double d_far = 0.0;
    double d_noise = 0.0;
    double d_duration_s = 0.0;
    Index d_count = 0;
    int d_leaks = 0;
    int d_misses = 0;
};

} // namespace gr::farlock::core::gps
