# SPDX-License-Identifier: GPL-3.0-or-later
"""Removing the path, and measuring the phase that is left, until nothing improves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.records import Floats, Lock
from ..farlock_python import fit_phases
from .line import Line
from .rows import Mask, Rows, runs

_STEP_LIMITS_S = (0.01, 0.5)
_MOST_STEPS = 1 << 19
_FEWEST_STEPS = 24
_MOST_PASSES = 5
_UNWRAPPING_PASSES = 2
# SNRs of sliding means. The first leaves the angle 0.2 radian, and the second the amplitude 5 %.
_UNWRAPPING_SNR, _AMPLITUDE_SNR = 12.0, 200.0
_NOISE_STEPS = 256  # each side, which gives the noise to 7 %
# Shares of the amplitude that the rows gave: where unwrapping may have failed, and where the fit
# has.
_LEAST_UNWRAPPED_SHARE, _LEAST_FITTED_SHARE = 0.35, 0.55
# In cycles of the line. At the first, slips are as rare as in a loop with an SNR of 12 dB.
_WIDEST_SIGMA = 0.04
_WIDEST_BRIDGING_SIGMA = 0.1
_MOST_JERK_CYCLES = 4.0  # jerk times the window cubed
_LONGEST_END_WINDOW = 2  # steps each side
# The live receiver tells a jump of phase from motion above about this C/N0 of the line.
_JUMP_CN0_HZ = 300.0
_JUMP_REACH_S = 0.15
_ROW_S = (
    0.1  # a row's sigma holds the phase's own walk, as it shows in the frequency over this long
)
# The fit is taken in spite of the row that it revises, up to this far from it.
_AGREEING_SIGMAS, _AGREEING_HZ = 4.0, 0.5
_MOST_DISAGREEING_SHARE = 0.25  # of a stretch; chance and the edges of jerks give a few rows

Places = NDArray[np.intp]


def _sliding_sums(values: np.ndarray, halves: Places | int) -> np.ndarray:
    sums, places = np.concatenate([[0], np.cumsum(values)]), np.arange(len(values))
    return np.asarray(
        sums[np.minimum(places + halves + 1, len(values))] - sums[np.maximum(places - halves, 0)]
    )


def _sliding_means(values: np.ndarray, is_good: Mask, halves: Places | int) -> np.ndarray:
    return np.asarray(
        _sliding_sums(values * is_good, halves) / np.maximum(_sliding_sums(is_good, halves), 1)
    )


def _short_of_stronger(halves: Places) -> Places:
    """A window must not reach far into a stretch whose own windows are shorter."""
    places = np.arange(len(halves))
    before = np.minimum.accumulate(halves - places) + places
    return np.asarray(
        np.minimum(before, np.minimum.accumulate((halves + places)[::-1])[::-1] - places)
    )


def _noise(across: Floats, is_good: Mask) -> Floats:
    """The variance of one part of a value, from the steps of the part that holds no signal."""
    squares = np.diff(across, prepend=across[0]) ** 2 / 2
    is_pair = is_good & np.roll(is_good, 1)
    is_pair[0] = False
    rough = _sliding_means(squares, is_pair, _NOISE_STEPS)
    clipped = _sliding_means(np.minimum(squares, 12 * rough), is_pair, _NOISE_STEPS)
    return np.where(clipped > 0, clipped, np.max(clipped) + 1e-100)


@dataclass
class _Fit:
    """Of a line, one row a step, in cycles and steps."""

    states: Floats
    sigmas: Floats

    amplitude: Floats
    noise: Floats
    is_broken: Mask  # since the step before
    is_locked: Mask


def _fit(
    values: NDArray[np.complex128],
    reference: tuple[Floats, Floats],
    snr: Floats,
    is_good: Mask,
    is_joint: Mask,
    step_s: float,
) -> _Fit:
    """`snr` is that of one value, and `reference` the phase and frequency that were taken out."""
    unwrapping = (_UNWRAPPING_SNR / snr / 2.6).astype(np.intp) + 1  # two means in a row
    averaging = _short_of_stronger((_AMPLITUDE_SNR / snr / 2).astype(np.intp) + 4)
    noise: Floats = (_noise(values.real, is_good) + _noise(values.imag, is_good)) / 2
    has_signal, is_mended = is_good, np.zeros(len(values), bool)
    cycles: Floats = np.zeros(len(values))
    for done in range(_MOST_PASSES):
        if done < _UNWRAPPING_PASSES:
            rest = values * np.exp(-2j * np.pi * cycles)
            means = _sliding_means(
                _sliding_means(rest, has_signal, unwrapping), has_signal, unwrapping
            )
            cycles = cycles + np.unwrap(np.angle(means)) / (2 * np.pi)
            # A strong line's own changes pass for noise, so its size is its own measure.
            expected = np.minimum(
                np.sqrt(2 * noise * snr), _sliding_means(np.abs(values), has_signal, 4 * averaging)
            )
            is_good = has_signal & (np.abs(means) > _LEAST_UNWRAPPED_SHARE * expected)
        turned = values * np.exp(-2j * np.pi * cycles)
        noise = _noise(turned.imag, is_good) if done else noise
        measured = _sliding_means(turned.real, is_good, averaging)
        amplitude = np.maximum(measured, _LEAST_FITTED_SHARE * expected) + 1e-50
        may_jump = (is_good & ~np.roll(is_good, 1) & ~is_mended) | is_joint
        may_jump[: np.argmax(is_good) + 1] = False
        states, sigmas, jumps, _ = fit_phases(
            reference[0] + cycles + turned.imag / (2 * np.pi * amplitude),
            is_good * np.minimum((2 * np.pi * amplitude) ** 2 / noise, 1e10),
            may_jump,
            reference[1],
            _ROW_S / step_s,
        )
        moved = (states[:, 0] - reference[0] - cycles) / (sigmas[:, 0] + 1e-9)
        cycles = states[:, 0] - reference[0]
        whole = np.round(jumps[:, 0])
        mends = may_jump & ~is_joint & (jumps[:, 1] < _WIDEST_BRIDGING_SIGMA)
        mends &= np.abs(jumps[:, 0] - whole) < np.minimum(4 * jumps[:, 1], 0.25)
        if _UNWRAPPING_PASSES - 1 <= done < _MOST_PASSES - 1:
            cycles -= np.cumsum(whole * mends)
            is_mended |= mends
        if done >= _UNWRAPPING_PASSES and not mends.any() and np.mean(moved**2) < 0.25:
            break
    is_poor = (sigmas[:, 0] > _WIDEST_SIGMA) | (measured < _LEAST_FITTED_SHARE * expected)
    # A jerk can hide within one window: at an end, or where the fit already bends that much.
    is_poor |= np.abs(np.gradient(states[:, 2])) * (2.6 * unwrapping) ** 3 > _MOST_JERK_CYCLES
    is_poor[[0, -1]] |= unwrapping[[0, -1]] > _LONGEST_END_WINDOW
    is_poor |= may_jump | np.roll(may_jump, -1)
    for bad in runs(~is_good):
        is_poor[bad] |= bad.start == 0 or bad.stop == len(values) or may_jump[bad.stop]
    is_locked = _sliding_sums(is_poor, unwrapping) == 0
    is_broken = may_jump | (sigmas[:, 0] > _WIDEST_BRIDGING_SIGMA) | (is_poor & has_signal)
    return _Fit(states, sigmas, amplitude, noise, is_broken, is_locked)


def _usable_steps(rows: Rows, part: slice, line: Line, time_s: Floats) -> tuple[Mask, Mask]:
    """Those with lock and clear of any jump, and those at which the radio made one."""
    row_s = rows.time_s[part]
    is_good = np.interp(time_s, row_s, rows.locked[part]) > 0.99
    is_strong = line.cn0_hz(rows.cn0_hz[part]) > _JUMP_CN0_HZ
    for row in np.flatnonzero(
        rows.was_broken[part.start : part.stop - 1] & is_strong[1:] & is_strong[:-1]
    ):
        is_good[slice(*np.searchsorted(time_s, [row_s[row] - _JUMP_REACH_S, row_s[row + 1]]))] = (
            False
        )
    is_joint = np.zeros(len(time_s), bool)
    joints = np.searchsorted(time_s, line.timeline.joints_s())
    is_joint[joints[(joints > 0) & (joints < len(time_s))]] = True
    return is_good, is_joint


def refine_phase(rows: Rows, part: slice, line: Line) -> None:
    """The first and the last row of the part must have lock."""
    locked = part.start + np.flatnonzero(rows.locked[part])
    row_s, harmonic = rows.time_s[part], line.harmonic
    cn0_hz = line.cn0_hz(rows.cn0_hz[locked])
    length_s = row_s[-1] - row_s[0]
    step_s = np.clip(0.5 / np.quantile(cn0_hz, 0.95), *_STEP_LIMITS_S)
    step_s = max(step_s, line.least_step_s, length_s / _MOST_STEPS)
    count = int(length_s / step_s)
    if count < _FEWEST_STEPS:
        return
    step_s = length_s / count
    time_s, path = row_s[0] + (np.arange(count) + 0.5) * step_s, rows.path(locked)
    values = line.means(path, row_s[0], count, step_s).astype(complex)
    is_good, is_joint = _usable_steps(rows, part, line, time_s)
    is_good &= values != 0
    if is_good.sum() < _FEWEST_STEPS:
        return
    scale = np.sqrt(np.mean(np.abs(values) ** 2))
    cycles, frequency_hz = path(time_s)
    trend_hz = frequency_hz[count // 2]  # taken off, to keep the numbers small
    reference = (
        harmonic * (cycles - cycles[0] - trend_hz * (time_s - time_s[0])),
        harmonic * (frequency_hz - trend_hz) * step_s,
    )
    snr = np.interp(time_s, rows.time_s[locked], cn0_hz) * step_s
    fit = _fit(values / scale, reference, snr, is_good, is_joint, step_s)

    nearest = np.minimum(((row_s - row_s[0]) / step_s).astype(int), count - 1)
    since = (row_s - time_s[nearest]) / step_s
    phase, frequency, rate, jerk = fit.states[nearest].T / harmonic
    new_cycles = phase + since * (frequency + since * (rate / 2 + since * jerk / 6))
    new_cycles += cycles[0] + trend_hz * (row_s - time_s[0])
    new_hz = (frequency + since * (rate + since * jerk / 2)) / step_s + trend_hz
    sigma_cycles, sigma_hz = fit.sigmas[nearest].T / harmonic / [[1], [step_s]]

    is_grown, places = rows.is_grown[part], np.arange(part.start, part.stop)
    rows.amplitude[places[is_grown]] = (scale * fit.amplitude[nearest])[is_grown]
    is_taken = fit.is_locked[nearest] & rows.locked[part]
    apart_hz = np.abs(new_hz - rows.frequency_hz[part])
    disagrees = is_taken & (
        apart_hz > _AGREEING_SIGMAS * (rows.sigma_hz[part] + sigma_hz) + _AGREEING_HZ
    )
    rows.sigma_hz[places[disagrees]] = apart_hz[disagrees] / 2
    for fitted in runs(is_taken):  # one that is on another line is so where the rows are vague too
        is_taken[fitted] &= disagrees[fitted].mean() < _MOST_DISAGREEING_SHARE
    is_taken &= ~disagrees
    was_in_phase = rows.lock[part] == Lock.PHASE
    if harmonic > 1:  # the live receiver times the symbols, and may have done better
        is_taken &= ~was_in_phase | (sigma_hz < rows.sigma_hz[part])
    taken = places[is_taken]
    # With samples on one side only, the fit cannot tell that a jerk has just begun.
    is_edge = _sliding_sums(np.pad(~is_taken, 1, constant_values=True), 1)[1:-1] > 0
    sigma_hz = np.where(is_edge, np.maximum(sigma_hz, rows.sigma_hz[part]), sigma_hz)
    rows.frequency_hz[taken], rows.sigma_hz[taken] = new_hz[is_taken], sigma_hz[is_taken]
    rows.rate_hz_per_s[taken] = ((rate + since * jerk) / step_s**2)[is_taken]
    rows.cycles[taken], rows.sigma_cycles[taken] = new_cycles[is_taken], sigma_cycles[is_taken]
    rows.lock[taken] = Lock.PHASE
    fresh = is_taken & is_grown
    rows.cn0_hz[places[fresh]] = line.signal_cn0_hz(
        (fit.amplitude**2 / (2 * fit.noise * step_s))[nearest][fresh]
    )
    # Cycles are counted from one row that was taken to the next, also across a fade.
    breaks, ends = np.cumsum(fit.is_broken)[nearest], np.flatnonzero(is_taken)
    is_counted = np.zeros(len(places) + 1, int)
    is_whole = np.diff(breaks[ends]) == 0
    np.add.at(is_counted, ends[:-1][is_whole], 1)
    np.add.at(is_counted, ends[1:][is_whole], -1)
    counted = np.flatnonzero(np.cumsum(is_counted)[:-2])
    rows.joins[part.start + counted] = True
    rows.steps_cycles[part.start + counted] = np.diff(new_cycles)[counted]
