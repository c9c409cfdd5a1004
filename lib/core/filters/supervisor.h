// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/filters/grid/frequency_grid.h"
#include "core/filters/kalman_bank.h"
#include <gnuradio/farlock/filter_settings.h>

namespace gr::farlock::core {

/*!
 * The automatic tracker. A Kalman bank holds phase whenever it can, and a frequency grid holds on
 * when it cannot.
 *
 * Both run on the same epochs. The bank steers the oscillator; the grid puts it back on the carrier
 * whenever its own blocks are the better explained, and gives the estimates until the bank has
 * proved itself again. On a signal so strong that the bank can follow the jerk bound, the grid
 * sleeps.
 */
class Supervisor final : public CarrierFilter
{
public:
    Supervisor(const SignalModel& signal,
               const output_settings& output,
               const grid_settings& settings);

    void start(const Fix& fix) override;
    double epoch_s(const Levels& levels) const override;
    FilterOutput update(const Epoch& epoch) override;
    bool tracks_phase() const override { return d_coherent; }
    void revise(Rows first, Rows end) override;
    void forget_before(double time_s) override;

private:
    bool needs_grid(double cn0_hz) const;
    bool is_astray(const GridEstimate& grid, double bank_hz, bool trusted, bool holds_phase) const;
    void weigh(const FrequencyGrid::Evidence& evidence, const Epoch& epoch, FilterOutput& output);

    SignalModel d_signal;
    bool d_coherent;
    bool d_smooth;
    KalmanBank d_bank;
    FrequencyGrid d_grid;
    bool d_awake = false;
    double d_doubt = 0.0;              //!< cumulative evidence for the grid over the bank
    double d_proof = 0.0;              //!< and for the bank, since it was last put back
    bool d_is_vouched_for = false;     //!< by the judge, all through this block
    std::deque<double> d_distrusted_s; //!< the middles of the blocks in which the grid ruled
};

} // namespace gr::farlock::core
