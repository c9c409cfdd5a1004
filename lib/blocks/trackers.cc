// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tracker_block.h"
#include "core/filters/make_filter.h"

#include <gnuradio/farlock/trackers.h>

namespace gr::farlock {
namespace {

template <class Api, class Settings>
typename Api::sptr make_tracker(const char* name,
                                const signal_settings& signal,
                                const start_settings& start,
                                const output_settings& output,
                                const Settings& filter)
{
    return gnuradio::make_block_sptr<tracker_impl<Api>>(
        name, tracker_recipe{ signal, start, output, [=](const core::SignalModel& model) {
                                 return core::make_filter(filter, model, output);
                             } });
}

} // namespace

#define FARLOCK_DEFINE_MAKE(name, Filter, summary)                                            \
    name##_tracker::sptr name##_tracker::make(const signal_settings& signal,                  \
                                              const start_settings& start,                    \
                                              const output_settings& output,                  \
                                              const name##_settings& filter)                  \
    {                                                                                         \
        return make_tracker<name##_tracker>(#name "_tracker", signal, start, output, filter); \
    }
FARLOCK_TRACKERS(FARLOCK_DEFINE_MAKE, FARLOCK_SKIP_ROW)

} // namespace gr::farlock
