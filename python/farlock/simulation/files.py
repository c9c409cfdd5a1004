# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario as a file of samples."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import gr

from .. import flowgraph
from ..errors import InputError
from ..farlock_python import gps_source, signal_source
from ..gps.tracking import L1_HZ
from ..outputs import Outputs
from ..record_blocks import record_sink
from ..recordings.datatypes import parse_datatype
from ..recordings.layout import Capture
from ..recordings.sigmf import DATA_SUFFIX, META_SUFFIX
from ..recordings.writer import SampleWriter
from ..records import Records
from .scenarios import Scenario

# Integer samples reach this many times the RMS level.
_HEADROOM = 5.0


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
    """The format is cf32_le by default, but ri8 for real samples in SigMF."""
    keywords = scenario.source
    is_gps, is_real = "prns" in keywords, keywords.get("real_samples", False)
    source = (gps_source if is_gps else signal_source)(interval_s=interval_s, **keywords)
    is_sigmf = Path(path).suffix in (DATA_SUFFIX, META_SUFFIX)
    datatype = parse_datatype(format or ("ri8" if is_real and is_sigmf else "cf32_le"))
    if not (datatype.is_complex or is_real):
        raise InputError("the scenario has complex samples, so --format must start with c")
    noise_power = scenario.sample_rate_hz / 10 ** (keywords.get("cn0_dbhz", np.inf) / 10)
    gain = 1.0 if datatype.kind == "f" else 1 / (_HEADROOM * np.sqrt(1 + noise_power))
    samples = SampleWriter(outputs, path, scenario.sample_rate_hz, format=datatype.name, gain=gain)
    graph, truth = gr.top_block(), record_sink(write_truth)
    graph.connect(source, samples)
    graph.connect((source, 1), truth)
    flowgraph.run(
        graph, [samples, truth], on_progress and (lambda: on_progress(samples.samples_written))
    )
    samples.describe(
        description, captures=[Capture(frequency_hz=L1_HZ - keywords["if_hz"] if is_gps else None)]
    )
