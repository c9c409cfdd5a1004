// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp/trajectory.h"

#include "core/dsp/check.h"

namespace gr::farlock::core {
namespace {

//! A jerk j moves the phase by j t^3 / 6 cycles, which at this value of j t^3 is 1e-5 rad.
constexpr double most_jerk_cycles = 1e-5;
//! Keeps the time finite where there is no jerk.
constexpr double least_jerk_hz_per_s2 = 1e-20;

} // namespace

Motion Trajectory::Piece::at(double time_s) const
{
    const double t = time_s - start_s;
    return motion.after(t) + Motion{ cube(t) / 6.0, square(t) / 2.0, t } * jerk_hz_per_s2;
}

Trajectory::Trajectory(const trajectory_settings& settings)
{
    const Motion start{ in_range("phase_cycles", settings.phase_cycles, -1e9, 1e9),
                        in_range("frequency_hz", settings.frequency_hz, -1e10, 1e10),
                        in_range("rate_hz_per_s", settings.rate_hz_per_s, -1e9, 1e9) };
    d_pieces.push_back({ 0.0, start, 0.0 });
    for (const auto& [duration_s, jerk] : settings.jerk_segments) {
        d_pieces.back().jerk_hz_per_s2 = in_range("a jerk of jerk_segments", jerk, -1e9, 1e9);
        const double end_s =
            d_pieces.back().start_s + in_range("a duration of jerk_segments", duration_s, 0.0, 1e9);
        d_pieces.push_back({ end_s, d_pieces.back().at(end_s), 0.0 });
    }

    if (!settings.frequency_table.empty()) {
        follow_table(settings);
    }
}

//! Replaces the pieces by straight lines between the table's frequencies.
void Trajectory::follow_table(const trajectory_settings& settings)
{
    const auto& table = settings.frequency_table;
    if (!settings.jerk_segments.empty() || settings.rate_hz_per_s != 0.0) {
        throw std::invalid_argument("frequency_table excludes jerk_segments and rate_hz_per_s");
    }
    // Before the first row and after the last, the frequency stands still.
    d_pieces = {
        { std::min(table[0][0], 0.0) - 1.0, { 0.0, settings.frequency_hz + table[0][1], 0.0 }, 0.0 }
    };
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto& [time_s, frequency_hz] = table[row];
        in_range("a time of frequency_table", time_s, -1e9, 1e9);
        in_range("a frequency of frequency_table", frequency_hz, -1e10, 1e10);
        Motion motion{ d_pieces.back().at(time_s).phase_cycles,
                       settings.frequency_hz + frequency_hz,
                       0.0 };
        if (row + 1 < table.size()) {
            if (!(table[row + 1][0] > time_s)) {
                throw std::invalid_argument("the times of frequency_table must ascend, but row " +
                                            std::to_string(row + 2) + " does not");
            }
            motion.rate_hz_per_s =
                (table[row + 1][1] - frequency_hz) / (table[row + 1][0] - time_s);
        }
        d_pieces.push_back({ time_s, motion, 0.0 });
    }
    const double offset_cycles = settings.phase_cycles - at(0.0).phase_cycles;
    for (Piece& piece : d_pieces) {
        piece.motion.phase_cycles += offset_cycles;
    }
}

std::vector<Trajectory::Piece>::const_iterator Trajectory::piece_after(double time_s) const
{
    return std::upper_bound(d_pieces.begin() + 1,
                            d_pieces.end(),
                            time_s,
                            [](double time, const Piece& piece) { return time < piece.start_s; });
}

Motion Trajectory::at(double time_s) const { return std::prev(piece_after(time_s))->at(time_s); }

double Trajectory::chirp_holds_s(double time_s) const
{
    const auto next = piece_after(time_s);
    const double by_jerk_s = std::cbrt(
        most_jerk_cycles / (std::abs(std::prev(next)->jerk_hz_per_s2) + least_jerk_hz_per_s2));
    return next == d_pieces.end() ? by_jerk_s : std::min(by_jerk_s, next->start_s - time_s);
}

} // namespace gr::farlock::core
