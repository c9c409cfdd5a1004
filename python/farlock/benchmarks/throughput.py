# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a second through a locked tracker and through its stock peers."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, gr
from gnuradio import filter as filters

from .. import farlock_python as ours
from .. import flowgraph
from ..record_blocks import record_sink
from ..records import Samples
from ..simulation.scenarios import steady
from ..simulation.trial import make_samples
from .timing import PERIOD, LoopSource, Result, best_seconds

_RATE_HZ = 5e6
_FREQUENCY_HZ = 2621 * _RATE_HZ / PERIOD  # whole cycles in a period
_RADIANS = 2 * np.pi * _FREQUENCY_HZ / _RATE_HZ
_DECIMATION = 500


def _fir_and_pll() -> list[Any]:
    """One tap a sample, the cheapest filter that still sums every sample."""
    taps = [1 / _DECIMATION] * _DECIMATION
    return [
        filters.freq_xlating_fir_filter_ccf(_DECIMATION, taps, _FREQUENCY_HZ, _RATE_HZ),
        analog.pll_carriertracking_cc(0.01, 0.5, -0.5),
    ]


_PEERS: dict[str, tuple[Callable[[], list[Any]], float]] = {
    "pll_carriertracking_cc": (
        lambda: [analog.pll_carriertracking_cc(1e-3, 1.1 * _RADIANS, 0.9 * _RADIANS)],
        2,
    ),
    "costas_loop_cc": (lambda: [digital.costas_loop_cc(1e-3, 2)], 2),
    "FIR and low-rate PLL": (_fir_and_pll, 40),
    "rotator_cc": (lambda: [blocks.rotator_cc(-_RADIANS)], 60),
}
_TRACKERS: dict[str, Callable[[], list[Any]]] = {
    "kalman_tracker": lambda: [ours.kalman_tracker(_RATE_HZ, start_frequency_hz=_FREQUENCY_HZ)],
    "pll_tracker": lambda: [ours.pll_tracker(_RATE_HZ, start_frequency_hz=_FREQUENCY_HZ)],
    "receiver": lambda: [ours.receiver(_RATE_HZ)],
}


def _megasamples_per_s(
    make_chain: Callable[[], list[Any]], period: Samples, signal_s: float
) -> float:
    count = round(signal_s * _RATE_HZ)
    sinks: list[record_sink] = []

    def prepare() -> Callable[[], None]:
        graph, chain, source = gr.top_block(), make_chain(), LoopSource(period, count)
        for block in chain:
            block.set_min_output_buffer(0, PERIOD)
        for upstream, downstream in pairwise(
            [source, *chain, blocks.null_sink(gr.sizeof_gr_complex)]
        ):
            graph.connect(upstream, downstream)
        if isinstance(chain[0], ours.tracker):
            sinks.append(record_sink())
            graph.connect((chain[0], 1), sinks[-1])
        return lambda: flowgraph.run(graph, [source])

    seconds = best_seconds(prepare)
    if any(sink.track().phase_locked.mean() < 0.9 for sink in sinks):
        raise RuntimeError("the tracker was timed without lock")
    return count / seconds / 1e6


def measure(scale: float) -> Iterator[Result]:
    scenario = steady(1).changed(
        sample_rate_hz=_RATE_HZ,
        frequency_hz=_FREQUENCY_HZ,
        cn0_dbhz=60.0,
        duration_s=PERIOD / _RATE_HZ,
    )
    period, _ = make_samples(scenario)
    peers = {}
    for name, (make_chain, signal_s) in _PEERS.items():
        peers[name] = _megasamples_per_s(make_chain, period, signal_s * scale)
        yield Result(name, peers[name], "MS/s")
    for name, make_chain in _TRACKERS.items():
        speed = _megasamples_per_s(make_chain, period, 60 * scale)
        ratios = [
            f"{speed / peer:.3g}x {short}"
            for short, peer in zip(
                ("PLL", "Costas", "FIR+PLL", "rotator"), peers.values(), strict=True
            )
        ]
        yield Result(name, speed, "MS/s", ", ".join(ratios))
