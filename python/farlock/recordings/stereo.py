# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling stereo audio from I and Q.

Read as I and Q, audio has a mirror image of every signal, and the sign of a frequency would be
left to chance.
"""

import numpy as np

from ..base.records import Samples
from .layout import warn

_FEWEST_SAMPLES = 4096
# The mean square over the mean power. I and Q give about 0, and a radio's imbalance under 0.3.
_LEAST_LIKENESS = 0.9
_BINS, _DC_BINS = 1024, 3
_LEAST_PEAK = 6.0  # over the median power; noise in eight segments stays under 4
_LEAST_PEAK_LIKENESS = 0.75


def _shares_its_strongest_line(samples: Samples) -> bool:
    """Each channel may have hiss of its own, but a sound that is in both mirrors in quadrature."""
    segments = samples[: len(samples) // _BINS * _BINS].reshape(-1, _BINS)
    spectra = np.fft.fft(segments * np.hanning(_BINS))
    upper, lower = spectra[:, _DC_BINS : _BINS // 2], spectra[:, -_DC_BINS : _BINS // 2 : -1]
    powers = np.sum(np.abs(upper) ** 2 + np.abs(lower) ** 2, axis=0) / 2
    peak = np.argmax(powers)
    # Sidebands about a carrier at 0 Hz mirror too, so that must be far weaker.
    centre = np.sum(np.abs(spectra[:, np.arange(1 - _DC_BINS, _DC_BINS)]) ** 2, axis=0).max()
    mirrored = abs(np.sum(upper[:, peak] * lower[:, peak]).imag)
    return bool(
        powers[peak] > _LEAST_PEAK * max(np.median(powers), centre)
        and mirrored > _LEAST_PEAK_LIKENESS * powers[peak]
    )


def audio_channel(name: object, samples: Samples) -> int | None:
    """The louder channel, with a warning, if both hold the same sound or one is silent."""
    samples = samples[np.isfinite(samples)].astype(complex)
    # Steps, because a carrier at 0 Hz or a DC offset also keeps to one direction.
    steps = np.diff(samples)
    if len(steps) < _FEWEST_SAMPLES:
        return None
    squares = np.sum(steps**2)
    if abs(squares) <= _LEAST_LIKENESS * np.vdot(
        steps, steps
    ).real and not _shares_its_strongest_line(samples):
        return None
    channel = int(squares.real < 0)
    warn(
        f"{name} has the same sound in both channels, or one silent, so it is read as "
        f"audio from channel {channel} and not as I and Q; a stated format overrides that"
    )
    return channel
