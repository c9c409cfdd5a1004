# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a faint line is a carrier, or only a part of some other signal."""

import numpy as np

from ..base.records import Floats
from .line import Line
from .rows import Rows

_BLOCK_SNR = 8.0
_MOST_BLOCKS = 96
_MOST_BINS = 1 << 19
_FLOOR_BINS = 256
# Of a Hann window: the line itself ends here, and what lies up to the second belongs to a hump.
_OWN_BINS, _NEAR_BINS = 3, 11
_MOST_NEAR_SHARE = 0.03
# Deviations: for one place, and for any place in the band.
_PLACE_SIGMAS, _BAND_SIGMAS = 3.5, 6.0
_ALIKE_RATIO = 2.5


def _spectrum(rows: Rows, line: Line) -> tuple[Floats, float, int]:
    """Along the held path, over its floor; the width of a bin; and the number of blocks."""
    timeline, held = line.timeline, np.flatnonzero(rows.is_held)
    time_s, path = rows.time_s[held], rows.path(held)
    cn0_hz = float(np.median(line.cn0_hz(rows.cn0_hz[held])))
    block_s = min(_BLOCK_SNR / cn0_hz, float(np.ptp(time_s)) / 2)
    step_s = timeline.step_near(block_s / _MOST_BINS)
    size = max(int(block_s / step_s) // _FLOOR_BINS, 1) * _FLOOR_BINS
    size = size if block_s / step_s >= _FLOOR_BINS else max(int(block_s / step_s), 4 * _NEAR_BINS)
    block_s = size * step_s
    numbers = np.unique(((time_s - time_s[0]) / block_s).astype(int))
    numbers = numbers[:: -(-len(numbers) // _MOST_BLOCKS)]
    window = np.hanning(size + 1)[:-1]
    power = np.zeros(size)
    for number in numbers:
        values = timeline.band(path, time_s[0] + number * block_s, size, step_s)
        block = np.abs(np.fft.fft(values * window)) ** 2
        power += block / (np.median(block) + 1e-300)
    groups = np.roll(power, _FLOOR_BINS // 2).reshape(-1, min(size, _FLOOR_BINS))
    ratios = groups / (np.median(groups, axis=1, keepdims=True) + 1e-300)
    # The median of a mean of n exponentials is 1 - 1 / (3 n).
    return (
        np.roll(ratios, -(_FLOOR_BINS // 2)).ravel() * (1 - 1 / (3 * len(numbers))),
        1 / block_s,
        len(numbers),
    )


def carrier_offset_hz(rows: Rows, line: Line) -> float | None:
    """From the held path to its carrier: 0 if that is the path itself, and None if it has none."""
    ratios, bin_hz, blocks = _spectrum(rows, line)
    size = len(ratios)
    bins = np.fft.fftfreq(size, 1 / size).astype(int)
    # The cube root of a mean of n exponentials is nearly normal, with the variance 1 / (9 n).
    sigmas = 3 * np.sqrt(blocks) * (np.cbrt(ratios) - 1)
    if line.harmonic > 1:  # wiping makes a line of a plain line too
        is_within = np.abs(bins) * bin_hz < line.signal.symbol_rate_bd
        return None if (sigmas[is_within] > _BAND_SIGMAS).any() else 0.0

    held = rows.is_held
    from_dc_hz = line.timeline.from_dc_hz(rows.time_s[held], rows.frequency_hz[held])
    if np.median(from_dc_hz) < _OWN_BINS * bin_hz:
        return None  # it cannot be told from a DC offset that wanders

    def around(values: Floats, place: int) -> float:
        return float(values[np.arange(place - 1, place + 2) % size].max())

    own = around(ratios, 0) - 1
    near = ratios[(np.abs(bins) >= _OWN_BINS) & (np.abs(bins) < _NEAR_BINS)]
    # Under the window, every second bin is independent.
    if near.mean() - 1 > _MOST_NEAR_SHARE * own + _PLACE_SIGMAS / np.sqrt(blocks * len(near) / 2):
        return None
    other = int(bins[np.argmax(np.where(np.abs(bins) >= _NEAR_BINS, ratios, 0))])
    excess = ratios[other] - 1
    if sigmas[other] < _BAND_SIGMAS or _ALIKE_RATIO * excess < own:
        return 0.0
    if _ALIKE_RATIO * (around(ratios, -other) - 1) > excess:
        return 0.0  # sidebands on both sides
    if excess > _ALIKE_RATIO * own:
        return other * bin_hz
    return other * bin_hz / 2 if around(sigmas, other // 2) > _PLACE_SIGMAS else None
