# SPDX-License-Identifier: GPL-3.0-or-later
"""Following a line from a known point, forwards or backwards, in blocks of one length."""

from dataclasses import dataclass

import numpy as np

from ..base.records import Floats
from ..farlock_python import PathGrid
from .line import Line
from .timeline import chirp

# The grid's window, in cells each side, fills the flat part of the band of so many values.
_BLOCK_VALUES, _HALF_FREQUENCIES, _HALF_RATES = 96, 104, 32
# A wide window keeps the worst jerk in view for half a second or more.
_WIDENING, _WIDE_HALF_RATES = 5, 72
# The chance that the line vanishes in a block. A block that is too long for the worst jerk loses it
# so.
_ENDS, _ENDS_OR_JERKS = 1e-3, 1e-2
FEWEST_BLOCK_VALUES = 6
# Jerk times the block's length cubed, at which the cubic phase costs 0.1 dB.
JERK_CYCLES = 7.5
# The chance that a jerk of each kind begins in a block. Tuned on `manoeuvre`, with seeds from 1000.
_JERK_STARTS = 0.015
# It gives up after so many blocks in which the line is probably absent.
_PATIENCE_BLOCKS = 12
_LEAST_LAST_SHARE = 0.3  # of a block
# A clock that a search has measured is good to about this, and moves the lines of OQPSK and GMSK.
_CLOCK_ERROR = 5e-4

POINT = np.dtype(
    [
        (name, "f8")
        for name in (
            "time_s",
            "frequency_hz",
            "rate_hz_per_s",
            "sigma_hz",
            "sigma_hz_per_s",
            "absence",
            "snr",
            "nats",
        )
    ]
)


@dataclass(frozen=True)
class Bounds:
    max_rate_hz_per_s: float
    max_jerk_hz_per_s2: float

    def coherent_s(self, harmonic: int, jerk_cycles: float = JERK_CYCLES) -> float:
        """The block over which the worst jerk does little harm."""
        # No jerk can last a fifth of a second at more than this, and stay within the rate.
        lasting = min(self.max_jerk_hz_per_s2, 10 * self.max_rate_hz_per_s)
        return float(np.cbrt(jerk_cycles / (harmonic * lasting + 1e-12)))


@dataclass(frozen=True)
class Start:
    time_s: float
    frequency_hz: float
    rate_hz_per_s: float
    sigma_hz: float
    sigma_hz_per_s: float
    snr: float  # of a block, if the line is known to go on at a level that suits the blocks; else 0


@dataclass(frozen=True)
class Followed:
    block_s: float
    points: np.ndarray  # one a block, in the order in which they were followed
    has_arrived: bool  # at the stop

    @property
    def nats(self) -> float:
        """The evidence of its best beginning."""
        return float(np.max(np.cumsum(self.points["nats"]), initial=0.0))


def _follow_one(
    line: Line,
    bounds: Bounds,
    step_s: float,
    count: int,
    start: Start,
    stop_s: float,
    offset_hz: float,
    widening: int,
) -> tuple[Floats, bool]:
    """Backwards, values are mirrored and conjugated: frequencies stay, and rates change sign."""
    sign, harmonic, block_s = np.sign(stop_s - start.time_s), line.harmonic, count * step_s
    grid = PathGrid(
        block_s,
        count,
        harmonic * bounds.max_rate_hz_per_s,
        min(harmonic * bounds.max_jerk_hz_per_s2, JERK_CYCLES / block_s**3),
        _JERK_STARTS,
        _HALF_FREQUENCIES * widening,
        _WIDE_HALF_RATES if widening > 1 else _HALF_RATES,
        (
            0.0,
            harmonic * start.frequency_hz,
            harmonic * sign * start.rate_hz_per_s,
            np.hypot(harmonic * start.sigma_hz, _CLOCK_ERROR * offset_hz),
            np.hypot(harmonic * start.sigma_hz_per_s, 1 / block_s**2),
        ),
        start.snr,
        _ENDS if block_s < 1.2 * bounds.coherent_s(harmonic) else _ENDS_OR_JERKS,
    )
    absent_blocks, left = 0, abs(stop_s - start.time_s) / block_s
    while left >= _LEAST_LAST_SHARE and absent_blocks < _PATIENCE_BLOCKS:
        since_s, frequency_hz, rate_hz_per_s = grid.window()
        middle_s = start.time_s + sign * since_s
        path = chirp(middle_s, frequency_hz / harmonic, sign * rate_hz_per_s / harmonic)
        values = line.values(path, middle_s - block_s / 2, count, step_s, offset_hz)
        values = values if sign > 0 else values[::-1].conj()
        if left < 1:
            values[round(left * count) :] = 0
            values /= np.float32(left**0.5)
        absent_blocks = absent_blocks + 1 if grid.add(values) > 0.5 else 0
        left -= 1
    points = np.array(grid.finish(), float).reshape(-1, len(POINT.names or ()))
    points[:, :5] *= [sign, 1 / harmonic, sign / harmonic, 1 / harmonic, 1 / harmonic]
    points[:, 0] += start.time_s
    return points, left < _LEAST_LAST_SHARE


def follow(
    line: Line, bounds: Bounds, block_s: float, start: Start, stop_s: float, is_wide: bool = False
) -> Followed:
    widening = _WIDENING if is_wide else 1
    step_s = line.step_near(block_s / (widening * _BLOCK_VALUES))
    count = max(round(block_s / step_s), FEWEST_BLOCK_VALUES)
    (points, has_arrived), *others = (
        _follow_one(line, bounds, step_s, count, start, stop_s, offset_hz, widening)
        for offset_hz in line.offsets_hz
    )
    for more, has_too in others:
        # The carrier lies midway between two lines, and needs both.
        both = np.array([points[: len(more)], more[: len(points)]])
        points, has_arrived = both.mean(axis=0), has_arrived and has_too
        points[:, 5] = both[:, :, 5].max(axis=0)
    return Followed(count * step_s, np.ascontiguousarray(points).view(POINT).ravel(), has_arrived)
