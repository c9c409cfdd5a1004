# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on `deep-space`, from a cold start at the full 5 MS/s."""

from ..simulation.scenarios import deep_space
from ..simulation.trial import run_trial
from .study import Study, share, with_interval

RUNS = 100


def _cold_start(cn0_dbhz: float, seed: int) -> tuple[bool, float, float]:
    trial = run_trial(deep_space(seed).changed(cn0_dbhz=cn0_dbhz, duration_s=12.0))
    return not trial.is_lost(3.0), trial.rms_hz(3.0), trial.rms_hz(10.0)


def run(study: Study) -> None:
    rows = []
    for cn0_dbhz in (23.0, 20.0):
        found, early_hz, late_hz = study.repeat(_cold_start, cn0_dbhz).T
        rows.append(
            (
                cn0_dbhz,
                share(found),
                with_interval(early_hz[found > 0]),
                with_interval(late_hz[found > 0]),
            )
        )
    study.table(
        "search",
        "Runs of 12 s",
        ("dB-Hz", "locked from 3 s", "RMS Hz from 3 s", "RMS Hz from 10 s"),
        rows,
    )
