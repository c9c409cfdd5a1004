// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/tone_filter.h"

namespace gr::farlock::core {
namespace {

/*!
 * The jerk is white, with the density q = J^2 times this. With noise of density r, the loop has
 * w^4 = q / r. It lags a lasting jerk J by J / w^2, which is two sigmas at 10 rad/s.
 */
constexpr double jerk_hold_s = 0.03;
//! An oscillator's own wander, in Hz^2/s, which no bound on the motion covers.
constexpr double frequency_walk = 1.0;
constexpr double usual_epoch_s = 0.005;

} // namespace

void ToneFilter::start(const Fix& fix)
{
    d_covariance = initial_covariance(d_signal, fix).bottomRightCorner<2, 2>();
}

double ToneFilter::epoch_s(const Levels& /*levels*/) const { return usual_epoch_s; }

FilterOutput ToneFilter::update(const Epoch& epoch)
{
    const double t = epoch.duration_s;
    Eigen::Vector2d state = Eigen::Vector2d::Zero();
    if (!epoch.missing) {
        double error_hz = 0.0;
        for (const Prompt& prompt : epoch.prompts) {
            error_hz += prompt.frequency_error_hz * prompt.duration_s / t;
        }
        const Eigen::Vector2d row{ 1.0, 0.5 * t };
        const Eigen::Vector2d cross = d_covariance * row;
        const double variance = row.dot(cross) + epoch.prompts.back().frequency_noise_hz2_s / t;
        state = cross * (error_hz / variance);
        d_covariance -= cross * cross.transpose() / variance;
    }
    const Eigen::Matrix2d step = transition(t).bottomRightCorner<2, 2>();
    const Wander wander{ jerk_hold_s * square(d_signal.lasting_jerk_hz_per_s2()), frequency_walk };
    state = step * state;
    d_covariance =
        step * d_covariance * step.transpose() + process_noise(wander, t).bottomRightCorner<2, 2>();

    FilterOutput output{ { 0.0, state[0], state[1] }, {} };
    output.holds_phase = false;
    output.record.frequency_sigma_hz = std::sqrt(d_covariance(0, 0));
    return output;
}

} // namespace gr::farlock::core
