# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio science's usual method: peaks of a spectrogram, a polynomial, narrow, repeat."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre

from ..base.records import Floats, Samples

_PADDING = 4
_NARROWING = 8.0  # each pass looks at this much less of the band
_PASSES = 3
_TRIMS = 4
_OUTLIER_SIGMAS = 3.0
_GUESSES = 300


@dataclass(frozen=True)
class Settings:
    segment_s: float  # of one transform
    segments: int  # that are averaged into one spectrum
    order: int  # of the polynomial of frequency


def _peaks(values: np.ndarray, rate_hz: float, size: int, segments: int) -> tuple[Floats, Floats]:
    """The time and the frequency of each spectrum's peak."""
    count = len(values) // (size * segments)
    blocks = values[: count * size * segments].reshape(count, segments, size)
    powers = (np.abs(np.fft.fft(blocks, _PADDING * size)) ** 2).sum(axis=1)
    frequencies_hz = np.fft.fftfreq(_PADDING * size, 1 / rate_hz)[powers.argmax(axis=1)]
    return ((np.arange(count) + 0.5) * size * segments - 0.5) / rate_hz, frequencies_hz


def _robust_fit(
    time_s: Floats, frequency_hz: Floats, order: int, cell_hz: float, duration_s: float
) -> Legendre:
    """In an operator's place, the parabola that most peaks agree with strikes out the rest."""
    draws, domain = np.random.default_rng(0), [0, duration_s]
    fits = (
        np.polyfit(time_s[some], frequency_hz[some], 2)
        for some in (draws.choice(len(time_s), 3, replace=False) for _ in range(_GUESSES))
    )
    kept = max(
        (np.abs(np.polyval(fit, time_s) - frequency_hz) < 2 * cell_hz for fit in fits), key=np.sum
    )
    for _ in range(_TRIMS):
        curve = Legendre.fit(time_s[kept], frequency_hz[kept], min(order, kept.sum() - 1), domain)
        misses_hz = np.abs(curve(time_s) - frequency_hz)
        kept = misses_hz < max(_OUTLIER_SIGMAS * misses_hz[kept].std(), cell_hz)
    return curve  # type: ignore[no-any-return]


def track_usually(
    samples: Samples, rate_hz: float, settings: Settings, time_s: Floats
) -> tuple[Floats, Floats]:
    """Frequency and phase at those times. The phase of the narrowest band comes last."""
    duration_s = len(samples) / rate_hz
    curve = Legendre([0.0], [0, duration_s])
    sample_s = np.arange(len(samples)) / rate_hz
    for done in range(_PASSES + 1):
        band_hz = (
            rate_hz if done == 0 else 16 * _NARROWING ** (_PASSES - done) / settings.segment_s / 4
        )
        factor = max(int(rate_hz / band_hz), 1)
        rest = samples * np.exp(
            -2j * np.pi * (np.asarray(curve.integ(lbnd=0)(sample_s), float) % 1)
        )
        values = rest[: len(rest) // factor * factor].reshape(-1, factor).mean(axis=1)
        size = max(round(settings.segment_s * rate_hz / factor), 2)
        if done < _PASSES:
            peak_s, peak_hz = _peaks(values, rate_hz / factor, size, settings.segments)
            curve += _robust_fit(
                peak_s, peak_hz, settings.order, 1 / settings.segment_s, duration_s
            )
    size *= settings.segments
    means = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
    mean_s = ((np.arange(len(means)) + 0.5) * size * factor - 0.5) / rate_hz
    left = np.interp(time_s, mean_s, np.unwrap(np.angle(means)) / (2 * np.pi))
    return np.asarray(curve(time_s), float), np.asarray(curve.integ(lbnd=0)(time_s) + left, float)
