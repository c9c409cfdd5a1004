# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock scan, and track --all on many signals."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..base.outputs import Outputs
from ..simulation.files import write_scenario
from ..simulation.scenarios import Scenario, crowded_band, steady
from .timing import ProcessCost, Result, command_cost


def _carriers(count: int, duration_s: float) -> Scenario:
    """At 10 MS/s, unevenly spaced, and each with its own drift."""
    first = steady(1).changed(
        sample_rate_hz=10e6, frequency_hz=-4.1e6, rate_hz_per_s=-50.0, duration_s=duration_s
    )
    others = tuple(
        {
            "frequency_hz": -4.1e6 + 1e5 * n + 430.0 * n**2,
            "rate_hz_per_s": 13.0 * n - 50,
            "amplitude": 1.0,
            "cn0_dbhz": float("inf"),
        }
        for n in range(1, count)
    )
    return replace(first, others=others)


def _cost(path: Path, scenario: Scenario, *command: str) -> ProcessCost:
    with Outputs() as outputs:
        write_scenario(outputs, path, scenario, lambda _: None, format="ci8")
    cost = command_cost(*command, path)
    if sum(
        line[:6].strip().isdecimal() and " " in line for line in cost.output.splitlines()
    ) != 1 + len(scenario.others):
        raise RuntimeError(f"the command was timed with a wrong result: {cost.output}")
    return cost


def measure(scale: float) -> Iterator[Result]:
    duration_s = max(10.0 * scale, 2.0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "band.sigmf-data")
        one = _cost(path, _carriers(1, duration_s), "track", "--all")
        yield Result(
            "track --all, 1 carrier at 10 MS/s",
            duration_s / one.seconds,
            "x real time",
            f"{one.peak_mb:.0f} MB",
        )
        many = _cost(path, _carriers(64, duration_s), "track", "--all")
        ratios = f"{many.seconds / one.seconds:.2g}x the cost of one, {many.peak_mb:.0f} MB"
        yield Result("track --all, 64 carriers", duration_s / many.seconds, "x real time", ratios)
        crowd = _cost(
            path, crowded_band(1).changed(sample_rate_hz=2.4e6, duration_s=2 * duration_s), "scan"
        )
        yield Result(
            "scan, crowded-band at 2.4 MS/s",
            2 * duration_s / crowd.seconds,
            "x real time",
            f"{crowd.peak_mb:.0f} MB",
        )
