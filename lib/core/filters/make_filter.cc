// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/filters/make_filter.h"

#include "core/dsp/check.h"
#include "core/filters/ekf_filter.h"
#include "core/filters/ellipsoid_filter.h"
#include "core/filters/kalman_filter.h"
#include "core/filters/pll_filter.h"
#include "core/filters/supervisor.h"
#include "core/filters/tone_filter.h"
#include "core/filters/ukf_filter.h"

#include <array>

namespace gr::farlock::core {
namespace {

template <class Settings>
bool is_automatic(const Settings& settings)
{
    if constexpr (std::is_same_v<Settings, grid_settings>) {
        return settings.coherent;
    }
    return false;
}

//! A filter takes the output settings only if it smooths by itself.
template <class Filter, class Settings>
std::unique_ptr<CarrierFilter>
construct(const Settings& settings, const SignalModel& signal, const output_settings& output)
{
    const PromptKind prompts = signal.timing().prompts;
    if (prompts == PromptKind::tones) {
        if (!is_automatic(settings)) {
            refuse(signal, "it needs the carrier's phase, which every wrong symbol turns");
        }
        return std::make_unique<ToneFilter>(signal);
    }
    std::unique_ptr<CarrierFilter> filter;
    if constexpr (std::is_constructible_v<Filter, SignalModel, output_settings, Settings>) {
        filter = std::make_unique<Filter>(signal, output, settings);
    } else {
        filter = std::make_unique<Filter>(signal, settings);
    }
    if (prompts == PromptKind::groups && !filter->tracks_phase()) {
        refuse(signal, "it holds no phase, without which staggered symbols have no clock");
    }
    return filter;
}

struct NamedFilter {
    const char* name;
    std::unique_ptr<CarrierFilter> (*make)(const SignalModel&, const output_settings&);
};

#define FARLOCK_NAME_PRESET(name, ...)                                                \
    NamedFilter{ name, [](const SignalModel& signal, const output_settings& output) { \
                    return make_filter(__VA_ARGS__, signal, output);                  \
                } },
#define FARLOCK_NAME_TRACKER(name, Filter, summary) FARLOCK_NAME_PRESET(#name, name##_settings{})
constexpr std::array named_filters{ FARLOCK_TRACKERS(FARLOCK_NAME_TRACKER, FARLOCK_NAME_PRESET) };

} // namespace

#define FARLOCK_DEFINE_FILTER(name, Filter, summary)                                               \
    std::unique_ptr<CarrierFilter> make_filter(                                                    \
        const name##_settings& settings, const SignalModel& signal, const output_settings& output) \
    {                                                                                              \
        return construct<Filter>(settings, signal, output);                                        \
    }
FARLOCK_TRACKERS(FARLOCK_DEFINE_FILTER, FARLOCK_SKIP_ROW)

std::vector<std::string> filter_names()
{
    std::vector<std::string> names;
    names.reserve(named_filters.size());
    for (const NamedFilter& filter : named_filters) {
        names.emplace_back(filter.name);
    }
    return names;
}

std::unique_ptr<CarrierFilter>
make_filter(const std::string& name, const SignalModel& signal, const output_settings& output)
{
    return named_filters.at(one_of("tracker", name, filter_names())).make(signal, output);
}

} // namespace gr::farlock::core
