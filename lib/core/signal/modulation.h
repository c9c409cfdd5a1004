// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/series.h"
#include "core/signal/epoch.h"
#include "core/signal/measurement.h"

#include <limits>
#include <memory>
#include <optional>

namespace gr::farlock::core {

constexpr double unlimited = std::numeric_limits<double>::infinity();

//! What a prompt is. That decides which trackers can use it.
enum class PromptKind {
    values, //!< the carrier times one symbol, or times none
    groups, //!< of staggered symbols, whose clock needs the carrier's phase
    tones,  //!< it tells the frequency, and nothing of the phase
};

//! Where prompts may begin and end, and what that allows a loop.
struct Timing {
    double symbol_rate_bd = 0.0;         //!< 0 without symbols
    double boundaries_per_s = unlimited; //!< at which an epoch may end
    double fastest_prompts_hz = 0.0;     //!< above the symbol rate where symbols can be cut up
    double widest_loop_hz = 0.0;         //!< that the Kalman bank's epochs allow
    double epoch_jitter = 0.0;           //!< the share by which a clock may vary an epoch's length
    double band_hz = 0.0;                //!< over which the signal has most of its power
    double bit_rate_hz = 0.0;
    PromptKind prompts = PromptKind::values;
    double symbols_a_prompt = 1.0;
    double own_lines_hz = 0.0;    //!< data can make a lone line this near, which is no spur
    double longest_pause_s = 0.0; //!< of a keyed line
    bool rows_may_wait = false;   //!< for their verdict, as long as a weak signal needs
};

//! The timing of prompts that hold whole symbols.
inline Timing symbol_timing(double symbol_rate_bd, double symbols_a_prompt, double bits_a_symbol)
{
    constexpr double epoch_jitter = 0.1; // a new estimate of the clock can move one boundary
    const double prompts_hz = symbol_rate_bd / symbols_a_prompt;
    Timing timing{ symbol_rate_bd,
                   prompts_hz,
                   prompts_hz,
                   0.5 * prompts_hz,
                   epoch_jitter,
                   symbol_rate_bd,
                   bits_a_symbol * symbol_rate_bd };
    timing.symbols_a_prompt = symbols_a_prompt;
    return timing;
}

//! Turns slices, the means of short runs of mixed samples, into prompts. Positions count slices.
class PromptMaker
{
public:
    virtual ~PromptMaker() = default;

    virtual double first_boundary() const = 0;
    //! Appends the ends of the prompts of an epoch that starts at the last of `boundaries`.
    virtual void plan(double epoch_s, std::vector<double>& boundaries) const = 0;
    //! Sees every slice once, in order.
    virtual void observe(const Complex* slices, Index count, bool phase_locked) = 0;
    //! Makes the prompt that starts at `from` in `slices`, and appends its bits. It is called once
    //! for each prompt, in order.
    virtual Prompt cut(const std::vector<Complex>& slices,
                       double from,
                       double width,
                       std::vector<float>& soft_bits) = 0;
    //! How many slices cut() reads before a prompt's start, and after its end.
    virtual double slices_before() const { return 0.0; }
    virtual double slices_after() const { return 0.0; }
    //! Fills in the symbol timing as it is at `position`.
    virtual void describe(double position, Measurement& measured) const = 0;
};

//! Measures signal and noise in groups of prompts, without phase lock.
class PowerEstimator
{
public:
    //! Functions of the levels whose estimates are unbiased, so that they may be averaged.
    struct Moments {
        double signal = 0.0;
        double noise = 0.0;
    };
    //! In expectation, total = signal + noise_weight * noise.
    struct Reading {
        double total = 0.0;
        double noise = 0.0;
        double noise_weight = 1.0;
        double noise_spread = 1.0;   //!< the deviation of the noise moment, over its mean
        double noise_in_total = 0.0; //!< the noise moment to take off this total
    };

    virtual ~PowerEstimator() = default;

    virtual Moments moments(const Levels& levels) const = 0;
    virtual Levels levels(const Moments& moments) const = 0;
    //! The relative variance of a C/N0 that is measured for one second.
    virtual double variance_s(double cn0_hz) const = 0;
    //! The noise moment needs at least this long a mean, if it may have one of its own.
    virtual double least_noise_memory_s() const = 0;

    //! `value` is the prompt's, unsteered. Returns whether the group now shows a signal of `snr`.
    virtual bool add(const Prompt& prompt, Complex value, double snr, double longest_group_s) = 0;
    virtual Reading read(double usual_noise) const = 0;
    virtual void clear() = 0;

    double count() const { return d_count; }
    double duration_s() const { return d_duration_s; }

protected:
    double d_count = 0.0;
    double d_duration_s = 0.0;
};

//! A prompt without its data: up to four values whose phase is `harmonic` times the carrier's.
struct WipedPrompt {
    int count = 0;
    std::array<Complex, 4> values;
    std::array<double, 4> times_s{};
    double constant = 0.0; //!< of a log-likelihood: the part that does not depend on phase
};

//! How a spectrogram shows the signal as a ridge.
struct SpectrumPlan {
    double segment_s = 0.0;
    double padding = 1.0;    //!< of a plain periodogram
    bool wipes_data = false; //!< the band is cut into channels, and each goes through wipe()
};

//! The limits that a modulation sets to a coherent search.
struct FindPlan {
    double least_dwell_s = 0.0;
    bool may_be_sideband = false;           //!< a line of another signal would pass as this one
    double least_sighting_s = 0.0;          //!< for which a find must have been seen
    double widest_offset_hz = unlimited;    //!< from the carrier, at which make_line() still works
    double widest_floor_hz = unlimited;     //!< each side, over which the line's noise is flat
    double fastest_line_hz = unlimited;     //!< the highest useful rate of the line's series
    std::optional<double> baseband_rate_hz; //!< absent: that of the line
};

//! A line that has passed the search's threshold.
struct Find {
    const Series& baseband; //!< with the supposed carrier removed
    double line_power = 0.0;
    double line_floor = 0.0;
    bool may_be_dc = false; //!< it has not yet turned far enough to be told from a DC offset
};

struct Vetting {
    enum class Result { accepted, rejected, unmodulated };
    Result result = Result::accepted;
    double carrier_offset_hz = 0.0; //!< of a rejected line: where to look instead, if not 0
};

/*!
 * All that differs from one kind of signal to the next, once it is found. It answers four
 * questions: how symbols are timed, how data are wiped off, what that costs, and how power is
 * measured.
 */
class Modulation
{
public:
    virtual ~Modulation() = default;

    // How symbols are timed.
    virtual Timing timing() const = 0;
    virtual std::unique_ptr<PromptMaker>
    prompt_maker(double slice_s, const std::optional<Measurement>& measured) const = 0;

    // How data are wiped off.
    //! The multiple of the carrier's phase that data leave visible.
    virtual double harmonic() const = 0;
    //! Keeps the magnitude, so that Gaussian noise stays Gaussian.
    virtual Complex wipe(Complex value) const = 0;
    //! The same for a prompt, in as many independent parts as it has.
    virtual WipedPrompt wipe(const Prompt& prompt) const
    {
        return { 1, { wipe(prompt.value) }, { prompt.time_s } };
    }
    //! Returns w, where the log-likelihood of a phase p is Re(w exp(-j harmonic p)) + constant.
    virtual Complex likelihood(const Prompt& prompt, const Levels& levels) const = 0;
    //! The same in parts, for a carrier `near_hz` off.
    virtual WipedPrompt
    likelihood(const Prompt& prompt, const Levels& levels, double near_hz) const = 0;
    //! The mean of the symbol, given a prompt in phase that has been multiplied by 2 A T / N0.
    virtual Complex expected_symbol(Complex /*scaled*/) const { return 1.0; }
    //! The log-likelihood ratio of a phase that is off by half the ambiguity, to the right one.
    //! It is halved, so that an error in the levels cannot make a slip.
    virtual double slip_evidence(const Prompt& prompt, const Levels& levels) const
    {
        return -likelihood(prompt, levels).real();
    }
    //! The log-likelihood ratio of a signal at `levels` to noise, from the prompt's size alone.
    virtual double size_evidence(const Prompt& prompt, const Levels& levels) const
    {
        return log_bessel_i0(likelihood_scale(levels) * prompt.duration_s *
                             magnitude(prompt.value)) -
               levels.signal_power / levels.noise_density * prompt.duration_s;
    }

    // What that costs.
    //! The C/N0 that a plain carrier would need to be tracked as well.
    virtual double effective_cn0_hz(double cn0_hz) const = 0;
    //! The C/N0 that a plain carrier would need to be as easy to tell from noise.
    virtual double detection_cn0_hz(double cn0_hz) const = 0;
    //! The C/N0 of a weak signal that gives this SNR after wiping and summing.
    virtual double cn0_hz_for(double snr, double duration_s) const = 0;
    //! The SNR of one wiped value.
    virtual double wiped_snr(double snr) const = 0;
    //! Effective C/N0 over the loop's bandwidth, at which slips are rare. The jitter is then 14
    //! degrees of the wiped phase.
    virtual double safe_loop_snr() const { return 16.0 * square(harmonic()); }

    // How power is measured.
    virtual std::unique_ptr<PowerEstimator> power_estimator(double prompts_hz) const = 0;
    //! The mean of the mixed samples in phase lock.
    virtual double steady_amplitude(const Levels& /*levels*/) const { return 0.0; }
};

//! A modulation that the search for lines can find: it also says how a find is made and vetted.
class LineModulation : public Modulation
{
public:
    using Modulation::wipe;
    //! Wipes many values, and multiplies each by its weight.
    virtual void wipe(const Sample* in, const float* weights, Sample* out, Index count) const = 0;
    //! `coherent_s` is the longest segment that the bound on the rate allows.
    virtual SpectrumPlan spectrum_plan(double coherent_s) const = 0;
    //! The matched filter's gain, `offset` symbol rates from the carrier.
    virtual double matched_gain(double offset) const = 0;
    virtual FindPlan find_plan() const = 0;
    //! A series at about `rate_hz` in which the signal is a line, at `harmonic` times its offset.
    virtual Series make_line(const Series& baseband, double rate_hz) const = 0;
    //! If it accepts the find, it fills in the amplitude, the C/N0 and the symbol timing.
    virtual Vetting vet(const Find& find, Measurement& measured) const = 0;
};

//! The value of a symbol times 2 A T / N0, summed as if its carrier were `near_hz` off.
inline Complex scaled_symbol(const Prompt& prompt, const Levels& levels, double near_hz)
{
    const auto& q = prompt.quarters;
    const Complex inner = phasor(near_hz * prompt.duration_s / 8.0);
    const Complex outer = inner * inner * inner;
    return 0.25 * likelihood_scale(levels) * prompt.duration_s *
           (q[0] * outer + q[1] * inner + q[2] * std::conj(inner) + q[3] * std::conj(outer));
}

//! The constant of a likelihood that leaves out the prompt's size. Where the size says far more
//! than the phase, a small change of the levels would otherwise drown what the phase says.
inline double phase_only_constant(Complex likelihood, const Prompt& prompt, const Levels& levels)
{
    return levels.cn0_hz() * prompt.duration_s - log_bessel_i0(magnitude(likelihood));
}

//! A prompt's value times 2 A T / N0, which makes it a log-likelihood.
inline Complex scaled_value(const Prompt& prompt, const Levels& levels)
{
    return prompt.value * (likelihood_scale(levels) * prompt.duration_s);
}

} // namespace gr::farlock::core
