# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the gaps in a signal that the blocks of a grown path were too long to show."""

import numpy as np

from ..base.records import Floats, Lock
from .growth import LEAST_NATS
from .line import Line
from .rows import Rows, runs

_PARTS_A_BLOCK = 4
_SHORTEST_PART_S = 0.05
_MOST_PART_SNR = 3.0  # a longer part would hide a gap that the line is strong enough to show
_SNRS = np.array([0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0])  # of a part; the first is absence
_MOST_POWER = 45.0
_NOISE_VALUES = 8  # of a part, whose spectrum gives the noise
_NOISE_PARTS = 32
# How often a second the signal may come and go, and the prior of each. The recording tells which.
_RATES_PER_S = np.array([3e-4, 0.02, 0.4])
_RATE_PRIORS = np.array([0.6, 0.2, 0.2])
_LEVEL_STEPS = 3.0  # to the next level, for each jump to any
_MOST_ABSENCE = 0.02
_MOST_VOUCHED_ABSENCE = 0.5  # where the live receiver, or blocks as short as these, saw the signal
_TOLERATED_S = 0.2  # a row this near to the signal is not wrong for its absence
_CONTEXT_BLOCKS = 64
# A path through noise picks its peaks, and so shows some power. Under this share,
# that is no signal, if the signal is one that comes and goes.
_LEAST_SHARE = 0.4


def _powers(
    rows: Rows, locked: np.ndarray, line: Line, start_s: float, count: int, part_s: float
) -> Floats:
    """On the path, over the noise."""
    size = max(min(_NOISE_VALUES, int(part_s / line.least_step_s)), 2)
    values = line.means(rows.path(locked), start_s, count * size, part_s / size, line.offsets_hz[0])
    powers = np.abs(np.fft.fft(values.astype(complex).reshape(count, size))) ** 2
    beside = powers[:, 1:].mean(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(beside, _NOISE_PARTS // 2, "symmetric"), _NOISE_PARTS + 1
    )
    # The median of a mean of n exponentials is about 1 - 1 / (3 n).
    noise = np.median(windows, axis=1) / (1 - 1 / (3 * (size - 1)))
    return np.minimum(powers[:, 0] / (np.maximum(noise, beside / 4) + 1e-300), _MOST_POWER)


def _absences(powers: Floats, part_s: float, least_snr: float) -> Floats:
    """The chance of each part, by a hidden Markov model of the level under each rate of change."""
    odds = np.i0(2 * np.sqrt(powers[:, None] * _SNRS)) * np.exp(-_SNRS)
    levels = len(_SNRS)
    jumps = np.minimum(_RATES_PER_S * part_s, 0.3)[:, None, None]
    switching = jumps * np.full((levels, levels), 1 / levels)  # rate, from, to
    switching[:, :, 0] = jumps[:, 0]
    neighbours = np.eye(levels, k=1) + np.eye(levels, k=-1)
    switching[:, 1:, 1:] += np.minimum(_LEVEL_STEPS * jumps, 0.05) * neighbours[1:, 1:]
    switching += np.eye(levels) * (1 - switching.sum(axis=2, keepdims=True))
    beliefs = np.empty((len(odds), len(_RATES_PER_S), levels))
    belief = np.ones_like(beliefs[0]) * _RATE_PRIORS[:, None]
    belief[:, 0] *= np.minimum(10 * _RATES_PER_S, 1)
    for number, each in enumerate(odds):
        belief = (belief[:, None] @ switching)[:, 0] * each
        belief = beliefs[number] = belief / belief.sum() + 1e-100
    future = np.ones_like(belief)
    for number in reversed(range(len(odds))):
        beliefs[number] *= future
        future = (switching @ (future * odds[number])[:, :, None])[:, :, 0]
        future = future / future.sum() + 1e-100
    is_absent = np.where(_RATES_PER_S[-1] == _RATES_PER_S, least_snr, 0.0)[:, None] >= _SNRS
    return np.asarray(beliefs[:, is_absent].sum(axis=1) / beliefs.sum(axis=(1, 2)))


def withdraw_absent(rows: Rows, part: slice, line: Line) -> None:
    """Of the grown rows of a part, whose first and last rows have lock."""
    locked = part.start + np.flatnonzero(rows.locked[part])
    for block_s in np.unique(rows.block_s[locked][rows.is_grown[locked]]):
        own = locked[rows.is_grown[locked] & (rows.block_s[locked] == block_s)]
        cn0_hz = float(np.quantile(line.cn0_hz(rows.cn0_hz[own]), 0.25))
        part_s = min(block_s / _PARTS_A_BLOCK, _MOST_PART_SNR / cn0_hz)
        part_s = max(part_s, _SHORTEST_PART_S, 2 * line.least_step_s)
        context_s = max(_CONTEXT_BLOCKS * block_s, 1 / _RATES_PER_S[1])
        start_s = max(rows.time_s[own[0]] - context_s, rows.time_s[locked[0]] - block_s, 0.0)
        stop_s = min(
            rows.time_s[own[-1]] + context_s,
            rows.time_s[locked[-1]] + block_s,
            line.timeline.duration_s,
        )
        count = max(int((stop_s - start_s) / part_s), 1)
        least_snr = _LEAST_SHARE * part_s * cn0_hz
        absences = _absences(
            _powers(rows, locked, line, start_s, count, part_s), part_s, min(least_snr, _SNRS[2])
        )
        middles_s = start_s + (np.arange(count) + 0.5) * part_s
        near = [
            np.interp(rows.time_s[own] + shift_s, middles_s, absences)
            for shift_s in (-_TOLERATED_S, 0, _TOLERATED_S)
        ]
        # The live receiver rules out an end. It coasts across the gaps of a signal that has any.
        has_gaps = absences.max() > _MOST_VOUCHED_ABSENCE
        is_vouched_for = (rows.was_sure[own] & ~has_gaps) | (block_s < _TOLERATED_S / 1.5)
        absence = np.min(near, axis=0)
        most = np.where(is_vouched_for, _MOST_VOUCHED_ABSENCE, _MOST_ABSENCE)
        is_absent = (absence > most) | (near[1] > 1 - _MOST_ABSENCE)
        # Whoever has vouched for a row of a gap is not believed on where that gap ends.
        for doubted in runs(absence > _MOST_ABSENCE):
            is_absent[doubted] |= is_absent[doubted].any()
        rows.set_lock(own[is_absent], Lock.NONE)
    # Live rows within a gap stand only if they are enough to have proved a signal by themselves.
    for alone in runs(rows.locked[part]):
        own = np.arange(part.start + alone.start, part.start + alone.stop)
        is_in_gap = np.isin([own[0] - 1, own[-1] + 1], locked).all()
        snr = np.ptp(rows.time_s[own]) * np.median(line.cn0_hz(rows.cn0_hz[own]))
        if is_in_gap and not rows.is_grown[own].any() and snr < LEAST_NATS:
            rows.set_lock(own, Lock.NONE)
