# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a row that claims lock is wrong, on recordings drawn at random."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.records import Floats
from ..farlock_python import MODULATIONS
from ..simulation.field import OTHER_MODULATIONS, field, margin_db, spans_on
from ..simulation.scenarios import Scenario
from ..simulation.trial import run_recorded, run_trial
from .study import Study

RUNS = 4500  # about a million rows with lock
_OTHER_RUNS_DIVISOR = 15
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


def _count(scenario: Scenario, smooth: bool = False) -> tuple[int, ...]:
    """Rows with a signal, those with lock too, all with lock, in phase, wrong, and both."""
    known = {"modulation": "carrier"} | scenario.known  # as the block takes it
    trial = run_recorded(replace(scenario, known=known)) if smooth else run_trial(scenario)
    locked, in_phase = trial.track.locked, trial.track.phase_locked
    wrong, present = trial.wrong_rows(spans_on(scenario)), trial.truth.locked
    masks = present, present & locked, locked, in_phase, wrong, wrong & in_phase
    return tuple(int(mask.sum()) for mask in masks)


def count_rows(seed: int) -> tuple[int, ...]:
    return _count(field(seed))


def count_smoothed(seed: int) -> tuple[int, ...]:
    return _count(field(seed), smooth=True)


def count_stated(modulation: str, seed: int) -> tuple[int, ...]:
    return _count(field(seed, modulation))


def count_untold(seed: int) -> tuple[int, ...]:
    """Any modulation. A spur is a carrier too, so a recording with one is drawn without it."""
    source = field(seed, [*MODULATIONS][seed % len(MODULATIONS)]).source
    return _count(Scenario(source | {"spurs": []}, {"modulation": "auto"}))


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
        f"{100 * held / max(present, 1):.1f} %",
        locked,
        in_phase,
        wrong,
        f"{1e4 * wrong / max(locked, 1):.2f}",
        wrong_in_phase,
    )


def run(study: Study) -> None:
    counts = study.repeat(count_rows)
    fewer = max(study.runs // _OTHER_RUNS_DIVISOR, 1)
    seeds = range(study.first_seed, study.first_seed + study.runs)
    study.table(
        "rows",
        "Rows of the default receiver. Levels count from the weakest signal of each kind.",
        (
            "runs",
            "number",
            "signal held",
            "with lock",
            "in phase",
            "wrong",
            "in 10,000",
            "wrong in phase",
        ),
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
