# SPDX-License-Identifier: GPL-3.0-or-later
"""One satellite through search and channel, as the GPS papers' studies report it."""

from typing import Any

import numpy as np

from ..base.records import Floats
from ..simulation.gps_trial import run_gps_trial
from ..simulation.scenarios import Scenario
from .study import rms, share, with_interval

CHANNEL_COLUMNS = ("found and held", "phase deg", "frequency Hz", "without a bit error")


def channel_figures(scenario: Scenario, **settings: Any) -> tuple[bool, float, float, int]:
    for trial in run_gps_trial(scenario, **settings).values():
        phase_deg = 360 * rms(trial.phase_error_cycles(0.5)[trial.after(1.0)])
        errors = trial.bit_errors() if len(trial.sent_bits) else -1
        return not trial.is_lost(), phase_deg, trial.rms_hz(), errors
    return False, np.nan, np.nan, -1


def channel_cells(results: Floats) -> list[str]:
    held, phase_deg, frequency_hz, errors = results.T
    good = held > 0
    return [
        share(good),
        with_interval(phase_deg[good]),
        with_interval(frequency_hz[good]),
        share(errors == 0),
    ]
