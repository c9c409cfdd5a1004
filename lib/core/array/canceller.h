// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/numbers.h"

#include <Eigen/Core>
#include <vector>

namespace gr::farlock::core::array {

/*!
 * Takes out of the sum whatever the antennas also show beside its beam. That gives each frequency
 * the weights with the best ratio of signal to noise and interference. They are fitted to the very
 * block that they are applied to, so an interferer is nulled from its first sample on.
 */
class Canceller
{
public:
    //! `reach` is the longest delay that a solution may hold, in samples.
    Canceller(Index antennas, Index reach, double sample_rate_hz);

    /*!
     * `aligned` has a column an antenna, with noise of unit power. `sum` is those columns times
     * about `shares`.
     */
    void add(const std::vector<Sample>& sum,
             const Eigen::MatrixXcf& aligned,
             const Eigen::VectorXf& shares);
    bool has_block() const { return d_count - d_done >= d_block + d_margin; }
    bool is_empty() const { return d_count == d_done; }
    //! Puts out the next block, or what there is of it.
    void release(std::vector<Sample>& out);

private:
    Index d_block;
    Index d_margin;             //!< half the longest frame
    Eigen::MatrixXcf d_samples; //!< the antennas, and then the sum
    Index d_count = 0;
    Index d_done = 0; //!< the first rows are out already, and are kept to fit a short last block
    Eigen::VectorXf d_shares;
};

} // namespace gr::farlock::core::array
