# SPDX-License-Identifier: GPL-3.0-or-later
"""Antenna-samples a second through the whole array chain, from 4 antennas to 275."""

from collections.abc import Callable, Iterator

import numpy as np
from gnuradio import blocks, gr

from ..arrays.chain import LIGHT_M_PER_S, antenna_array, connect_array
from ..arrays.solutions import solution_sink
from ..blocks import flowgraph
from ..farlock_python import loop_source
from ..simulation.scenarios import ring_positions_m
from .timing import Result, best_seconds

_RATE_HZ = 20e6

_SNR = 0.1


def _megasamples_per_s(antennas: int, total: float, interval_s: float = 0.0) -> float:
    positions_m = ring_positions_m()[np.linspace(0, 274, antennas).astype(int)]
    delays = positions_m @ [0.5, 0.4, 0.0] / LIGHT_M_PER_S * _RATE_HZ
    draws, size = np.random.default_rng(1), 1 << (17 if antennas <= 16 else 15)
    spectrum = np.fft.fft(np.repeat(draws.choice([-1.0, 1.0], size // 2), 2)) * np.sqrt(_SNR)
    waves = np.fft.ifft(spectrum * np.exp(2j * np.pi * np.outer(delays, np.fft.fftfreq(size, 1.0))))
    period = waves + draws.normal(scale=0.5**0.5, size=(antennas, 2 * size)).view(complex)
    laps = round(total / antennas / size)
    sinks: list[solution_sink] = []

    def prepare() -> Callable[[], None]:
        graph, source = gr.top_block(), loop_source(period, laps)
        array = antenna_array(
            _RATE_HZ,
            antennas,
            positions_m=positions_m.tolist(),
            carrier_hz=2e9,
            interval_s=interval_s,
            diagnostics=True,
        )
        sinks.append(solution_sink(antennas))
        connect_array(
            graph, source, array, antennas, blocks.null_sink(gr.sizeof_gr_complex), sinks[-1]
        )
        return lambda: flowgraph.run(graph, [source, array])

    seconds = best_seconds(prepare)
    if any((sink.solutions().snr > 0).mean() < 0.95 for sink in sinks):
        raise RuntimeError("the array was timed without lock")
    return laps * size * antennas / seconds / 1e6


def measure(scale: float) -> Iterator[Result]:
    speeds: list[float] = []
    for antennas in (4, 16, 64, 275):
        speeds.append(_megasamples_per_s(antennas, 1e9 * scale))
        yield Result(
            f"{antennas} antennas",
            speeds[-1],
            "M antenna-samples/s",
            f"{speeds[0] / speeds[-1]:.2f}x the cost of one at 4",
        )
    # A fixed interval correlates every sample, as the weakest signals need.
    for antennas in (4, 275):
        yield Result(
            f"{antennas} antennas, nothing left out",
            _megasamples_per_s(antennas, 1e9 * scale, 0.003),
            "M antenna-samples/s",
        )
