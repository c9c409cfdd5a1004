// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/search/scene.h"

#include "core/dsp/check.h"
#include "core/search/claims.h"

namespace gr::farlock::core {
namespace {

//! The front end's notch takes 10 dB or more off a line within this distance.
constexpr double same_spur_hz = 0.1;
//! When a spur comes or goes, the notch leaves a line this near to it for a second or two.
constexpr double ringing_hz = 1.0;
//! Each new spur makes the search go through its held samples again. This bounds that work.
constexpr double least_life_s = 60.0;

bool has_near(const std::vector<double>& lines_hz, double frequency_hz, double reach_hz)
{
    return std::any_of(lines_hz.begin(), lines_hz.end(), [&](double line_hz) {
        return std::abs(line_hz - frequency_hz) < reach_hz;
    });
}

} // namespace

Scene::Scene(double sample_rate_hz, const std::vector<double>& stated_spurs_hz)
    : d_sample_rate_hz(sample_rate_hz)
{
    in_range("the length of spurs_hz", real(length(stated_spurs_hz)), 0.0, most_spurs);
    for (const double frequency_hz : stated_spurs_hz) {
        // One outside the band may come into it at a retune.
        if (std::abs(in_range("spurs_hz", frequency_hz, -1e12, 1e12)) <= 0.5 * sample_rate_hz) {
            d_spurs.push_back({ frequency_hz, std::nullopt });
        }
    }
}

bool Scene::add_spur(double frequency_hz, Index now)
{
    const auto is_same = [&](const Spur& spur) {
        return std::abs(spur.frequency_hz - frequency_hz) < same_spur_hz;
    };
    if (std::any_of(d_spurs.begin(), d_spurs.end(), is_same)) {
        return false;
    }
    if (d_spurs.size() == most_spurs) {
        const auto old = std::find_if(d_spurs.begin(), d_spurs.end(), [&](const Spur& spur) {
            return spur.found_at && real(now - *spur.found_at) > least_life_s * d_sample_rate_hz;
        });
        if (old == d_spurs.end()) {
            return false;
        }
        d_spurs.erase(old);
    }
    d_spurs.push_back({ std::remainder(frequency_hz, d_sample_rate_hz), now });
    return true;
}

void Scene::learn_from(const Scene& other)
{
    for (const Spur& spur : other.d_spurs) {
        if (spur.found_at) {
            add_spur(spur.frequency_hz, *spur.found_at);
        }
    }
}

std::vector<double> Scene::spurs_hz() const { return spurs_near(0.0, unlimited); }

std::vector<double> Scene::spurs_near(double frequency_hz, double reach_hz) const
{
    // A channel knows a frequency only to about this.
    constexpr double same_report_hz = 1.0;
    std::vector<double> near_hz;
    for (const Spur& spur : d_spurs) {
        if (std::abs(spur.frequency_hz - frequency_hz) < reach_hz) {
            near_hz.push_back(spur.frequency_hz);
        }
    }
    for (const double line_hz : d_reported_hz) {
        if (std::abs(line_hz - frequency_hz) < reach_hz &&
            !has_near(near_hz, line_hz, same_report_hz)) {
            near_hz.push_back(line_hz);
        }
    }
    return near_hz;
}

std::vector<double> Scene::spurs_beside(const Fix& fix) const
{
    return spurs_near(fix.motion.frequency_hz,
                      neighbour_reach_hz + fix.measured->seen.bandwidth_hz());
}

bool Scene::explains(const Fix& line) const
{
    return !spurs_near(line.motion.frequency_hz, resolution_hz(line) + ringing_hz).empty();
}

void Scene::tell(Index now, std::deque<Event>& told)
{
    for (Spur& spur : d_spurs) {
        if (!std::exchange(spur.is_told, true)) {
            told.push_back({ "spur",
                             "a line that stands still",
                             real(now) / d_sample_rate_hz,
                             spur.frequency_hz });
        }
    }
}

} // namespace gr::farlock::core
