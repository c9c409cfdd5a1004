# SPDX-License-Identifier: GPL-3.0-or-later
"""What every row of the table of modulations must do, with every tracker."""

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.farlock_python import MODULATIONS
from gnuradio.farlock.simulation.scenarios import steady
from gnuradio.farlock.simulation.trial import run_trial
from support import rms


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("tracker", farlock.receiver.tracker_names())
def test_it_is_found_followed_and_measured(tracker, modulation):
    told = {"modulation": modulation, "symbol_rate_bd": 400}
    scenario = steady(11).changed(sample_rate_hz=16e3, rate_hz_per_s=-80, duration_s=4, **told)
    trial = run_trial(scenario, farlock.receiver(16e3, tracker=tracker, **told))
    assert trial.track.locked.all()
    assert trial.rms_hz() < 2
    assert np.mean(trial.track["cn0_dbhz"][10:]) == pytest.approx(40, abs=1)
    if tracker not in ("grid", "ukf"):
        assert trial.track.phase_locked[10:].all()
        assert (
            rms(trial.phase_error_cycles(MODULATIONS[modulation]["ambiguity_cycles"])[10:]) < 0.03
        )
