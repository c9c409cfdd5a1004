// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/cross_product.h"

namespace gr::farlock::core {

void CrossProducts::add(const Factor& factor)
{
    if (d_last && d_last->harmonic == factor.harmonic) {
        d_products.push_back({ factor.value * std::conj(d_last->value),
                               0.5 * (std::norm(factor.value) + std::norm(d_last->value)),
                               factor.harmonic * (factor.time_s - d_last->time_s),
                               0.5 * (factor.time_s + d_last->time_s) });
    }
    d_last = factor;
}

const std::vector<Product>& CrossProducts::form(const Epoch& epoch, double lag_s)
{
    d_products.clear();
    const double symbols = lag_s * d_signal.timing().boundaries_per_s;
    if (epoch.missing) {
        d_last.reset();
    } else if (symbols >= 2.0) {
        Complex sum = 0.0;
        for (const Prompt& prompt : epoch.prompts) {
            sum += d_signal.modulation->wipe(prompt.value);
        }
        add({ sum / real(length(epoch.prompts)), 0.5 * epoch.duration_s, d_signal.harmonic() });
    } else {
        for (const Prompt& prompt : epoch.prompts) {
            const auto& q = prompt.quarters;
            if (symbols >= 0.5) {
                d_last.reset();
                add({ 0.5 * (q[0] + q[1]), prompt.time_s - 0.25 * prompt.duration_s, 1.0 });
                add({ 0.5 * (q[2] + q[3]), prompt.time_s + 0.25 * prompt.duration_s, 1.0 });
                continue;
            }
            for (int quarter = 0; quarter < 4; ++quarter) {
                add({ q[quarter], prompt.quarter_time_s(quarter), 1.0 });
            }
        }
    }
    if (d_last) {
        d_last->time_s -= epoch.duration_s;
    }
    return d_products;
}

void CrossProducts::steer(const Motion& correction)
{
    if (d_last) {
        d_last->value *= phasor(-d_last->harmonic * correction.phase_after(d_last->time_s));
    }
}

} // namespace gr::farlock::core
