// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/loop/loop_feedback.h"
#include "core/loop/spur_watch.h"

namespace gr::farlock::core {

/*!
 * Subtracts steady lines from the slices: the DC offset, and the spurs that it knows or finds.
 * It follows each by least mean squares, and coasts while the carrier crosses it.
 */
class SpurCanceller
{
public:
    SpurCanceller(const SignalModel& signal,
                  const Fix& fix,
                  Index slice_samples,
                  const std::vector<double>& spurs_hz);

    /*!
     * The slices come from `first_sample` on, mixed by `oscillator` and not yet weighted. Each
     * leaves multiplied by its weight, of which `gain` is the lasting part.
     */
    void apply(Complex* slices,
               const double* weights,
               double gain,
               Index count,
               const Chirp& oscillator,
               Index first_sample,
               const LoopFeedback& feedback);

    Complex dc_offset() const { return d_dc ? d_dc->amplitude : 0.0; }
    //! Within one of the watch's bins.
    bool has_spur_at(double frequency_hz) const;
    const std::optional<Motion>& abandoned() const { return d_watch.abandoned(); }
    //! Those that have stood for some time.
    std::vector<double> spurs_hz() const;

private:
    struct Line {
        Chirp tone;
        Complex amplitude = 0.0;
        double age_s = 0.0;
    };
    struct Batch;

    Complex cancel(Line& line,
                   const Batch& batch,
                   double scale,
                   double guard_hz,
                   double memory_s,
                   double pace) const;
    void follow_spurs(const Batch& batch, const Levels& levels);
    void adopt(double frequency_hz, double sample);

    SignalModel d_signal;
    Index d_slice_samples;
    double d_slice_s;
    SpurWatch d_watch;
    std::optional<Line> d_dc;
    std::vector<Line> d_spurs;
    std::vector<double> d_found_hz;
};

} // namespace gr::farlock::core
