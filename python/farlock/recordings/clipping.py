# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling clipped samples, by the pile of values at their extremes.

A pile shows whatever the format: at its limits, at those of a narrower converter, or in floats.
"""

import random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.records import Samples
from .layout import warn
from .samples import Recording

# A Gaussian clipped at c sigma, for a share p of the time, gains a distortion of
# (p (1 - p + c^2) - 2 c pdf(c)) times its power. At 1 % that is -27.5 dB, about a plain radio's own
# image, and it grows by 3.5 dB at each doubling.
_LEAST_SHARE = 0.01
# Of a rail's count over that in the 8-bit step below it. A rounded sine dwells at its crest, for a
# ratio of up to 1 / (sqrt(2) - 1) = 2.4, or twice that by luck. That Gaussian gives 15.
_LEAST_PILE, _STEPS = 6, 256
_MOST_COARSE_LEVELS = 16  # a converter of up to four bits is meant to reach its ends
_STRAY_SHARE = 0.001  # may lie beyond a rail, as do the bytes of an unknown header
_FEWEST_SAMPLES = 1000
_PROBES, _PROBE_SAMPLES = 256, 128
# Clicks that fill 0.4 % of the time meet one probe on average, and six in one file of 1500.
_SPARED_PROBES = 3
_WINDOW_S, _WINDOW_SAMPLES = 5.0, 1 << 14
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def _is_piled(at_rail: int, depths: NDArray[Any]) -> bool:
    """`depths` are the sorted distances of the inner values from the rail, in steps."""
    # The nearest few may be a periodic tone's crest again, moved by rounding.
    shoulder = depths[min(at_rail // _LEAST_PILE, len(depths) // 2)]
    return bool(at_rail > _LEAST_PILE * np.count_nonzero(np.abs(depths - shoulder) < 0.5))


def _at_rails(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Of one converter."""
    found, finite = np.zeros(len(values), bool), values[np.isfinite(values)].astype(float)
    if len(finite) < _FEWEST_SAMPLES:
        return found
    strays = int(_STRAY_SHARE * len(finite))
    bottom, top = np.partition(finite, [strays, -1 - strays])[[strays, -1 - strays]]
    if np.count_nonzero((finite == bottom) | (finite == top)) <= 2 * strays:
        return found
    inner = np.sort(finite[(bottom < finite) & (finite < top)])
    if len(np.unique(inner)) + 2 <= _MOST_COARSE_LEVELS:
        return found
    for rail, depths in ((bottom, inner - bottom), (top, top - inner[::-1])):
        if _is_piled(np.count_nonzero(finite == rail), depths * _STEPS / (top - bottom)):
            found |= values == rail
    return found


def _keeps_one_phase(samples: Samples) -> bool:
    """As does a simulator's keyed carrier at 0 Hz, whose flat tops are no rails."""
    finite = samples[np.isfinite(samples)].astype(complex)
    return bool(abs(np.sum(finite**2)) > 0.9999 * np.sum(finite.real**2 + finite.imag**2))


def _shares_at_rails(samples: Samples, is_complex: bool) -> NDArray[Any]:
    """For each sample, that of its I and Q."""
    if is_complex and _keeps_one_phase(samples):
        return np.zeros(len(samples))
    parts = (samples.real, samples.imag) if is_complex else (samples.real,)
    return np.mean([_at_rails(part) for part in parts], axis=0)


def _warn(name: str, share: float, when: str = "") -> None:
    warn(
        f"{name} is clipped: {share:.1%} of its values{when} are at the rails, which makes "
        "harmonics, images and mixing products that look like signals; lower the radio's gain or "
        "the audio level"
    )


def warn_if_clipped(recording: Recording) -> None:
    """Once for a recording, from short probes all over it."""
    if recording.is_checked_for_clipping or recording.sample_count < _FEWEST_SAMPLES:
        return
    recording.is_checked_for_clipping = True
    spacing = recording.sample_count // _PROBES
    count = min(_PROBE_SAMPLES, spacing)
    draws = random.Random(0)  # even steps could keep time with a train of clicks
    samples = np.concatenate(
        [
            recording.read(number * spacing + draws.randint(0, spacing - count), count)
            for number in range(_PROBES)
        ]
    )
    shares = _shares_at_rails(samples, recording.is_complex).reshape(_PROBES, count).mean(axis=1)
    if np.sort(shares)[:-_SPARED_PROBES].mean() >= _LEAST_SHARE:
        _warn(recording.name, shares.mean())


class ClippingWatch:
    """For a stream. It judges a few samples of every five seconds, and warns once."""

    def __init__(self, name: str, sample_rate_hz: float, is_complex: bool = True) -> None:
        self._name, self._sample_rate_hz, self._is_complex = name, sample_rate_hz, is_complex
        self.stride = max(round(_WINDOW_S * sample_rate_hz / _WINDOW_SAMPLES), 1)
        self._places = np.arange(1, _WINDOW_SAMPLES + 1) * _GOLDEN_RATIO % 1.0
        self._kept = np.empty(_WINDOW_SAMPLES, np.complex64)
        self._kept_count = self._windows = self._spare_samples = 0
        self._has_warned = False

    def take(self, samples: Samples) -> None:
        """All of the stream, of which it picks one in `stride` at uneven places."""
        count, self._spare_samples = divmod(self._spare_samples + len(samples), self.stride)
        if count and self.stride > 1:
            first = self._kept_count
            places = self._places.take(np.arange(first, first + count), mode="wrap")
            samples = samples[(places * len(samples)).astype(int)]
        self.take_picked(samples[:count])

    def take_picked(self, samples: Samples) -> None:
        """One in `stride`."""
        while len(samples) and not self._has_warned:
            count = min(len(samples), _WINDOW_SAMPLES - self._kept_count)
            self._kept[self._kept_count : self._kept_count + count] = samples[:count]
            self._kept_count, samples = self._kept_count + count, samples[count:]
            if self._kept_count == _WINDOW_SAMPLES:
                self._judge()

    def finish(self) -> None:
        """Judges a short stream. In the mere tail of a long one, a click would weigh too much."""
        if self._kept_count and not self._windows:
            self._judge()

    def _judge(self) -> None:
        share = _shares_at_rails(self._kept[: self._kept_count], self._is_complex).mean()
        start_s = self._windows * _WINDOW_SAMPLES * self.stride / self._sample_rate_hz
        self._kept_count, self._windows = 0, self._windows + 1
        if share >= _LEAST_SHARE:
            self._has_warned = True
            _warn(self._name, share, f" from {start_s:.0f} s on" if start_s else "")
