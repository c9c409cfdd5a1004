// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"
#include <volk/volk_alloc.hh>
#include <memory>

struct fftwf_plan_s;

namespace gr::farlock::core {

/*!
 * An FFTW transform, which does not scale. Unlike gr::fft it does not time candidate plans, which
 * takes many seconds at the sizes of a wide search and lets rounding differ from run to run.
 */
class Fft
{
public:
    enum class Way { forward, backward };

    explicit Fft(Index size, Way way = Way::forward);

    //! The smallest fast size of at least `least`.
    static Index good_size(double least);

    Index size() const { return length(d_input); }
    //! Starts as zeros and survives a transform, so padding is written once.
    Sample* input() { return d_input.data(); }
    const Sample* transform() { return transform_from(d_input.data()); }
    //! Of other values, in the place of the input.
    const Sample* transform_from(const Sample* input);
    //! Of the input, into a buffer that is aligned to 16 bytes or more.
    void transform_into(Sample* output);
    //! A bin of the last transform; negative bins count from the end.
    Sample bin(Index number) const { return d_output[(number % size() + size()) % size()]; }

private:
    volk::vector<Sample> d_input;
    volk::vector<Sample> d_output;
    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::farlock::core
