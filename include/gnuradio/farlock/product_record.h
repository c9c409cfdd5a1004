// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::farlock {

//! One stream item from the cross-product discriminator.
struct product_record {
    double time_s = 0.0;
    double dot = 0.0;
    double cross = 0.0;
    double power = 0.0; //!< of the two factors, on average
    double lag_s = 0.0; //!< the product's angle is 2 pi times this times the frequency offset
    double reference_hz = 0.0; //!< the chirp that was removed
    double reference_hz_per_s = 0.0;
    double cn0_dbhz = 0.0;
    double start_sigma_hz = 0.0; //!< above 0 on the first item after a hand-over
    double start_sigma_hz_per_s = 0.0;
};

} // namespace gr::farlock
