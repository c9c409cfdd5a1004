// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tracker_block.h"
#include "core/filters/ekf_filter.h"
#include "core/filters/ellipsoid_filter.h"

#include "core/filters/kalman_filter.h"
#include "core/filters/pll_filter.h"
#include "core/filters/supervisor.h"
#include "core/filters/ukf_filter.h"
#include <gnuradio/farlock/ekf_tracker.h>
#include <gnuradio/farlock/ellipsoid_tracker.h>
#include <gnuradio/farlock/grid_tracker.h>
#include <gnuradio/farlock/kalman_tracker.h>
#include <gnuradio/farlock/pll_tracker.h>

#include <gnuradio/farlock/ukf_tracker.h>

namespace gr::farlock {
namespace {

template <class Api, class Filter, class... Settings>
typename Api::sptr make_tracker(const char* name,
                                const signal_settings& signal,
                                const start_settings& start,
                                const output_settings& output,
                                const Settings&... settings)
{
    return gnuradio::make_block_sptr<tracker_impl<Api>>(
        name, tracker_recipe{ signal, start, output, [=](const core::SignalModel& model) {
                                 return std::make_unique<Filter>(model, settings...);
                             } });
}

} // namespace

kalman_tracker::sptr kalman_tracker::make(const signal_settings& signal,
                                          const start_settings& start,
                                          const output_settings& output,
                                          const kalman_settings& filter)
{
    return make_tracker<kalman_tracker, core::KalmanFilter>(
        "kalman_tracker", signal, start, output, filter);
}

pll_tracker::sptr pll_tracker::make(const signal_settings& signal,
                                    const start_settings& start,
                                    const output_settings& output,
                                    const pll_settings& filter)
{
    return make_tracker<pll_tracker, core::PllFilter>("pll_tracker", signal, start, output, filter);
}

ukf_tracker::sptr ukf_tracker::make(const signal_settings& signal,
                                    const start_settings& start,
                                    const output_settings& output,
                                    const ukf_settings& filter)
{
    return make_tracker<ukf_tracker, core::UkfFilter>("ukf_tracker", signal, start, output, filter);
}

ekf_tracker::sptr ekf_tracker::make(const signal_settings& signal,
                                    const start_settings& start,
                                    const output_settings& output,
                                    const ekf_settings& filter)
{
    return make_tracker<ekf_tracker, core::EkfFilter>("ekf_tracker", signal, start, output, filter);
}

ellipsoid_tracker::sptr ellipsoid_tracker::make(const signal_settings& signal,
                                                const start_settings& start,
                                                const output_settings& output,
                                                const ellipsoid_settings& filter)
{
    return make_tracker<ellipsoid_tracker, core::EllipsoidFilter>(
        "ellipsoid_tracker", signal, start, output, filter);
}

grid_tracker::sptr grid_tracker::make(const signal_settings& signal,
                                      const start_settings& start,
                                      const output_settings& output,
                                      const grid_settings& filter)
{
    return make_tracker<grid_tracker, core::Supervisor>(
        "grid_tracker", signal, start, output, output, filter);
}

} // namespace gr::farlock
