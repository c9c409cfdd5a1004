# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario as a file of samples."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import gr

from ..arrays.solutions import Solutions, solution_sink
from ..base.errors import InputError
from ..base.outputs import Outputs
from ..base.records import Records
from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..farlock_python import array_source
from ..gps.tracking import L1_HZ
from ..recordings.datatypes import parse_datatype
from ..recordings.layout import Capture
from ..recordings.sigmf import DATA_SUFFIX, META_SUFFIX
from ..recordings.writer import SampleWriter
from .scenarios import Scenario
from .sources import connect_sources

# Integer samples reach this many times the RMS level.
_HEADROOM = 5.0


def _open_samples(
    outputs: Outputs, path: str | Path, scenario: Scenario, format: str | None
) -> SampleWriter:
    """The format is cf32_le by default, but ri8 for real samples in SigMF."""
    keywords = scenario.source
    is_real = keywords.get("real_samples", False)
    is_sigmf = Path(path).suffix in (DATA_SUFFIX, META_SUFFIX)
    datatype = parse_datatype(format or ("ri8" if is_real and is_sigmf else "cf32_le"))
    if not (datatype.is_complex or is_real):
        raise InputError("the scenario has complex samples, so --format must start with c")
    loudest_db = max(keywords.get("noises_db", [0.0])) - keywords.get("cn0_dbhz", np.inf)
    power = 1 + sum(other["amplitude"] ** 2 for other in scenario.others)
    level = np.sqrt(power + scenario.sample_rate_hz * 10 ** (loudest_db / 10))
    gain = 1.0 if datatype.kind == "f" else 1 / (_HEADROOM * level)
    channels = len(keywords.get("positions_m", [0]))
    return SampleWriter(outputs, path, scenario.sample_rate_hz, channels, datatype.name, gain)


def write_array_scenario(
    outputs: Outputs,
    path: str | Path,
    scenario: Scenario,
    format: str | None,
    interval_s: float,
    description: str,
) -> Solutions:
    """Returns the truth."""
    if Path(path).suffix not in (DATA_SUFFIX, META_SUFFIX):
        raise InputError(
            f"an array needs SigMF to hold its channels: end --output in {DATA_SUFFIX}"
        )
    antennas = len(scenario.source["positions_m"])
    source = array_source(interval_s=interval_s, **scenario.source)
    graph, samples, truth = (
        gr.top_block(),
        _open_samples(outputs, path, scenario, format),
        solution_sink(antennas),
    )
    for port in range(antennas):
        graph.connect((source, port), (samples, port))
    graph.connect((source, antennas), truth)
    flowgraph.run(graph, [samples, truth])
    samples.describe(description, captures=[Capture(frequency_hz=scenario.known.get("carrier_hz"))])
    return truth.solutions()


def write_scenario(
    outputs: Outputs,
    path: str | Path,
    scenario: Scenario,
    write_truth: Callable[[Records], None],
    *,
    format: str | None = None,
    interval_s: float = 0.1,
    description: str = "Simulated",
    on_progress: Callable[[int], None] | None = None,
) -> None:
    keywords = scenario.source
    is_gps = "prns" in keywords
    samples = _open_samples(outputs, path, scenario, format)
    graph = gr.top_block()
    # The truths of several signals are written one after the other, with their numbers.
    truths = [
        record_sink(None if scenario.others else write_truth)
        for _ in range(1 + len(scenario.others))
    ]
    connect_sources(graph, scenario, interval_s, samples, truths)
    flowgraph.run(
        graph, [samples, *truths], on_progress and (lambda: on_progress(samples.samples_written))
    )
    for number, truth in enumerate(truths if scenario.others else [], 1):
        records = truth.track().records
        records["reserved"] = number
        write_truth(records)
    samples.describe(
        description, captures=[Capture(frequency_hz=L1_HZ - keywords["if_hz"] if is_gps else None)]
    )
