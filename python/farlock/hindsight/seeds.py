# SPDX-License-Identifier: GPL-3.0-or-later
"""The search of a whole recording for the paths of lines too faint for the live search."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from ..farlock_python import PathSearch
from .follow import Bounds
from .growth import LONGEST_BLOCK_S
from .line import Line
from .timeline import CHUNK_SAMPLES, chirp

_RUNG_RATIO = 4.0
_JERK_CYCLES = 6.0  # the worst jerk then moves the rate by three steps in a block
_FEWEST_BLOCKS = 5
_FEWEST_BLOCK_VALUES = 32
_SHORTEST_CALM_BLOCK_S = 0.7
_SHORTEST_BLOCK_S = 0.02
# Each side of 0. A rung may have more if they then reach the bound, which the user has set low.
_USUAL_HALF_RATES = 24
_MOST_HALF_RATES = 130
# Limits of the work: cells of frequency, rate and time; and the cells of one rung in memory.
_CELLS_A_SECOND = 4e6
_CELLS_IN_ANY_CASE = 3e9
_MOST_HELD_CELLS = 1 << 24
_MOST_CHANNEL_SAMPLES = 2e8
_FLAT_SHARE = 0.6  # of the rate of a band's values
_MOST_SEEDS_A_RUNG = 2000


@dataclass(frozen=True)
class Seed:
    block_s: float
    time_s: float
    frequency_hz: float
    rate_hz_per_s: float


@dataclass(frozen=True)
class _Rung:
    block_values: int
    half_rates: int


@dataclass
class SeedSearch:
    """Between two frequencies. Data are wiped off in channels, which are searched one by one."""

    line: Line
    bounds: Bounds
    limits_hz: tuple[float, float]
    false_alarm_probability: float  # in one second
    left_out: set[str] = field(default_factory=set)

    def _channels(self, duration_s: float) -> tuple[list[float], float, float]:
        """Their centres, the step of their values, and the reach of the line each side of 0."""
        line, (low_hz, high_hz) = self.line, self.limits_hz
        span_hz, rate_hz = high_hz - low_hz, line.timeline.sample_rate_hz
        if line.harmonic == 1:
            wanted_s = min(_FLAT_SHARE / span_hz, 1 / 16)
            steps_s = (line.step_near(share * wanted_s) for share in (1.0, 0.8, 0.6, 0.0))
            step_s = next(step for step in steps_s if step <= wanted_s or step * rate_hz < 1.5)
            return [(low_hz + high_hz) / 2], step_s, span_hz / 2
        width_hz = 1 / (line.harmonic * line.least_step_s)
        count = int(np.ceil(span_hz / width_hz))
        if count > 1 and count * rate_hz * duration_s > _MOST_CHANNEL_SAMPLES:
            self.left_out.add(f"{line.signal.modulation}, which needs a narrower span")
            return [], 1.0, 0.0
        centres_hz = low_hz + (np.arange(count) + 0.5) * span_hz / count
        return list(centres_hz), line.least_step_s / 1.5, line.harmonic * span_hz / count / 2

    def _blocks_s(self, duration_s: float, step_s: float) -> Iterator[float]:
        coherent_s = np.clip(
            self.bounds.coherent_s(self.line.harmonic, _JERK_CYCLES),
            _SHORTEST_BLOCK_S,
            LONGEST_BLOCK_S,
        )
        for power in range(-3, 5):
            block_s = coherent_s * _RUNG_RATIO**power
            shortest_s = max(min(coherent_s, _SHORTEST_CALM_BLOCK_S), _FEWEST_BLOCK_VALUES * step_s)
            if shortest_s <= block_s <= min(LONGEST_BLOCK_S, duration_s / _FEWEST_BLOCKS):
                yield float(block_s)

    def _rungs(self, duration_s: float, step_s: float, channels: int) -> list[_Rung]:
        blocks_s = list(self._blocks_s(duration_s, step_s))
        cells = max(_CELLS_A_SECOND * duration_s, _CELLS_IN_ANY_CASE)
        planes = cells / (channels * 2 * duration_s / step_s)
        rungs = []
        for number, block_s in enumerate(blocks_s):
            rate_step = PathSearch.rate_step_cycles / block_s**2 / self.line.harmonic
            needed = int(np.ceil(self.bounds.max_rate_hz_per_s / rate_step))
            wanted = needed if needed <= _MOST_HALF_RATES else _USUAL_HALF_RATES
            room = min(planes / (len(blocks_s) - number), _MOST_HELD_CELLS / (2 * block_s / step_s))
            half_rates = min(wanted, int((room - 1) // 2))
            if half_rates < min(wanted, 1):
                self.left_out.add(f"blocks of {block_s:.2g} s")
                continue
            if half_rates < min(wanted, _USUAL_HALF_RATES):
                self.left_out.add(
                    f"drifts over {(half_rates + 0.5) * rate_step:.2g} Hz/s "
                    f"in blocks of {block_s:.2g} s"
                )
            planes -= 2 * half_rates + 1
            rungs.append(_Rung(round(block_s / step_s), half_rates))
        return rungs

    def seeds(self, start_s: float, stop_s: float) -> list[Seed]:
        """Those of short blocks first, which only the stronger lines give."""
        line, duration_s = self.line, stop_s - start_s
        centres_hz, step_s, reach_hz = self._channels(duration_s)
        rungs = self._rungs(duration_s, step_s, len(centres_hz)) if centres_hz else []
        if not rungs:
            return []
        # A transform is padded to at most 2.5 times its block.
        starts = 2.5 * len(centres_hz) * duration_s * min(2 * reach_hz, 1 / step_s)
        starts *= sum(2 * rung.half_rates + 1 for rung in rungs)
        threshold_nats = np.log(starts / min(self.false_alarm_probability * duration_s, 0.5))
        jerk = line.harmonic * self.bounds.max_jerk_hz_per_s2
        start_s, count = line.timeline.start_near(start_s), int(duration_s / step_s)
        found: list[list[Seed]] = [[] for _ in rungs]
        with ThreadPoolExecutor(2) as pool:
            for centre_hz in centres_hz:
                searches = [
                    PathSearch(
                        step_s,
                        rung.block_values,
                        reach_hz,
                        rung.half_rates,
                        jerk,
                        min(threshold_nats, 60.0),
                    )
                    for rung in rungs
                ]
                path = chirp(0.0, centre_hz)
                for done in range(0, count, 4 * CHUNK_SAMPLES):
                    run = min(4 * CHUNK_SAMPLES, count - done)
                    values = line.values(path, start_s + done * step_s, run, step_s)
                    results = pool.map(PathSearch.add, searches, [values] * len(rungs))
                    for rung, kept, seeds in zip(rungs, found, results, strict=True):
                        kept += [
                            Seed(
                                rung.block_values * step_s,
                                start_s + time_s,
                                centre_hz + hz / line.harmonic,
                                rate / line.harmonic,
                            )
                            for time_s, hz, rate in seeds
                        ]
                        if len(kept) > _MOST_SEEDS_A_RUNG:
                            del kept[1::2]
        return [seed for kept in found for seed in kept]
