// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/series.h"

#include <functional>

namespace gr::farlock::core {

//! Returns `count` contiguous samples from number `first` on, valid until the next call.
using SampleView = std::function<const Sample*(Index first, Index count)>;

/*!
 * The band around a chirp, at `rate_hz` or a little more. It is flat over 60 % of that rate. Times
 * count from the chirp's sample, and `dc` is taken off first.
 */
Series cut_band(const SampleView& view,
                const Chirp& chirp,
                Index first,
                Index count,
                double rate_hz,
                Complex dc = 0.0);

} // namespace gr::farlock::core
