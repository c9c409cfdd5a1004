// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/*!
 * The table of trackers, in the order in which their names are offered. The names, the filters,
 * the blocks' `make` functions and their Python classes are all expanded from it.
 *
 * TRACKER(name, Filter, summary) is a filter with a block of its own. Its settings are
 * `name_settings`, and its block is `name_tracker`. By name it runs with the default settings.
 *
 * PRESET(name, settings) is a further name for one of those filters, with other settings.
 */
#define FARLOCK_TRACKERS(TRACKER, PRESET)                                                     \
    PRESET("auto", grid_settings{ true })                                                     \
    TRACKER(kalman, KalmanFilter, "A fixed or adaptive Kalman filter on the phase.")          \
    PRESET("sage-husa", kalman_settings{ "sage-husa" })                                       \
    PRESET("robust", kalman_settings{ "robust" })                                             \
    PRESET("weighted", kalman_settings{ "weighted" })                                         \
    TRACKER(ekf, EkfFilter, "An EKF on I and Q that estimates the amplitude.")                \
    TRACKER(ukf, UkfFilter, "A frequency loop of cross products and a UKF.")                  \
    TRACKER(ellipsoid, EllipsoidFilter, "A set-membership filter with guaranteed intervals.") \
    TRACKER(pll, PllFilter, "A third-order PLL, assisted by an FLL.")                         \
    TRACKER(grid, Supervisor, "A many-hypothesis frequency tracker.")

//! For the kind of row that an expansion has no use for.
#define FARLOCK_SKIP_ROW(...)
