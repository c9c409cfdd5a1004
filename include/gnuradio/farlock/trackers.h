// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Every tracker block.
#include <gnuradio/farlock/ekf_tracker.h>
#include <gnuradio/farlock/ellipsoid_tracker.h>
#include <gnuradio/farlock/grid_tracker.h>
#include <gnuradio/farlock/kalman_tracker.h>
#include <gnuradio/farlock/pll_tracker.h>
#include <gnuradio/farlock/ukf_tracker.h>
