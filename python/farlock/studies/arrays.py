# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays in the field: interferers, drifting converters, a full band, and real antennas."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..recordings.recording import open_recording
from ..reports.figures import label, new_figure
from ..simulation import array_fields
from .study import Study, with_interval

RUNS = 10

_MAX_DRIFT_HZ = 10.0
_DISHES = ((25.0, 0.1), (25.0, 0.3), (25.0, 1.0), (25.0, 3.0), (20.0, 0.1))  # dB-Hz, Hz / sqrt(s)
# Wanted, unwanted, antennas, the largest delay in samples, and the share of the run before it.
_INTERFERERS = (
    ("bpsk", "bpsk", 8, 0.0, 0.25),
    ("bpsk", "bpsk", 8, 20.0, 0.25),
    ("bpsk", "carrier", 8, 20.0, 0.25),
    ("carrier", "noise", 8, 20.0, 0.25),
    ("carrier", "noise", 8, 20.0, 0.0),
)
_SPAN = {"center_hz": array_fields.RATE_HZ / 8, "span_hz": 20e3}


def interference_losses_db(case: tuple[Any, ...], seed: int) -> tuple[float, float, float]:
    """With the best weights there are, with nulls, and without. A span names a late signal."""
    field = array_fields.interfered(*(*case, seed))
    span = {} if case[-1] else _SPAN
    return field.least_loss_db, field.loss_db(null_interferers=True, **span), field.loss_db(**span)


def drift_losses_db(cn0_dbhz: float, wander_hz_per_root_s: float, seed: int) -> tuple[float, float]:
    field = array_fields.drifting_dishes(cn0_dbhz, wander_hz_per_root_s, seed)
    return field.loss_db(max_drift_hz=_MAX_DRIFT_HZ), field.loss_db()


def full_band_loss_db(seed: int) -> float:
    return array_fields.full_band(seed).loss_db()


def _squared_cn0_dbhz(samples: Any, sample_rate_hz: float) -> float:
    """Over the second half. Squaring removes the data bits."""
    half = samples[len(samples) // 2 :]
    signal = abs(np.mean(half**2))
    return float(10 * np.log10(sample_rate_hz * signal / (np.mean(np.abs(half) ** 2) - signal)))


def _interferers(study: Study, axes: Any) -> None:
    rows = []
    for case in _INTERFERERS:
        least, nulled, plain = study.repeat(interference_losses_db, case).T
        axes.plot(least, nulled, "o", label="{} under {}, {}, ±{:g}, from {:g}".format(*case))
        means = (with_interval(losses, np.mean) for losses in (least, nulled))
        rows.append((*case, *means, nulled.max(), (nulled - least).max(), np.median(plain)))
    axes.axline((0, 0), slope=1, color="k", linewidth=0.6)
    label(axes, "Loss with the best weights (dB)", "Loss with nulls (dB)", "Interferers")
    header = "wanted, unwanted, antennas, delays, onset, best weights, nulls, worst run"
    study.table(
        "interferers",
        "Loss in dB to an interferer 20 dB stronger",
        (*header.split(", "), "most above the best", "without nulls, median"),
        rows,
    )


def _dishes(study: Study, axes: Any) -> None:
    rows = []
    for place, case in enumerate(_DISHES):
        searched, plain = study.repeat(drift_losses_db, *case).T
        axes.plot(np.full(len(searched), place), searched, "o")
        rows.append((*case, with_interval(searched, np.mean), searched.max(), np.median(plain)))
    axes.set_xticks(range(len(_DISHES)), ["{:g}, {:g}".format(*case) for case in _DISHES])
    label(axes, "C/N0 (dB-Hz), wander (Hz in 1 s)", "Loss (dB)", "Two dishes 3 Hz apart")
    study.table(
        "drift",
        f"Loss in dB of two dishes 3 Hz apart, with a bound of {_MAX_DRIFT_HZ:g} Hz",
        ("C/N0", "wander Hz in 1 s", "loss", "worst run", "without a bound, median"),
        rows,
    )


def _real_antennas(study: Study) -> None:
    path = Path(os.environ.get("FARLOCK_RECORDINGS", "."), "array", "tart_prn27.sigmf-meta")
    if not path.exists():
        print(f"\nTART is left out, since $FARLOCK_RECORDINGS/array has no {path.name}")
        return
    recording = open_recording(path)
    rate_hz, channels = recording.sample_rate_hz, recording.read_frames(0, recording.sample_count).T
    each = [_squared_cn0_dbhz(channel, rate_hz) for channel in channels]
    output, _ = array_fields.combine(channels.copy(), rate_hz)
    study.table(
        "tart",
        "C/N0 in dB-Hz of a GPS satellite at the TART telescope",
        ("antennas", "weakest", "strongest", "sum"),
        [(len(each), min(each), max(each), _squared_cn0_dbhz(output, rate_hz))],
    )


def run(study: Study) -> None:
    figure = new_figure(11, 4.5)
    left, right = figure.subplots(1, 2)
    _interferers(study, left)
    _dishes(study, right)
    study.figure("losses", figure)
    losses_db = study.repeat(full_band_loss_db)
    study.table(
        "full-band",
        "Loss in dB of eight antennas on a signal that fills the band",
        ("to the sum of the SNRs", "worst run"),
        [(with_interval(losses_db, np.mean), losses_db.max())],
    )
    _real_antennas(study)
