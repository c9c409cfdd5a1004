# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole recording with `smooth`: thresholds, false tracks and Doppler noise, beside the usual
method.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..base.records import Floats
from ..passes.track import track
from ..simulation.scenarios import Scenario, calm_pass, manoeuvre, random_manoeuvre, steady
from ..simulation.trial import LOST_HZ, Trial, make_samples, run_recorded
from .study import Study, rms, share, with_interval
from .usual_method import Settings, track_usually

RUNS = 100
_CALM_BOUNDS = {"max_rate_hz_per_s": 1.0, "max_jerk_hz_per_s2": 0.001}
_SIGNALS: dict[str, tuple[Callable[[int], Scenario], tuple[float, ...]]] = {
    "manoeuvre": (lambda seed: manoeuvre(seed, random_timing=True), (17, 16.5, 16)),
    "random manoeuvres": (random_manoeuvre, (18, 17.5, 17)),
    "calm, no options": (calm_pass, (3,)),
    "calm, bounds given": (
        lambda seed: Scenario(calm_pass(seed).source, _CALM_BOUNDS),
        (0, -3),
    ),
}

_NOISE_RUNS_FACTOR = 10
_NOISE_S = 60.0
_PEER_LEVELS_DBHZ = (7, 6, 5, 4)
_PEER_SETTINGS = [
    Settings(segment_s, segments, 3) for segment_s in (1.0, 1.5, 2.0) for segments in (1, 2)
]
_PEER_DOPPLER_SETTINGS = [
    Settings(0.5, segments, order) for segments in (2, 10) for order in (3, 6)
]
_PEER_LOST_HZ = 1.0
_TUNING_SEED, _TUNING_RUNS = 10**6, 4
_COUNT_S = 10.0
_DOPPLER_RUNS_DIVISOR = 5
_BLUE_GHOST = "trajectories/blue_ghost_landing.csv"


def _at(name: str, cn0_dbhz: float, seed: int) -> Scenario:
    return _SIGNALS[name][0](seed).changed(cn0_dbhz=cn0_dbhz)


def ours(name: str, cn0_dbhz: float, seed: int) -> tuple[float, ...]:
    """Whether it is lost, its RMS error, its rows with lock and its wrong rows."""
    trial = run_recorded(_at(name, cn0_dbhz, seed))
    locked = trial.track.locked
    return (
        trial.is_lost(),
        rms(trial.error_hz[locked]),
        locked.sum(),
        trial.wrong_rows([(0, np.inf)]).sum(),
    )


def _usual(settings: Settings, cn0_dbhz: float, seed: int) -> tuple[bool, float]:
    scenario = calm_pass(seed).changed(cn0_dbhz=cn0_dbhz)
    samples, truth = make_samples(scenario, 1.0)
    error_hz = (
        track_usually(samples, scenario.sample_rate_hz, settings, truth.time_s)[0]
        - truth.frequency_hz
    )
    return bool(
        np.abs(error_hz).max() > LOST_HZ or np.median(np.abs(error_hz)) > _PEER_LOST_HZ
    ), rms(error_hz)


def false_track(seed: int) -> bool:
    draws = np.random.default_rng([seed, 0x4015E])
    noise = draws.standard_normal(round(2 * 4e3 * _NOISE_S), np.float32).view(np.complex64)
    bounds: dict[str, Any] = _CALM_BOUNDS if seed % 2 else {}
    return bool(track(noise, 4e3, smooth=True, **bounds).locked.any())


def _wandering(seed: int, walk_hz_in_1_s: float) -> Scenario:
    """A calm pass whose frequency also walks at random."""
    scenario = calm_pass(seed)
    time_s = np.arange(0, scenario.source["duration_s"] + 1, 0.05)
    steps_hz = np.random.default_rng([seed, 0x05C]).normal(
        0, walk_hz_in_1_s * 0.05**0.5, len(time_s)
    )
    rate, jerk = scenario.source["rate_hz_per_s"], scenario.source["jerk_segments"][0][1]
    path_hz = time_s * (rate + jerk * time_s / 2) + np.cumsum(steps_hz)
    return scenario.changed(
        rate_hz_per_s=0.0,
        jerk_segments=[],
        frequency_table=np.column_stack([time_s, path_hz]).tolist(),
    )


def _blue_ghost_file() -> Path | None:
    path = Path(os.environ.get("FARLOCK_RECORDINGS", ""), _BLUE_GHOST)
    return path if path.is_file() else None


def blue_ghost(seed: int) -> Scenario:
    """Ten minutes of the landing, from a drawn start."""
    table = np.genfromtxt(str(_blue_ghost_file()), delimiter=",", skip_header=1)[:, :2]
    start_s = np.random.default_rng([seed, 0xB6]).uniform(table[0, 0] + 20, table[-1, 0] - 602)
    part = table[(table[:, 0] >= start_s) & (table[:, 0] < start_s + 601)]
    part = part - [part[0, 0], (part[:, 1].max() + part[:, 1].min()) / 2]
    source = {
        "sample_rate_hz": 16e3,
        "frequency_hz": 0.0,
        "duration_s": 600.0,
        "frequency_table": part.tolist(),
    }
    return Scenario(steady(seed).source | source, {"keep_dc": True})


DOPPLER_PATHS: dict[str, Callable[[int], Scenario]] = {
    "calm": calm_pass,
    "frequency walks 1 mHz in 1 s": lambda seed: _wandering(seed, 1e-3),
    "frequency walks 30 mHz in 1 s": lambda seed: _wandering(seed, 0.03),
    "Blue Ghost": blue_ghost,
}


def _doppler_errors_hz(cycles: Floats, true_cycles: Floats) -> Floats:
    return np.diff(cycles - true_cycles) / _COUNT_S


def doppler(name: str, seed: int) -> tuple[float, ...]:
    """The share of counts that is missing, their error, and that of the rows over their sigma."""
    trial: Trial = run_recorded(DOPPLER_PATHS[name](seed).changed(cn0_dbhz=30), _COUNT_S)
    found = trial.track
    is_counted = (
        found.phase_locked[1:] & found.phase_locked[:-1] & (np.diff(found["phase_breaks"]) == 0)
    )
    errors_hz = _doppler_errors_hz(found.phase_cycles, trial.truth.phase_cycles)[is_counted]
    return (
        1 - is_counted.mean(),
        rms(errors_hz),
        rms((trial.error_hz / found["frequency_sigma_hz"])[found.locked]),
    )


def _usual_doppler(settings: Settings, name: str, seed: int) -> float:
    scenario = DOPPLER_PATHS[name](seed).changed(cn0_dbhz=30)
    samples, truth = make_samples(scenario, _COUNT_S)
    cycles = track_usually(samples, scenario.sample_rate_hz, settings, truth.time_s)[1]
    return float(rms(_doppler_errors_hz(cycles, truth.phase_cycles)[1:]))


def _tuned(
    study: Study,
    trial: Callable[..., Any],
    choices: list[Settings],
    case: Any,
) -> Settings:
    """The settings with the least results, on other seeds."""
    runs = min(study.runs, _TUNING_RUNS)
    return min(
        choices,
        key=lambda each: tuple(
            np.atleast_1d(
                study.repeat(trial, each, case, runs=runs, first_seed=_TUNING_SEED).mean(axis=0)
            )
        ),
    )


def _threshold_rows(study: Study) -> Iterator[tuple[Any, ...]]:
    for name, (_, levels_dbhz) in _SIGNALS.items():
        for cn0_dbhz in levels_dbhz:
            lost, error_hz, locked, wrong = study.repeat(ours, name, cn0_dbhz).T
            yield (
                name,
                cn0_dbhz,
                share(lost),
                with_interval(error_hz[lost == 0]),
                f"{wrong.sum():.0f} of {locked.sum():.0f}",
            )
    settings = _tuned(study, _usual, _PEER_SETTINGS, _PEER_LEVELS_DBHZ[2])
    for cn0_dbhz in _PEER_LEVELS_DBHZ:
        lost, error_hz = study.repeat(
            _usual, settings, cn0_dbhz, runs=max(study.runs // _DOPPLER_RUNS_DIVISOR, 1)
        ).T
        yield (
            "calm, the usual method",
            cn0_dbhz,
            share(lost),
            with_interval(error_hz[lost == 0]),
            "-",
        )


def _doppler_rows(study: Study) -> Iterator[tuple[Any, ...]]:
    runs = max(study.runs // _DOPPLER_RUNS_DIVISOR, 1)
    for name in DOPPLER_PATHS:
        if name == "Blue Ghost" and not _blue_ghost_file():
            print(f"Blue Ghost is left out: $FARLOCK_RECORDINGS has no {_BLUE_GHOST}")
            continue
        missing, error_hz, ratio = study.repeat(doppler, name, runs=runs).T
        usual = "-"
        if name != "Blue Ghost":  # no one polynomial follows a landing
            settings = _tuned(study, _usual_doppler, _PEER_DOPPLER_SETTINGS, name)
            usual = with_interval(1e3 * study.repeat(_usual_doppler, settings, name, runs=runs))
        yield (
            name,
            f"{100 * missing.mean():.2f} %",
            with_interval(1e3 * error_hz),
            with_interval(ratio),
            usual,
        )


def run(study: Study) -> None:
    header = ("signal", "dB-Hz", "lost", "RMS Hz", "wrong rows")
    study.table("thresholds", "Runs lost, from a whole recording", header, _threshold_rows(study))
    header = ("path", "missing", "RMS mHz", "rows' error over sigma", "the usual method, mHz")
    study.table("doppler", "Ten-second Doppler at 30 dB-Hz", header, _doppler_rows(study))
    found = study.repeat(false_track, runs=_NOISE_RUNS_FACTOR * study.runs)
    study.table(
        "noise",
        "A minute of noise",
        ("recordings", "with a track"),
        [(len(found), int(found.sum()))],
    )
