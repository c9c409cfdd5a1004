# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole of farlock track on files, beside a flowgraph of stock blocks."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..base.outputs import Outputs
from ..simulation.files import write_scenario
from ..simulation.scenarios import Scenario, deep_space, steady
from .timing import ProcessCost, Result, command_cost, python_cost

_BPSK = ("--modulation", "bpsk", "--symbol-rate", 100)
_STOCK = """
from gnuradio import analog, blocks, gr
graph = gr.top_block()
graph.connect(
    blocks.file_source(1, sys.argv[1]),
    blocks.interleaved_char_to_complex(False, 128),
    analog.pll_carriertracking_cc(1e-3, 0.2, 0.0),
    blocks.null_sink(gr.sizeof_gr_complex),
)
graph.run()
"""


def _track(path: Path, scenario: Scenario, *options: object) -> ProcessCost:
    with Outputs() as outputs:
        write_scenario(outputs, path, scenario, lambda _: None, format="ci8")
    cost = command_cost("track", path, "--csv", path.with_suffix(".csv"), *options)
    if ("No signal" in cost.output) != (scenario.source["cn0_dbhz"] < 0):
        raise RuntimeError(f"the command was timed with a wrong result: {cost.output}")
    return cost


def measure(scale: float) -> Iterator[Result]:
    duration_s = 60.0 * scale
    carrier = steady(1).changed(sample_rate_hz=5e6, frequency_hz=1e5, rate_hz_per_s=300.0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pass.sigmf-data")
        tiny = _track(path, carrier.changed(sample_rate_hz=8e3, frequency_hz=1e3, duration_s=0.5))
        bare_s = python_cost("import numpy, gnuradio.gr").seconds
        yield Result(
            "start-up: track on 4000 samples",
            tiny.seconds,
            "s",
            f"{tiny.seconds / bare_s:.2g}x as long as importing GNU Radio",
        )
        short = _track(path, carrier.changed(duration_s=duration_s / 10))
        long = _track(path, carrier.changed(duration_s=duration_s))
        told = command_cost("track", path, "--modulation", "carrier")
        stock_s = python_cost(_STOCK, path).seconds
        yield Result(f"stock flowgraph, {duration_s:g} s of ci8", stock_s, "s")
        yield Result(
            "track, a carrier at 40 dB-Hz",
            long.seconds,
            "s",
            f"{stock_s / long.seconds:.3g}x as fast, {long.peak_mb:.0f} MB",
        )
        yield Result(
            "track, told that it is a carrier",
            told.seconds,
            "s",
            f"auto takes {long.seconds / told.seconds:.2g}x as long",
        )
        yield Result("track, a tenth of that file", short.seconds, "s", f"{short.peak_mb:.0f} MB")
        # The search goes on beside a presumed spur.
        still = _track(path, carrier.changed(rate_hz_per_s=0.0, duration_s=duration_s))
        yield Result(
            "track, a carrier that stands still",
            still.seconds,
            "s",
            f"{stock_s / still.seconds:.3g}x as fast, {still.peak_mb:.0f} MB",
        )
        weak = _track(path, deep_space(1).changed(duration_s=max(duration_s, 4.0)), *_BPSK)
        yield Result(
            "track, deep-space",
            weak.seconds,
            "s",
            f"{stock_s / weak.seconds:.3g}x as fast, {weak.peak_mb:.0f} MB",
        )
        # Without a signal the search never ends, and tries every dwell.
        search = _track(
            path, deep_space(1).changed(cn0_dbhz=-50.0, duration_s=duration_s / 3), *_BPSK
        )
        yield Result(
            "deep-space search, on noise",
            duration_s / 3 / search.seconds,
            "x real time",
            f"{search.peak_mb:.0f} MB",
        )
