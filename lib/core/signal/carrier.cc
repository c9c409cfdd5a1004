// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/signal/modulations.h"
#include "core/signal/rectangular_pulse.h"

namespace gr::farlock::core {
namespace {

//! Four of the integrator's slices, at their least rate.
constexpr double fastest_prompts_hz = 1000.0;
//! The Kalman bank's shortest epoch is 4 ms, and bandwidth times epoch may reach 0.6.
constexpr double widest_loop_hz = 150.0;
//! For less time than this, a run of equal symbols on a sideband can pass for a carrier.
constexpr double least_sighting_s = 0.3;

//! One prompt an epoch, of four quarters of whole slices.
class FreeRunningPrompts final : public PromptMaker
{
public:
    explicit FreeRunningPrompts(double slice_s) : d_slice_s(slice_s) {}

    double first_boundary() const override { return 0.0; }

    void plan(double epoch_s, std::vector<double>& boundaries) const override
    {
        boundaries.push_back(boundaries.back() +
                             4.0 * std::max(std::round(0.25 * epoch_s / d_slice_s), 1.0));
    }

    void observe(const Complex* /*slices*/, Index /*count*/, bool /*phase_locked*/) override {}

    Prompt cut(const std::vector<Complex>& slices,
               double from,
               double width,
               std::vector<float>& /*soft_bits*/) override
    {
        return rectangular_pulse::cut(slices, from, width);
    }

    void describe(double /*position*/, Measurement& /*measured*/) const override {}

private:
    double d_slice_s;
};

/*!
 * The total is the power of the group's mean. The noise is what a straight line through a prompt's
 * quarters leaves over. The moments are the levels themselves.
 */
class LinePower final : public PowerEstimator
{
public:
    Moments moments(const Levels& levels) const override
    {
        return { levels.signal_power, levels.noise_density };
    }

    Levels levels(const Moments& moments) const override
    {
        return { std::max(moments.signal, 0.0), moments.noise };
    }

    //! The signal's part is 2 / (C/N0) + N / (C/N0)^2 for N groups a second. The noise's is 1 over
    //! its degrees of freedom, some hundreds.
    double variance_s(double cn0_hz) const override { return 4.0 / cn0_hz + 0.003; }
    //! Some fifty degrees of freedom at the longest usual epoch.
    double least_noise_memory_s() const override { return 0.25; }

    bool add(const Prompt& prompt, Complex value, double snr, double longest_group_s) override
    {
        // The second and third orthonormal polynomials over four points.
        const auto& q = prompt.quarters;
        const double bend = std::norm(q[0] - q[1] - q[2] + q[3]) / 4.0;
        const double twist = std::norm(q[0] - 3.0 * q[1] + 3.0 * q[2] - q[3]) / 20.0;
        d_noise += 0.5 * (bend + twist) * 0.25 * prompt.duration_s;
        d_sum += value * prompt.duration_s;
        d_count += 1.0;
        d_duration_s += prompt.duration_s;
        return d_count * snr >= group_snr || d_duration_s >= longest_group_s;
    }

    Reading read(double usual_noise) const override
    {
        return { std::norm(d_sum / d_duration_s),
                 d_noise / d_count,
                 1.0 / d_duration_s,
                 std::sqrt(0.5 / d_count),
                 usual_noise };
    }

    void clear() override { *this = {}; }

private:
    //! Longer groups add little precision, and lose power to a frequency error.
    static constexpr double group_snr = 0.7;

    Complex d_sum = 0.0;
    double d_noise = 0.0;
};

WipedPrompt quarters_of(const Prompt& prompt, double scale)
{
    WipedPrompt parts;
    for (; parts.count < 4; ++parts.count) {
        parts.values[parts.count] = scale * prompt.quarters[parts.count];
        parts.times_s[parts.count] = prompt.quarter_time_s(parts.count);
    }
    return parts;
}

//! A line. There are no data to wipe off, so nothing is lost.
class Carrier final : public LineModulation
{
public:
    Carrier(double sample_rate_hz, double longest_pause_s)
        : d_sample_rate_hz(sample_rate_hz), d_longest_pause_s(longest_pause_s)
    {
    }

    Timing timing() const override
    {
        Timing timing{
            0.0, unlimited, std::min(0.25 * d_sample_rate_hz, fastest_prompts_hz), widest_loop_hz
        };
        timing.longest_pause_s = d_longest_pause_s;
        return timing;
    }

    std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& /*measured*/) const override
    {
        return std::make_unique<FreeRunningPrompts>(slice_s);
    }

    double harmonic() const override { return 1.0; }
    Complex wipe(Complex value) const override { return value; }

    void wipe(const Sample* in, const float* weights, Sample* out, Index count) const override
    {
        std::transform(in, in + count, weights, out, std::multiplies<>());
    }

    WipedPrompt wipe(const Prompt& prompt) const override { return quarters_of(prompt, 1.0); }

    Complex likelihood(const Prompt& prompt, const Levels& levels) const override
    {
        return scaled_value(prompt, levels);
    }

    WipedPrompt
    likelihood(const Prompt& prompt, const Levels& levels, double /*near_hz*/) const override
    {
        return quarters_of(prompt, 0.25 * likelihood_scale(levels) * prompt.duration_s);
    }

    double slip_evidence(const Prompt& prompt, const Levels& levels) const override
    {
        return -2.0 * scaled_value(prompt, levels).real();
    }

    double effective_cn0_hz(double cn0_hz) const override { return cn0_hz; }
    double detection_cn0_hz(double cn0_hz) const override { return cn0_hz; }
    double cn0_hz_for(double snr, double duration_s) const override { return snr / duration_s; }
    double wiped_snr(double snr) const override { return snr; }
    //! A jitter of 13 degrees, just inside the usual limit of 15.
    double safe_loop_snr() const override { return 20.0; }

    std::unique_ptr<PowerEstimator> power_estimator(double /*prompts_hz*/) const override
    {
        return std::make_unique<LinePower>();
    }

    double steady_amplitude(const Levels& levels) const override
    {
        return std::sqrt(levels.signal_power);
    }

    SpectrumPlan spectrum_plan(double coherent_s) const override
    {
        constexpr double padding = 1.5; // a line between two bins then loses under 1 dB
        return { coherent_s, padding };
    }

    double matched_gain(double /*offset*/) const override { return 1.0; }

    FindPlan find_plan() const override
    {
        FindPlan plan;
        plan.may_be_sideband = true;
        plan.least_sighting_s = least_sighting_s;
        return plan;
    }

    Series make_line(const Series& baseband, double /*rate_hz*/) const override { return baseband; }

    Vetting vet(const Find& find, Measurement& measured) const override
    {
        if (find.may_be_dc) {
            return { Vetting::Result::rejected };
        }
        measured.amplitude = std::sqrt(find.line_power);
        measured.cn0_hz = find.line_power / find.line_floor / measured.dwell_s;
        return { Vetting::Result::accepted };
    }

private:
    double d_sample_rate_hz;
    double d_longest_pause_s;
};

} // namespace

SharedModulation make_carrier(double sample_rate_hz, const Description& /*signal*/)
{
    return std::make_shared<Carrier>(sample_rate_hz, 0.0);
}

SharedModulation make_cw(double sample_rate_hz, const Description& signal)
{
    constexpr double word_gap_s = 1.0; // at 8.4 words a minute
    return std::make_shared<Carrier>(
        sample_rate_hz, signal.longest_pause_s > 0.0 ? signal.longest_pause_s : word_gap_s);
}

} // namespace gr::farlock::core
