# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a row that claims lock is wrong, on recordings drawn at random."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.errors import InputWarning
from ..base.records import Floats
from ..farlock_python import MODULATIONS
from ..passes.track import track
from ..simulation.field import OTHER_MODULATIONS, field, margin_db, spans_on
from ..simulation.scenarios import Scenario
from ..simulation.station import record, station
from ..simulation.trial import Trial, run_recorded, run_trial
from .study import Study, rms

RUNS = 4500  # about a million rows with lock
_OTHER_RUNS_DIVISOR = 15
_SMOOTHED_RUNS_DIVISOR = 5
_GOOD_SHARE = 0.8  # of the signal is held in a good run, which also has no wrong row
_FAIR_RATIOS = 0.5, 1.5  # of the error to sigma
_HEADER = (
    "runs",
    "number",
    "good",
    "signal held",
    "with lock",
    "in phase",
    "wrong",
    "in 10,000",
    "wrong in phase",
)
_BANDS_DB = ((0, 5), (5, 10), (10, 20), (20, 40))
_FAULTS = (
    "jerk_segments",
    "bursts",
    "fades",
    "spurs",
    "impulses_per_s",
    "gains",
    "roll_off",
    "pattern",
)


def _tally(trial: Trial, scenario: Scenario) -> tuple[int, ...]:
    """Rows with a signal, those with lock too, all with lock, in phase, wrong, and both."""
    locked, in_phase = trial.track.locked, trial.track.phase_locked
    wrong, present = trial.wrong_rows(spans_on(scenario)), trial.truth.locked
    masks = present, present & locked, locked, in_phase, wrong, wrong & in_phase
    return tuple(int(mask.sum()) for mask in masks)


def _count(scenario: Scenario, smooth: bool = False) -> tuple[int, ...]:
    known = {"modulation": "carrier"} | scenario.known  # as the block takes it
    trial = run_recorded(replace(scenario, known=known)) if smooth else run_trial(scenario)
    return _tally(trial, scenario)


def count_rows(seed: int) -> tuple[int, ...]:
    return _count(field(seed))


def count_smoothed(seed: int) -> tuple[int, ...]:
    return _count(field(seed), smooth=True)


def count_stated(modulation: str, seed: int) -> tuple[int, ...]:
    return _count(field(seed, modulation))


def count_untold(seed: int) -> tuple[int, ...]:
    """At the levels of a stated signal, where many cannot be named, and without spurs."""
    source = field(seed, [*MODULATIONS][seed % len(MODULATIONS)]).source
    return _count(Scenario(source | {"spurs": []}, {"modulation": "auto"}))


def count_station(smooth: bool, seed: int) -> tuple[float, ...]:
    """The counts of `_tally`, and on a calm signal the RMS of the error over sigma."""
    scenario = station(seed)
    samples, truth = record(scenario)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of clipped impulses
        trial = Trial(track(samples, scenario.sample_rate_hz, smooth=smooth), truth)
    counts = _tally(trial, scenario)
    locked = trial.track.locked
    is_calm = not any(scenario.source[name] for name in ("jerk_segments", "bursts", "fades"))
    if not is_calm or not locked.any():
        return *counts, np.nan
    return *counts, float(rms(trial.error_hz[locked] / trial.track["frequency_sigma_hz"][locked]))


def _station_rows(study: Study) -> Iterator[tuple[str | int, ...]]:
    runs = study.runs
    counts = study.repeat(count_station, False, runs=runs)
    sources = [station(seed).source for seed in range(study.first_seed, study.first_seed + runs)]
    groups = {
        "all": [True] * runs,
        "without spurs": [not each["spurs"] for each in sources],
        "with spurs": [bool(each["spurs"]) for each in sources],
        **{name: [each["modulation"] == name for each in sources] for name in MODULATIONS},
    }
    fewer = max(runs // _SMOOTHED_RUNS_DIVISOR, 1)
    chosen = {name: counts[np.array(is_in)] for name, is_in in groups.items()} | {
        "the first runs again": counts[:fewer],
        "and with hindsight": study.repeat(count_station, True, runs=fewer),
    }
    for name, some in chosen.items():
        ratios = some[np.isfinite(some[:, -1]), -1]
        low, high = (ratios < _FAIR_RATIOS[0]).sum(), (ratios > _FAIR_RATIOS[1]).sum()
        yield *_row(name, some[:, :-1]), f"{low}, {len(ratios) - low - high}, {high}"


def _groups(seeds: range) -> Iterator[tuple[str, list[bool]]]:
    scenarios = [field(seed) for seed in seeds]
    yield "all", [True] * len(scenarios)
    for low_db, high_db in _BANDS_DB:
        yield (
            f"{low_db} to {high_db} dB up",
            [low_db <= margin_db(each) < high_db for each in scenarios],
        )
    for name in ("carrier", "pm", "bpsk"):
        yield name, [each.source["modulation"] == name for each in scenarios]
    for fault in _FAULTS:
        yield f"with {fault}", [bool(each.source.get(fault)) for each in scenarios]
    yield "without spurs", ["spurs" not in each.source for each in scenarios]


def _row(name: str, counts: Floats) -> tuple[str | int, ...]:
    present, held, locked, in_phase, wrong, wrong_in_phase = counts.sum(axis=0).astype(int)
    return (
        name,
        len(counts),
        int(np.sum((counts[:, 1] >= _GOOD_SHARE * counts[:, 0]) & (counts[:, 4] == 0))),
        f"{100 * held / max(present, 1):.1f} %",
        locked,
        in_phase,
        wrong,
        f"{1e4 * wrong / max(locked, 1):.2f}",
        wrong_in_phase,
    )


def run(study: Study) -> None:
    study.table(
        "untold",
        "The default, told nothing, with a station's faults",
        (*_HEADER, "calm runs with sigma too wide, fair, too narrow"),
        _station_rows(study),
    )
    counts = study.repeat(count_rows)
    fewer = max(study.runs // _OTHER_RUNS_DIVISOR, 1)
    seeds = range(study.first_seed, study.first_seed + study.runs)
    study.table(
        "rows",
        "Told the modulation. Levels count from the weakest signal of each kind.",
        _HEADER,
        [
            *(_row(name, counts[np.array(chosen)]) for name, chosen in _groups(seeds)),
            *(
                _row(f"besides: {name}", study.repeat(count_stated, name, runs=fewer))
                for name in OTHER_MODULATIONS
            ),
            _row("besides: told nothing", study.repeat(count_untold, runs=2 * fewer)),
            _row("the first runs again", counts[: 3 * fewer]),
            _row(
                "and with hindsight", study.repeat(count_smoothed, runs=min(3 * fewer, study.runs))
            ),
        ],
    )
