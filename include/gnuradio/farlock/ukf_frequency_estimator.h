// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/farlock/api.h>
#include <gnuradio/farlock/filter_settings.h>
#include <gnuradio/farlock/settings.h>

namespace gr::farlock {

//! \brief Turns product_record items into track records. Its message ports are a tracker's.
class FARLOCK_API ukf_frequency_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ukf_frequency_estimator>;

    static sptr make(const estimator_settings& estimator = {}, const output_settings& output = {});
};

} // namespace gr::farlock
