// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp/chirp.h"
#include <gnuradio/farlock/source_settings.h>

namespace gr::farlock::core {

//! A carrier's motion as pieces of constant jerk, in closed form.
class Trajectory
{
public:
    explicit Trajectory(const trajectory_settings& settings);

    Motion at(double time_s) const;
    //! How long from `time_s` a plain chirp stays within a hundredth of a milliradian.
    double chirp_holds_s(double time_s) const;

private:
    struct Piece {
        double start_s;
        Motion motion;
        double jerk_hz_per_s2;

        Motion at(double time_s) const;
    };

    void follow_table(const trajectory_settings& settings);
    std::vector<Piece>::const_iterator piece_after(double time_s) const;

    std::vector<Piece> d_pieces;
};

} // namespace gr::farlock::core
