// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/farlock/api.h>
#include <gnuradio/sync_block.h>
#include <array>

namespace gr::farlock {

struct prediction_settings {
    double sample_rate_hz = 0.0;
    //! {time_s, frequency_hz} from the first sample, joined by straight lines
    std::vector<std::array<double, 2>> frequency_table;
    //! Otherwise a DC offset is taken out first, or the mixer would turn it into a moving carrier.
    bool keep_dc = false;
};

//! \brief Removes a known Doppler curve, so that the search and the loop after it can be narrow.
class FARLOCK_API doppler_remover : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<doppler_remover>;

    static sptr make(const prediction_settings& prediction);
};

} // namespace gr::farlock
