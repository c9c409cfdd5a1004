# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a second through a locked tracker and through its stock peers."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, gr
from gnuradio import filter as filters

from .. import farlock_python as ours
from ..base.records import Samples
from ..blocks import flowgraph
from ..blocks.record_blocks import MessageLog, record_sink
from ..qt.monitor import monitor
from ..simulation.scenarios import steady
from ..simulation.trial import make_samples
from .timing import Result, best_seconds_of

_PERIOD = 1 << 17  # and the length of every buffer
_RATE_HZ = 5e6
_FREQUENCY_HZ = 2621 * _RATE_HZ / _PERIOD  # whole cycles in a period
_RADIANS = 2 * np.pi * _FREQUENCY_HZ / _RATE_HZ
_DECIMATION = 500
_START_LAPS = 100  # enough for the search, whose time is taken off

Chain = Callable[[], list[Any]]


def _fir_and_pll(taps: Any) -> list[Any]:
    return [
        filters.freq_xlating_fir_filter_ccf(_DECIMATION, taps, _FREQUENCY_HZ, _RATE_HZ),
        analog.pll_carriertracking_cc(0.01, 0.5, -0.5),
    ]


def stock_pll(radians: float = _RADIANS) -> Any:
    return analog.pll_carriertracking_cc(1e-3, radians + 0.01, radians - 0.01)


def _low_pass() -> Any:
    """The shortest Hamming design that keeps aliases out of the middle half of its output."""
    output_hz = _RATE_HZ / _DECIMATION
    return filters.firdes.low_pass(1.0, _RATE_HZ, output_hz / 2, output_hz / 2)


def _receiver_on_a_craft() -> list[Any]:
    """A periodic carrier has no Doppler, so a span must say that it is no spur."""
    return [ours.receiver(_RATE_HZ, center_hz=_FREQUENCY_HZ, span_hz=_RATE_HZ / 4)]


# The name, its short form, the blocks, and how many periods they are timed for.
_PEERS: list[tuple[str, str, Chain, int]] = [
    ("pll_carriertracking_cc", "PLL", lambda: [stock_pll()], 100),
    ("costas_loop_cc", "Costas", lambda: [digital.costas_loop_cc(1e-3, 2)], 100),
    ("low-pass FIR and low-rate PLL", "FIR", lambda: _fir_and_pll(_low_pass()), 2000),
    (
        "plain sum and low-rate PLL",
        "sum",
        lambda: _fir_and_pll([1 / _DECIMATION] * _DECIMATION),
        4000,
    ),
    ("rotator_cc", "rotator", lambda: [blocks.rotator_cc(-_RADIANS)], 4000),
]
_WITH_RECORDS = "receiver, records only"
_WITH_MONITOR = "the same, and a hidden monitor"
_TRACKERS: dict[str, Chain] = {
    **{
        f"{name}_tracker": partial(
            lambda make: [make(_RATE_HZ, start_frequency_hz=_FREQUENCY_HZ)],
            getattr(ours, f"{name}_tracker"),
        )
        for name in ("pll", "kalman", "ekf", "ukf", "ellipsoid", "grid")
    },
    "receiver": _receiver_on_a_craft,
    _WITH_RECORDS: _receiver_on_a_craft,
    _WITH_MONITOR: _receiver_on_a_craft,
}


def _prepare(name: str, make_chain: Chain, period: Samples, laps: int) -> Callable[[], None]:
    graph, chain, events, records = gr.top_block(), make_chain(), MessageLog(), record_sink()
    for block in chain:
        block.set_min_output_buffer(0, _PERIOD)
    # A tracker does not write what only a null sink would read.
    is_unread = name in (_WITH_RECORDS, _WITH_MONITOR)
    sink = (
        ours.null_sink(gr.sizeof_gr_complex)
        if is_unread
        else blocks.tag_debug(gr.sizeof_gr_complex, "", "none")
    )
    graph.connect(source := ours.loop_source(period[None], laps), *chain, sink)
    if name in _TRACKERS:
        graph.msg_connect(chain[0], "events", events, "in")
    if is_unread:
        records.is_unhurried = True
        graph.connect((chain[0], 1), records)
    if name == _WITH_MONITOR:
        graph.watcher = watcher = monitor(_RATE_HZ)  # kept, since the graph holds only its C++ part
        graph.connect(source, watcher)
        graph.connect((chain[0], 1), (watcher, 1))

    def run() -> None:
        flowgraph.run(graph, [records])
        told = [message["event"] for message in events.messages()]
        if name in _TRACKERS and ("frequency_lock" not in told or "lost" in told):
            raise RuntimeError(f"{name} was timed without lock")

    return run


def measure(scale: float) -> Iterator[Result]:
    scenario = steady(1).changed(
        sample_rate_hz=_RATE_HZ,
        frequency_hz=_FREQUENCY_HZ,
        cn0_dbhz=60.0,
        duration_s=_PERIOD / _RATE_HZ,
    )
    period, _ = make_samples(scenario)
    cases = [(name, chain, 0, laps) for name, _, chain, laps in _PEERS]
    cases += [(name, chain, _START_LAPS, 4000) for name, chain in _TRACKERS.items()]
    cases = [(name, chain, start, round(laps * scale)) for name, chain, start, laps in cases]
    seconds = best_seconds_of(
        [
            partial(_prepare, name, chain, period, start + more)
            for name, chain, start, laps in cases
            for more in (0, laps)
        ]
    )
    speeds = {}
    for (name, _, _, laps), (start_s, whole_s) in zip(
        cases, np.reshape(seconds, (-1, 2)), strict=True
    ):
        speeds[name] = laps * _PERIOD / max(whole_s - start_s, 1e-6) / 1e6
        ratios = [
            f"{speeds[name] / speeds[peer]:.3g}x {short}"
            for peer, short, _, _ in _PEERS
            if name in _TRACKERS
        ]
        yield Result(name, speeds[name], "MS/s", ", ".join(ratios))
