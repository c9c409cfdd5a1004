# SPDX-License-Identifier: GPL-3.0-or-later
"""Real samples as complex ones that hold one half of the spectrum."""

import numpy as np

from ..base.records import Samples
from .recording import Recording

_REACH = 512  # passes all but 0.25 % of the sample rate at each edge
_SEGMENT = 16384
_STEP = _SEGMENT - 2 * _REACH
LOOK_AHEAD_SAMPLES = _SEGMENT  # and as many behind


class AnalyticReader:
    """A Hilbert filter without delay. Its fixed segments make a sample the same in any read."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        lags = np.arange(-_REACH, _REACH + 1)
        taps = np.where(lags % 2 == 1, 2 / (np.pi * np.where(lags == 0, 1, lags)), 0.0)
        taps *= -1 if recording.is_lower_sideband else 1
        self._response = np.fft.rfft(taps * np.kaiser(len(taps), 7.0), _SEGMENT)
        self._kept = (-1, np.empty(0, np.complex64))

    def _segment(self, number: int) -> Samples:
        kept = self._kept  # another thread may replace it
        if kept[0] != number:
            real = self._recording.read(number * _STEP - _REACH, _SEGMENT).real.astype(float)
            real[~np.isfinite(real)] = 0.0  # or the filter would spread it
            imaginary = np.fft.irfft(np.fft.rfft(real) * self._response)[2 * _REACH :]
            kept = self._kept = (
                number,
                (real[_REACH:-_REACH] + 1j * imaginary).astype(np.complex64),
            )
        return kept[1]

    def read_into(self, first: int, out: Samples) -> None:
        done = 0
        while done < len(out):
            number, inside = divmod(first + done, _STEP)
            part = self._segment(number)[inside : inside + len(out) - done]
            out[done : done + len(part)] = part
            done += len(part)
