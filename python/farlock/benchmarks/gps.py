# SPDX-License-Identifier: GPL-3.0-or-later
"""Twelve GPS channels on a file, from a cold start, beside gnss-sdr."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..base.outputs import Outputs
from ..simulation.files import write_scenario
from ..simulation.scenarios import gps_sky
from . import gnss_sdr
from .timing import Result, command_cost


def measure(scale: float) -> Iterator[Result]:
    duration_s = 30.0 * scale
    scenario = gps_sky(1).changed(duration_s=duration_s)
    prns = scenario.source["prns"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sky.sigmf-data")
        with Outputs() as outputs:
            write_scenario(outputs, path, scenario, lambda _: None, format="ci8")
        told = ["--prn", ",".join(map(str, prns)), "--max-doppler", "5k"]
        speeds = {}
        for name, options in (("farlock gps, all PRNs", []), ("farlock gps, told the PRNs", told)):
            cost = command_cost("gps", path, *options)
            if cost.output.count("  100%  ") < len(prns):
                raise RuntimeError("the channels were timed without lock")
            speeds[name] = duration_s / cost.seconds
            yield Result(name, speeds[name], "x real time")
        if gnss_sdr.is_installed():
            runs = [gnss_sdr.track(path, scenario, {}) for _ in range(3)]
            tracks, seconds = min(runs, key=lambda run: run[1])
            held = sum(len(rows) > 0 and rows[-1, 0] > duration_s - 1 for rows in tracks.values())
            ratios = (
                f"farlock: {speeds[name] * seconds / duration_s:.3g}x; "
                f"it held {held} of {len(prns)}"
            )
            yield Result("gnss-sdr, told the PRNs", duration_s / seconds, "x real time", ratios)
