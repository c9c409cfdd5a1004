// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include "core/signal/signal_model.h"
#include "core/signal/epoch.h"
#include <optional>

namespace gr::farlock::core {

//! A sum times the conjugate of the one before: the dot and cross products of song2013, eq. 4.
struct Product {
    Complex value;
    double power = 0.0;  //!< of the factors, on average
    double lag_s = 0.0;  //!< turns a frequency into the product's angle, in cycles
    double time_s = 0.0; //!< midway between the factors, from the start of the epoch
};

/*!
 * Forms products at about the wanted lag. For BPSK the shortest lags take quarter symbols, which
 * need no timing; then come the halves of a symbol; the longest take sums of squared symbols.
 */
class CrossProducts
{
public:
    explicit CrossProducts(const SignalModel& signal) : d_signal(signal) {}

    //! The epoch to ask of the loop for this lag.
    double epoch_s(double lag_s) const { return lag_s / d_signal.harmonic(); }
    const std::vector<Product>& form(const Epoch& epoch, double lag_s);
    //! Tells of a correction to the oscillator at the end of the last epoch.
    void steer(const Motion& correction);

private:
    struct Factor {
        Complex value;
        double time_s;
        double harmonic;
    };

    void add(const Factor& factor);

    SignalModel d_signal;
    std::optional<Factor> d_last;
    std::vector<Product> d_products;
};

} // namespace gr::farlock::core
