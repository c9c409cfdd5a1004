// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/array/combiner.h"

#include "core/array/interferers.h"
#include "core/array/thresholds.h"
#include "core/dsp/fractional_delay.h"

namespace gr::farlock::core::array {
namespace {

constexpr Index page_samples = 8192;
//! Held beyond what the solutions need, so that the correlator can read ahead.
constexpr Index spare_samples = 4 * page_samples;
// Each run computes its taps anew, which costs time if runs are short. The interpolator works on
// 32 samples at once.
constexpr Index longest_run = 2048;
constexpr Index shortest_run = 32;
//! Room for the 2.5 reaches that a correlator may ask for, and a bound on other solutions.
constexpr double longest_reach = 4.0 * longest_delay_samples;
//! In solutions. A longer memory steadies the output's level, and follows a change of noise later.
constexpr double gain_memory = 200.0;
//! In nepers, or 3.5 dB. A larger change is taken to be real, and is followed at once.
constexpr double gain_jump = 0.4;
//! Keeps a weight, and the sum, within the range of a float.
constexpr double largest_weight = 1e20;
constexpr double earliest_sample = -1e9;
// Within a run the delay stands still and the weight moves along a chord. At these steps the band's
// edge is off by at most 0.016 rad, and the chord's middle is 0.2 % short.
constexpr double most_delay_step = 0.01;
constexpr double most_turn_cycles = 0.02;

} // namespace

double gain_db(const Solution& solution)
{
    double sum = 0.0;
    double best = 0.0;
    for (const antenna_solution& antenna : solution.antennas) {
        sum += snr(antenna);
        best = std::max(best, snr(antenna));
    }
    return solution.locked > 0.0 && best > 0.0 ? to_db(sum / best) : 0.0;
}

Combiner::Combiner(Index antennas, bool null_interferers)
    : d_inputs(checked_antennas(antennas), History(page_samples)), d_nulls(null_interferers)
{
    if (d_nulls) {
        check_nulling(antennas);
    }
}

bool Combiner::has_room() const
{
    const double span =
        d_from ? std::min(d_to->sample - d_from->sample, real(most_held_samples / length(d_inputs)))
               : 0.0;
    return wants_solution() || real(samples_held()) < 2.0 * span + real(d_reach + spare_samples);
}

void Combiner::add_samples(const Sample* const* antennas, Index count)
{
    for (Index i = 0; i < length(d_inputs); ++i) {
        Buffers buffers{ antennas[i], count };
        d_inputs[i].fill(buffers, d_inputs[i].end() + count);
    }
}

/*!
 * * The factor on the weights that gives the sum's noise unit power, 1 / sqrt(total SNR). The
 * signal then has the gain sqrt(total SNR / total signal power). The noise of a strong signal is
 * known only roughly, so that gain is replaced by its running mean: it would modulate the output.
 */
double Combiner::steady_scale(const Solution& solution, double total_snr)
{
    double power = tiny;
    for (const antenna_solution& antenna : solution.antennas) {
        power += is_seen(antenna) ? square(antenna.amplitude) : 0.0;
    }
    const double log_gain = 0.5 * std::log(total_snr / power + tiny);
    d_log_gain.add(
        log_gain, 1.0, std::abs(log_gain - d_log_gain.value()) > gain_jump ? 1.0 : gain_memory);
    return std::exp(d_log_gain.value() - log_gain) / std::sqrt(total_snr + tiny);
}

void Combiner::add_solution(const Solution& solution)
{
    widen_reach(solution);
    if (d_nulls && !d_canceller) {
        d_canceller.emplace(length(d_inputs), d_reach, solution.sample_rate_hz);
    }
    Knot knot = make_knot(solution);
    d_from = std::move(d_to);
    if (d_from) {
        join(*d_from, knot);
    }
    d_to = std::move(knot);
}

void Combiner::widen_reach(const Solution& solution)
{
    const double rate_hz = solution.sample_rate_hz;
    double reach = solution.max_delay_s * rate_hz;
    for (const antenna_solution& antenna : solution.antennas) {
        reach = std::max(reach, 2.0 * std::abs(antenna.delay_s) * rate_hz);
    }
    d_reach = std::max(d_reach, ceil_index(std::clamp(reach, 0.0, longest_reach)));
}

Combiner::Knot Combiner::make_knot(const Solution& solution)
{
    const double rate_hz = solution.sample_rate_hz;
    double total = 0.0;
    for (const antenna_solution& antenna : solution.antennas) {
        total += snr(antenna);
    }
    // The output has the first antenna's timing. The correlator holds that delay near zero, but a
    // delay filter may have moved it since.
    const double first_s =
        is_seen(solution.antennas.front()) ? solution.antennas.front().delay_s : 0.0;
    const double scale = steady_scale(solution, total);
    Knot knot{ std::max(solution.sample, d_to ? d_to->sample + 1.0 : earliest_sample),
               std::clamp(solution.centroid_hz / rate_hz, -0.5, 0.5),
               {} };
    for (const antenna_solution& antenna : solution.antennas) {
        // A rough delay is rounded, since interpolation would trim a signal at the band's edge.
        const double delay = (antenna.delay_s - first_s) * rate_hz;
        const bool is_rough = antenna.delay_variance_s2 * square(rate_hz) > rough_delay_variance;
        const double weight =
            is_seen(antenna) ? scale * antenna.amplitude / (antenna.noise_power + tiny) : 0.0;
        knot.settings.push_back(
            { std::clamp(is_rough ? std::round(delay) : delay, -real(d_reach), real(d_reach)),
              antenna.phase_cycles,
              std::clamp(antenna.drift_hz / rate_hz, -0.5, 0.5),
              std::min(weight, largest_weight),
              weight > 0.0 ? std::min(1.0 / std::sqrt(antenna.noise_power), largest_weight)
                           : 0.0 });
    }
    if (total == 0.0) {
        pass_one_antenna(solution, knot);
    }
    return knot;
}

//! With no signal to align, the output is the first antenna that is not silent, at unit power.
void Combiner::pass_one_antenna(const Solution& solution, Knot& knot)
{
    const auto live = std::find_if(
        solution.antennas.begin(), solution.antennas.end(), [](const antenna_solution& antenna) {
            return antenna.noise_power > silent_power;
        });
    const bool any = live != solution.antennas.end();
    knot.settings[any ? live - solution.antennas.begin() : 0] = {
        0.0, 0.0, 0.0, any ? 1.0 / std::sqrt(live->noise_power) : 1.0
    };
}

//! Readies two knots for a straight line between them: one centroid, and phases unwrapped.
void Combiner::join(Knot& earlier, Knot& later)
{
    const double span = later.sample - earlier.sample;
    for (Index i = 0; i < length(later.settings); ++i) {
        Setting& from = earlier.settings[i];
        Setting& to = later.settings[i];
        from.phase_cycles -= from.delay * (later.centroid - earlier.centroid);
        // An antenna fades in or out at its known setting.
        if (from.weight == 0.0) {
            from = { to.delay, to.phase_cycles - to.drift * span, to.drift, 0.0, to.unit_gain };
        } else if (to.weight == 0.0) {
            to = {
                from.delay, from.phase_cycles + from.drift * span, from.drift, 0.0, from.unit_gain
            };
        }
        const double expected = from.phase_cycles + 0.5 * (from.drift + to.drift) * span;
        to.phase_cycles = expected + wrap_cycles(to.phase_cycles - expected);
    }
}

void Combiner::end_solutions()
{
    if (!d_to) {
        Solution none(length(d_inputs));
        none.sample_rate_hz = 1.0;
        add_solution(none);
    }
    d_solutions_ended = true;
}

Combiner::Setting Combiner::setting_at(Index antenna, double sample) const
{
    Setting to = d_to->settings[antenna];
    if (!d_from || sample >= d_to->sample) {
        to.phase_cycles += to.drift * (sample - d_to->sample);
        return to;
    }
    const Setting& from = d_from->settings[antenna];
    const double share = std::max((sample - d_from->sample) / (d_to->sample - d_from->sample), 0.0);
    const auto between = [&](double first, double second) {
        return first + share * (second - first);
    };
    return { between(from.delay, to.delay),
             between(from.phase_cycles, to.phase_cycles),
             0.0,
             between(from.weight, to.weight),
             between(from.unit_gain, to.unit_gain) };
}

//! With zeros for the samples that are not held.
const Sample* Combiner::view(Index antenna, Index first, Index count)
{
    History& input = d_inputs[antenna];
    const Index from = std::max(first, input.begin());
    const Index to = std::min(first + count, input.end());
    if (to - from == count) {
        return input.view(first, count);
    }
    d_padded.assign(count, 0.0F);
    if (from < to) {
        std::copy_n(input.view(from, to - from), to - from, &d_padded[from - first]);
    }
    return d_padded.data();
}

void Combiner::make_run(std::vector<Sample>& run)
{
    if (wants_solution()) {
        return;
    }
    const double start = real(d_position);
    Index count = start < d_to->sample
                      ? std::min(longest_run, ceil_index(d_to->sample) - d_position)
                      : longest_run;
    if (!d_samples_ended && samples_held() < count + d_reach + delay_taps) {
        return;
    }
    count = std::min(steady_count(count), samples_held());
    run.assign(count, 0.0F);
    for (Index i = 0; i < length(d_inputs) && count > 0; ++i) {
        add_antenna(i, &Setting::weight, run.data(), count);
    }
    if (d_canceller && count > 0) {
        feed_canceller(run);
    }
    for (Index i = 0; i < length(d_inputs) && count > 0; ++i) {
        d_inputs[i].release(std::max(d_inputs[i].begin(), d_position - 2 * d_reach - delay_taps));
    }
    d_position += count;
}

void Combiner::feed_canceller(const std::vector<Sample>& run)
{
    Eigen::MatrixXcf aligned = Eigen::MatrixXcf::Zero(length(run), length(d_inputs));
    Eigen::VectorXf shares(length(d_inputs));
    for (Index i = 0; i < length(d_inputs); ++i) {
        add_antenna(i, &Setting::unit_gain, &aligned(0, i), length(run));
        const Setting setting = setting_at(i, real(d_position));
        shares[i] =
            setting.unit_gain > 0.0 ? static_cast<float>(setting.weight / setting.unit_gain) : 0.0F;
    }
    d_canceller->add(run, aligned, shares);
}

//! The plain runs go into the canceller, and whole blocks come out.
void Combiner::make_nulled_run(std::vector<Sample>& run)
{
    for (bool made = true; made && !d_canceller->has_block(); run.clear()) {
        make_run(run);
        made = !run.empty();
    }
    const bool has_ended = d_samples_ended && samples_held() == 0;
    if (d_canceller->has_block() || (has_ended && !d_canceller->is_empty())) {
        d_canceller->release(run);
    }
}

//! How many of the next `most` samples one run can take before a setting moves too far.
Index Combiner::steady_count(Index most) const
{
    const double start = real(d_position);
    double pace = 1.0;
    for (Index i = 0; i < length(d_inputs); ++i) {
        const Setting first = setting_at(i, start);
        const Setting last = setting_at(i, start + real(most));
        pace = std::max({ pace,
                          std::abs(last.delay - first.delay) / most_delay_step,
                          std::abs(last.phase_cycles - first.phase_cycles) / most_turn_cycles });
    }
    const Index shortest_runs = std::max<Index>(floor_index(real(most) / pace / shortest_run), 1);
    return pace > 1.0 ? std::min(most, shortest_runs * shortest_run) : most;
}

void Combiner::add_antenna(Index antenna, double Setting::* gain, Sample* out, Index count)
{
    const Setting first = setting_at(antenna, real(d_position));
    const Setting last = setting_at(antenna, real(d_position) + real(count));
    if (first.weight > 0.0 || last.weight > 0.0) {
        // Reading `delay` samples ahead turns the centroid by centroid * delay cycles. The phase is
        // stated at the centroid, so that turn is taken out again.
        const double delay = 0.5 * (first.delay + last.delay);
        const Complex begin = first.*gain * phasor(-first.phase_cycles - d_to->centroid * delay);
        const Complex end = last.*gain * phasor(-last.phase_cycles - d_to->centroid * delay);
        const Index whole = floor_index(delay);
        add_interpolated(
            view(antenna, d_position + whole - delay_taps / 2 + 1, count + delay_taps - 1),
            delay - real(whole),
            { Sample(begin), Sample((end - begin) / real(count)) },
            out,
            count);
    }
}

Index Combiner::read(Sample* out, Index count)
{
    return d_runs.read(out, count, [this](std::vector<Sample>& run) {
        d_canceller ? make_nulled_run(run) : make_run(run);
    });
}

} // namespace gr::farlock::core::array
