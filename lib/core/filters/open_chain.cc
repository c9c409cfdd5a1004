// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/open_chain.h"

namespace gr::farlock::core {

namespace {

//! No loop steers the reference, so the lag leaves the carrier room: 100 Hz, or 200 after a guess.
constexpr double found_lag_s = 0.005;
constexpr double guessed_lag_s = 0.0025;
//! Half a cycle of a product, less a margin: there its angle wraps, and the sums fade.
constexpr double reach_cycles = 0.45;
//! The reference is moved to the carrier once that has turned a product this far. The sums have
//! lost 0.14 dB by then.
constexpr double recentring_cycles = 0.1;
//! Rows lose their lock at this doubt, in nats, and have it again when none is left. Less would
//! show an end sooner, and take more rows from a weak signal.
constexpr double doubt_to_withdraw = 7.0;
//! A signal that is there soon clears a slighter doubt. One that lasts is no chance, and a row may
//! outlast its signal by only 0.3 s.
constexpr double slight_doubt = 2.5;
constexpr double longest_doubt_s = 0.22;
//! In doubt, the sigma is this share of what the jerk could have done since the carrier was last
//! within reach.
constexpr double doubt_sigma_share = 0.25;
//! After this many lags without a product, the rows between have no lock.
constexpr double silent_lags = 10.0;

} // namespace

OpenDiscriminator::OpenDiscriminator(const signal_settings& signal,
                                     const start_settings& start,
                                     const discriminator_settings& settings)
    : d_signal(signal),
      d_scout(d_signal, "simplified"),
      d_fixed_lag_s(zero_or_in_range("lag_s", settings.lag_s, 1e-4, 1.0))
{
    if (!d_signal.is_complete() || d_signal.timing().prompts != PromptKind::values) {
        throw std::invalid_argument(
            "modulation must be a line, or bpsk or qpsk with a symbol rate, not " +
            signal.modulation + ": cross products need prompts that follow the phase");
    }
    hand_over(first_guess(d_signal, start));
}

void OpenDiscriminator::hand_over(Fix fix)
{
    d_lag_s = d_fixed_lag_s > 0.0 ? d_fixed_lag_s : fix.measured ? found_lag_s : guessed_lag_s;
    fix.sample = d_samples_taken;
    d_fresh = fix;
    d_reference = { d_signal.sample_rate_hz, real(fix.sample), fix.motion };
    d_handed_over = d_reference;
    d_correction = {};
    d_batch.clear();
    d_scout.start(fix, d_lag_s);
    d_meter.emplace(d_signal, fix);
    d_integrator.emplace(d_signal, fix, d_scout.epoch_s(d_lag_s));
}

void OpenDiscriminator::add(const Sample* samples, Index count)
{
    d_samples_taken += count;
    while (count > 0) {
        const Index part = std::min(count, d_integrator->batch_size() - length(d_batch));
        d_batch.insert(d_batch.end(), samples, samples + part);
        samples += part;
        count -= part;
        if (length(d_batch) == d_integrator->batch_size()) {
            if (d_integrator->mix(d_reference, d_batch.data(), d_batch.data())) {
                close_epoch();
            }
            d_batch.clear();
        }
    }
}

void OpenDiscriminator::close_epoch()
{
    const Epoch& epoch = d_integrator->close();
    d_meter->add(epoch, d_correction);
    for (const Product& product : d_scout.add(epoch, d_lag_s)) {
        const double sample = epoch.start_sample + product.time_s * d_signal.sample_rate_hz;
        const Motion reference = d_reference.at(sample).motion;
        products.push_back({ sample / d_signal.sample_rate_hz,
                             product.value.real(),
                             product.value.imag(),
                             product.power,
                             product.lag_s,
                             reference.frequency_hz,
                             reference.rate_hz_per_s,
                             to_db(d_meter->cn0_hz()),
                             d_fresh ? d_fresh->frequency_sigma_hz + 1e-9 : 0.0,
                             d_fresh ? d_fresh->rate_sigma_hz_per_s : 0.0 });
        offsets_hz.push_back(angle_cycles(product.value) / product.lag_s +
                             d_reference.minus(d_handed_over, sample).frequency_hz);
        d_fresh.reset();
    }
    recentre(epoch.start_sample + epoch.duration_s * d_signal.sample_rate_hz);
    d_integrator->steer({ d_correction, d_meter->levels(), false, d_scout.epoch_s(d_lag_s) });
}

void OpenDiscriminator::recentre(double end_sample)
{
    const Motion offset = d_scout.offset();
    d_correction = {};
    if (d_scout.estimator.sees_signal() &&
        std::abs(offset.frequency_hz) * d_lag_s > recentring_cycles) {
        d_correction = offset;
        d_scout.steer(offset);
        d_reference = d_reference.corrected(end_sample, offset);
    }
}

OpenEstimator::OpenEstimator(const estimator_settings& settings, const output_settings& output)
    : d_estimator(settings.variant, settings.max_jerk_hz_per_s2),
      d_max_jerk_hz_per_s2(settings.max_jerk_hz_per_s2),
      d_log(ticks_per_s, output.interval_s),
      d_doubt(0.0, doubt_to_withdraw, 0.0),
      d_end_doubt(d_doubt)
{
    d_estimator.start(100.0, 50.0);
}

void OpenEstimator::add(const product_record& product)
{
    const double tick = product.time_s * ticks_per_s;
    const double elapsed_s = (tick - d_carrier.sample) / ticks_per_s;
    const double all = product.dot + product.cross + product.power + product.lag_s +
                       product.reference_hz + product.reference_hz_per_s + product.cn0_dbhz +
                       product.start_sigma_hz + product.start_sigma_hz_per_s;
    if (!std::isfinite(all) || !(elapsed_s >= 0.0 && elapsed_s < 1e5) || product.lag_s <= 0.0 ||
        product.power <= 0.0) {
        return;
    }
    const bool fresh = product.start_sigma_hz > 0.0;
    if (fresh) {
        d_estimator.start(product.start_sigma_hz, product.start_sigma_hz_per_s);
        d_log.break_phase();
        d_doubt = d_end_doubt = { 0.0, doubt_to_withdraw, product.time_s };
    }
    // The discriminator may have moved its reference since the last product.
    const Motion reference{ 0.0, product.reference_hz, product.reference_hz_per_s };
    if (!fresh && d_reference) {
        d_estimator.steer(reference - d_reference->after(elapsed_s), elapsed_s);
    }
    d_reference = reference;
    if (elapsed_s > silent_lags * product.lag_s) {
        d_log.write_until(tick - 1.0, d_carrier, {});
    }
    const Product pair{ { product.dot, product.cross }, product.power, product.lag_s };
    const double by_angle = d_estimator.add(pair, fresh ? 0.0 : elapsed_s);
    weigh(by_angle, d_estimator.size_evidence(pair), product.time_s);
    const Motion offset = d_estimator.offset(0.0);
    d_carrier = d_carrier.at(tick);
    d_carrier.motion.frequency_hz = product.reference_hz + offset.frequency_hz;
    d_carrier.motion.rate_hz_per_s = product.reference_hz_per_s + offset.rate_hz_per_s;
    report(product, offset.frequency_hz);
}

//! The angles show a carrier that has moved away. With the sizes, they show an end sooner.
void OpenEstimator::weigh(double by_angle, double by_size, double time_s)
{
    d_doubt.add(by_angle, time_s);
    d_end_doubt.add(by_angle + by_size, time_s);
    const auto is_grave = [&](const Doubt& doubt) {
        const bool has_lasted = time_s - doubt.since_s() > longest_doubt_s;
        return doubt.nats() >= (has_lasted ? slight_doubt : doubt_to_withdraw);
    };
    d_is_withdrawn = is_grave(d_doubt) || is_grave(d_end_doubt) ||
                     (d_is_withdrawn && d_doubt.nats() + d_end_doubt.nats() > 0.0);
}

double OpenEstimator::sigma_hz(const product_record& product) const
{
    if (d_doubt.nats() < slight_doubt) {
        return d_estimator.widest_sigma_hz();
    }
    // Doubt begins at a quarter of a cycle, and the jerk may have been at work all the way there.
    const double reach_root_hz = std::sqrt(0.25 / product.lag_s) +
                                 std::sqrt(0.5 * d_max_jerk_hz_per_s2) *
                                     std::min(product.time_s - d_doubt.since_s(), longest_doubt_s);
    return std::max(d_estimator.widest_sigma_hz(), doubt_sigma_share * square(reach_root_hz));
}

void OpenEstimator::report(const product_record& product, double offset_hz)
{
    const double tick = d_carrier.sample;
    const bool fresh = product.start_sigma_hz > 0.0;

    const bool in_reach = std::abs(offset_hz) * product.lag_s < reach_cycles;
    const bool locked = in_reach && d_estimator.sees_signal();
    if (locked && !d_locked) {
        d_log.note("frequency_lock", "", d_carrier, tick);
    } else if (d_locked && !locked && !fresh) {
        d_log.note("lost",
                   in_reach ? "the signal faded or moved away"
                            : "the carrier left the discriminator's range",
                   d_carrier,
                   tick);
    }
    d_locked = locked;
    track_record status = d_estimator.status();
    status.frequency_sigma_hz = sigma_hz(product);
    status.cn0_dbhz = product.cn0_dbhz;
    status.amplitude = std::sqrt(product.power);
    status.lock =
        static_cast<double>(locked && !d_is_withdrawn ? lock_state::frequency : lock_state::none);
    d_log.write_until(tick, d_carrier, status);
}

} // namespace gr::farlock::core
