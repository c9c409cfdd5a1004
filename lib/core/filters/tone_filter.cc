// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/tone_filter.h"

namespace gr::farlock::core {
namespace {

/*!
 * The jerk is white, with the density q = J^2 times this. With noise of density r, the loop has
 * w^4 = q / r. It lags a lasting jerk J by J / w^2, which is two sigmas at 10 rad/s.
 */
constexpr double tone_jerk_hold_s = 0.03;
//! An oscillator's own wander, in Hz^2/s, which no bound on the motion covers.
constexpr double frequency_walk = 1.0;
constexpr double usual_epoch_s = 0.005;
//! Of w, in radians a symbol. The reader's errors come some four symbols late, and a wider loop
//! rings.
constexpr double widest_loop = 0.1;

} // namespace

void ToneFilter::start(const Fix& fix)
{
    d_covariance = initial_covariance(d_signal, fix).bottomRightCorner<2, 2>();
    d_bias.setZero();
}

double ToneFilter::epoch_s(const Levels& /*levels*/) const { return usual_epoch_s; }

FilterOutput ToneFilter::update(const Epoch& epoch)
{
    const double t = epoch.duration_s;
    const double noise_hz2_s = epoch.prompts.back().frequency_noise_hz2_s;
    Eigen::Vector2d state = Eigen::Vector2d::Zero();
    if (!epoch.missing) {
        double error_hz = 0.0;
        double bias_hz = 0.0;
        for (const Prompt& prompt : epoch.prompts) {
            error_hz += prompt.frequency_error_hz * prompt.duration_s / t;
            bias_hz += prompt.frequency_bias_hz * prompt.duration_s / t;
        }
        const Eigen::Vector2d row{ 1.0, 0.5 * t };
        const Eigen::Vector2d cross = d_covariance * row;
        const double variance = row.dot(cross) + noise_hz2_s / t;
        d_bias += cross * ((bias_hz - row.dot(d_bias)) / variance);
        state = cross * (error_hz / variance);
        d_covariance -= cross * cross.transpose() / variance;
    }
    const Eigen::Matrix2d step = transition(t).bottomRightCorner<2, 2>();
    const double widest_rad_per_s = widest_loop * d_signal.timing().symbol_rate_bd;
    const Wander wander{ std::min(tone_jerk_hold_s * square(d_signal.lasting_jerk_hz_per_s2()),
                                  noise_hz2_s * square(square(widest_rad_per_s))),
                         frequency_walk };
    state = step * state;
    d_bias = step * d_bias;
    d_covariance =
        step * d_covariance * step.transpose() + process_noise(wander, t).bottomRightCorner<2, 2>();

    FilterOutput output{ { 0.0, state[0], state[1] }, {} };
    output.holds_phase = false;
    output.record.frequency_sigma_hz = std::sqrt(d_covariance(0, 0) + square(d_bias[0]));
    return output;
}

} // namespace gr::farlock::core
