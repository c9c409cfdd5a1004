# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise of measured frequencies: what a polynomial leaves, and its Allan deviation."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Legendre
from numpy.typing import NDArray

from ..base.records import Floats

MOST_ORDER = 24
_FEWEST_POINTS_A_TERM = 3
# Neighbouring rows share their noise, so the order is chosen on this many means.
_MOST_BINS = 100
_OUTLIER_SIGMAS = 5.0
_ROBUST_PASSES = 3
_MEDIAN_SIGMAS = 0.6745
_LEAST_FILLED = 0.8  # of a mean's rows. White noise then reads at most 12 % high.
_FEWEST_SPANS = 4  # of tau in a pass, and twice that for each order of a polynomial above 2
_MOST_GRID = 1 << 23


def _fit(time_s: Floats, values: Floats, order: int) -> Legendre:
    domain = [time_s.min() - 1e-3, time_s.max() + 1e-3]
    return Legendre.fit(time_s, values, order, domain, full=True)[0]  # type: ignore[return-value]


def supported_order(time_s: Floats, values: Floats) -> int:
    """By Schwarz's criterion."""
    groups = np.array_split(np.arange(len(time_s)), min(len(time_s), _MOST_BINS))
    starts, counts = [group[0] for group in groups], np.array([len(group) for group in groups])
    most = min(MOST_ORDER, len(groups) // _FEWEST_POINTS_A_TERM, len(np.unique(time_s)) - 1)
    scaled = 2 * (time_s - time_s.min()) / (np.ptp(time_s) + 1e-9) - 1
    terms = (
        np.add.reduceat(np.polynomial.legendre.legvander(scaled, most), starts) / counts[:, None]
    )
    means = np.add.reduceat(values - values.mean(), starts) / counts
    floor = (1e-12 * np.ptp(values)) ** 2 + 1e-300

    def criterion(order: int) -> float:
        own = terms[:, : order + 1]
        misses = means - own @ np.linalg.lstsq(own, means, rcond=None)[0]
        return float(
            len(means) * np.log(np.mean(misses**2) + floor) + 2 * order * np.log(len(means))
        )

    return min(range(most + 1), key=criterion)


def fit_polynomial(
    time_s: Floats, values: Floats, kept: NDArray[np.bool_] | None = None
) -> tuple[Floats, int]:
    """The curve at every time, and its order."""
    own = slice(None) if kept is None else kept
    order, mean = supported_order(time_s[own], values[own]), values[own].mean()
    return mean + _fit(time_s[own], values[own] - mean, order)(time_s), order


def find_outliers(time_s: Floats, values: Floats) -> NDArray[np.bool_]:
    """Those that lie five robust deviations from a polynomial through the rest."""
    is_outlier = np.zeros(len(values), bool)
    for _ in range(_ROBUST_PASSES):
        misses = values - fit_polynomial(time_s, values, ~is_outlier)[0]
        misses = np.abs(misses - np.median(misses))
        is_outlier = (
            misses
            > _OUTLIER_SIGMAS * np.median(misses) / _MEDIAN_SIGMAS + 1e-15 * np.abs(values).max()
        )
    return is_outlier


def _means(time_s: Floats, values: Floats, step_s: float, size: int) -> Floats:
    """Over `size` steps from each step on; NaN where too many are missing."""
    places = np.round((time_s - time_s.min()) / step_s).astype(int)
    counts = np.bincount(places)
    filled = np.append(0, np.cumsum(counts > 0))
    sums = np.append(0, np.cumsum(np.bincount(places, values) / np.maximum(counts, 1)))
    have = filled[size:] - filled[:-size]
    return np.where(
        have >= _LEAST_FILLED * size, (sums[size:] - sums[:-size]) / np.maximum(have, 1), np.nan
    )


def usual_step_s(passes: Sequence[tuple[Floats, Floats]]) -> float:
    steps_s = np.concatenate([np.diff(np.unique(time_s)) for time_s, _ in passes])
    if not len(steps_s):
        return 1.0
    median_s = np.median(steps_s)
    # UNIX times are rounded, so the mean of the regular steps is the better one.
    regular_s = steps_s[np.abs(steps_s - median_s) <= median_s / 2]
    step_s = regular_s.mean() if len(regular_s) else median_s
    return float(max(step_s, max(np.ptp(time_s) for time_s, _ in passes) / _MOST_GRID))


def noise_over(passes: Sequence[tuple[Floats, Floats]], duration_s: float) -> float:
    """The RMS of means over that long; NaN if there are none."""
    step_s = usual_step_s(passes)
    means = np.concatenate(
        [_means(*each, step_s, max(round(duration_s / step_s), 1)) for each in passes]
    )
    means = means[np.isfinite(means)]
    return float(np.sqrt(np.mean(means**2))) if len(means) else np.nan


def allan_deviations(passes: Sequence[tuple[Floats, Floats]], order: int = 0) -> Floats:
    """Rows of tau, overlapping Allan deviation and number of pairs, at 1, 2, 5, 10... steps.

    Each pass has times and fractional frequencies. No pair spans two passes, or a long gap.
    A polynomial of `order` has taken the slow noise with it, so the longer times are left out.
    """
    step_s, rows = usual_step_s(passes), []
    longest = max(np.ptp(time_s) for time_s, _ in passes) / step_s + 1
    for size in (first * 10**power for power in range(8) for first in (1, 2, 5)):
        if size > 1 and size * _FEWEST_SPANS * (2 * order if order > 2 else 1) > longest:
            break
        changes = np.concatenate(
            [
                means[size:] - means[:-size]
                for means in (_means(*each, step_s, size) for each in passes)
            ]
        )
        if len(changes := changes[np.isfinite(changes)]):
            rows.append((size * step_s, np.sqrt(np.mean(changes**2) / 2), len(changes)))
    return np.reshape(rows, (-1, 3))
