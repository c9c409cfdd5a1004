// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/filter_names.h"

#include "core/filters/ekf_filter.h"
#include "core/filters/ellipsoid_filter.h"

#include "core/filters/kalman_filter.h"
#include "core/filters/pll_filter.h"
#include "core/filters/supervisor.h"
#include "core/filters/ukf_filter.h"

namespace gr::farlock::core {

std::vector<std::string> filter_names()
{
    return { "auto", "kalman", "sage-husa", "robust", "weighted",
             "ekf",  "ukf",    "ellipsoid", "pll",    "grid" };
}

std::unique_ptr<CarrierFilter>
make_filter(const std::string& name, const SignalModel& signal, const output_settings& output)
{
    one_of("tracker", name, filter_names());
    if (name == "auto" || name == "grid") {
        return std::make_unique<Supervisor>(signal, output, grid_settings{ name == "auto" });
    }
    if (name == "ekf") {
        return std::make_unique<EkfFilter>(signal, ekf_settings{});
    }
    if (name == "ukf") {
        return std::make_unique<UkfFilter>(signal, ukf_settings{});
    }
    if (name == "ellipsoid") {
        return std::make_unique<EllipsoidFilter>(signal, ellipsoid_settings{});
    }
    if (name == "pll") {
        return std::make_unique<PllFilter>(signal, pll_settings{});
    }
    kalman_settings settings;
    settings.mode = name == "kalman" ? "fixed" : name;
    return std::make_unique<KalmanFilter>(signal, settings);
}

} // namespace gr::farlock::core
