# SPDX-License-Identifier: GPL-3.0-or-later
"""What three strong tones cost a GPS channel, against the same samples without them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..simulation.gps_trial import GpsTrial, run_gps_trial
from ..simulation.scenarios import Scenario, gps_tones
from .study import Study, share, with_interval

RUNS = 5
_REAL_IF_HZ = 1e6
_SETTLED_S = 1.0
_SWITCHES_PER_S = 10


def _real(seed: int) -> Scenario:
    scenario = gps_tones(seed)
    tones = [[hz + _REAL_IF_HZ, *rest] for hz, *rest in scenario.source["tones"]]
    source = scenario.source | {"real_samples": True, "if_hz": _REAL_IF_HZ, "tones": tones}
    return Scenario(source, {"if_hz": _REAL_IF_HZ})


def _switched(seed: int) -> Scenario:
    """Each tone is on for half of the time, and no two switch together."""
    scenario = gps_tones(seed)
    step_s = 1 / _SWITCHES_PER_S
    tones = [
        [*[*tone, 0.0][:3], start_s, start_s + step_s]
        for k, tone in enumerate(scenario.source["tones"])
        for start_s in np.arange(k * step_s / 3, scenario.source["duration_s"], 2 * step_s)
    ]
    return scenario.changed(tones=tones)


CASES: dict[str, Callable[[int], Scenario]] = {
    "complex": gps_tones,
    "real": _real,
    "switched": _switched,
}


def prompt_snr_db(trial: GpsTrial) -> float:
    """From the second and fourth moments of the prompts, so it owes nothing to the C/N0 meter."""
    powers = np.abs(trial.satellite.prompts[round(1000 * _SETTLED_S) :].astype(complex)) ** 2
    signal = np.sqrt(2 * powers.mean() ** 2 - np.mean(powers**2))
    return float(10 * np.log10(signal / (powers.mean() - signal)))


def _cn0_dbhz(trial: GpsTrial) -> float:
    return float(trial.track["cn0_dbhz"][trial.after(_SETTLED_S)].mean())


def _compare(case: str, seed: int) -> list[tuple[Any, ...]]:
    scenario = CASES[case](seed)
    among, alone = (
        run_gps_trial(each, most_prompts=10**6, max_doppler_hz=5e3)
        for each in (scenario, scenario.changed(tones=[]))
    )
    return [
        (
            True,
            prompt_snr_db(alone[prn]) - prompt_snr_db(among[prn]),
            _cn0_dbhz(alone[prn]) - _cn0_dbhz(among[prn]),
            among[prn].bit_errors(),
        )
        if prn in among and prn in alone and not among[prn].is_lost()
        else (False, np.nan, np.nan, 0)
        for prn in scenario.source["prns"]
    ]


def run(study: Study) -> None:
    rows = []
    for case in CASES:
        held, prompt_db, meter_db, errors = study.repeat(_compare, case).reshape(-1, 4).T
        good = held > 0
        rows.append(
            (
                case,
                share(good),
                with_interval(prompt_db[good], np.mean),
                float(prompt_db[good].max(initial=-np.inf)),
                with_interval(meter_db[good], np.mean),
                int(errors.sum()),
            )
        )
    header = ("samples", "held", "prompts' loss dB", "worst dB", "C/N0 loss dB", "bit errors")
    study.table("loss", "Four satellites a run at 35 dB-Hz, among three tones", header, rows)
