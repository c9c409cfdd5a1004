# SPDX-License-Identifier: GPL-3.0-or-later
"""No tracker gets worse on a stronger signal. Each signal jerks as hard as its stated bound."""

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.simulation.gps_trial import run_gps_trial
from gnuradio.farlock.simulation.scenarios import FLIGHT_BOUNDS, gps_sky, manoeuvre, steady
from gnuradio.farlock.simulation.trial import make_samples, run_trial
from support import rms


def received(scenario, tracker, **known):
    block = farlock.receiver(scenario.sample_rate_hz, tracker=tracker, interval_s=0.02, **known)
    return run_trial(scenario, block, interval_s=0.02)


def carrier_trial(tracker, cn0_dbhz, seed):
    scenario = manoeuvre(seed).changed(
        cn0_dbhz=cn0_dbhz, jerk_segments=[(1.5, 0), (0.5, 5150)], duration_s=2.5
    )
    return received(scenario, tracker, **scenario.known)


def bpsk_trial(tracker, cn0_dbhz, seed, baud=1200, jerk=2060):
    told = {"modulation": "bpsk", "symbol_rate_bd": baud}
    scenario = steady(seed).changed(
        sample_rate_hz=16e3,
        cn0_dbhz=cn0_dbhz,
        jerk_segments=[(1.5, 0), (0.375, jerk)],
        duration_s=2.5,
        **told,
    )
    return received(scenario, tracker, max_jerk_hz_per_s2=jerk, **told)


def slow_bpsk_trial(tracker, cn0_dbhz, seed):
    """The symbols limit the loop's bandwidth. The PLL and the EKF then follow less jerk."""
    return bpsk_trial(tracker, cn0_dbhz, seed, 100, 200 if tracker in ("pll", "ekf") else 600)


def gps_trial(tracker, cn0_dbhz, seed):
    # With only one run, several jerks keep the error from hanging on where one falls in a block.
    jerks = [(1.03, 0), (0.17, 2060), (0.11, 0), (0.29, -2060), (0.13, 0), (0.23, 2060)]
    scenario = gps_sky(seed, cn0_dbhz, [14]).changed(
        sample_rate_hz=2.048e6, jerk_segments=jerks, duration_s=2.2
    )
    return run_gps_trial(scenario, 0.02, tracker=tracker, max_doppler_hz=5e3, **FLIGHT_BOUNDS)[14]


# For each signal: its runs a level, the level from which trackers hold it, and those that differ.
SIGNALS = {
    carrier_trial: (3, 31, {"auto": 21, "grid": 21, "ukf": 26, "kalman": 29, "weighted": 29}),
    bpsk_trial: (3, 36, {"auto": 30, "grid": 30}),
    slow_bpsk_trial: (3, 35, {"auto": 30, "grid": 30, "ukf": 32, "pll": 38}),
    gps_trial: (1, 36, {"auto": 32, "grid": 32, "ekf": 38}),
}


@pytest.mark.parametrize("tracker", ["ukf", "weighted", "auto"])
def test_a_long_lock_does_not_hide_an_alias(tracker):
    """The carrier hops by half the symbol rate, which squared symbols cannot show."""
    told = {"modulation": "bpsk", "symbol_rate_bd": 100}
    samples, _ = make_samples(steady(605).changed(sample_rate_hz=16e3, cn0_dbhz=60, **told))
    time_s = np.arange(len(samples)) / 16e3
    samples = samples * np.exp(2j * np.pi * 50 * np.maximum(time_s - 5, 0))
    track = farlock.track(samples, 16e3, tracker=tracker, **told)
    later = track.time_s > 5.35
    assert track.locked[later].mean() > 0.9
    assert track.frequency_hz[later & track.locked] == pytest.approx(5050, abs=3)


@pytest.mark.parametrize("tracker", farlock.receiver.tracker_names())
@pytest.mark.parametrize("signal", SIGNALS)
def test_a_stronger_signal_is_tracked_no_worse(signal, tracker):
    runs, usual_dbhz, thresholds_dbhz = SIGNALS[signal]
    least_hz = np.inf
    for cn0_dbhz in (thresholds_dbhz.get(tracker, usual_dbhz), 45, 60, 80):
        trials = [signal(tracker, cn0_dbhz, seed) for seed in range(601, 601 + runs)]
        assert not any(trial.is_lost() for trial in trials), cn0_dbhz
        error_hz = rms([trial.rms_hz() for trial in trials])
        # Once the lag behind the jerk is all of the error, levels differ only by chance.
        assert error_hz < 1.25 * least_hz, cn0_dbhz
        least_hz = min(least_hz, error_hz)
