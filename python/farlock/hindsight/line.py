# SPDX-License-Identifier: GPL-3.0-or-later
"""The line that a modulation leaves when its data are wiped off."""

from dataclasses import dataclass

import numpy as np

from ..base.records import Description, Floats, Samples
from .timeline import CHUNK_SAMPLES, Path, Timeline

_VALUES_A_SYMBOL = 5.0
_VALUES_A_MEAN = 3.0


@dataclass(frozen=True)
class _Wiping:
    harmonic: int = 1  # the line's phase, over the carrier's
    filter_symbols: float = 0.0  # the length of the mean that comes first
    offsets: tuple[float, ...] = (0.0,)  # of the lines, in symbol rates
    has_phase: bool = True
    # The line shows the signal as well as the live receiver's prompts do, and so may refute them.
    is_witness: bool = True
    key_down_ratio: float = 1.0  # the power at key-down, over the line's


_WIPINGS = {
    "carrier": _Wiping(),
    "pm": _Wiping(),
    "cw": _Wiping(has_phase=False, is_witness=False, key_down_ratio=4.0),
    "bpsk": _Wiping(2, 0.85),
    "qpsk": _Wiping(4, 0.7, is_witness=False),
    "oqpsk": _Wiping(2, 0.6, (-1.0, 1.0), has_phase=False, is_witness=False),
    "gmsk": _Wiping(2, 1.3, (-0.5, 0.5), has_phase=False, is_witness=False),
}
# The line has the signal's C/N0 times a u / (1 + u), where u = k (Es/N0)^n. These are a, k and n,
# fitted from -9 to 14 dB on pulses with a roll-off of 0.35, and on GMSK with a BT of 0.5.
_YIELDS = {
    "bpsk": (0.25, 1.9, 1),
    "qpsk": (0.035, 0.13, 3),
    "oqpsk": (0.019, 0.17, 1),
    "gmsk": (0.09, 1.7, 1),
}


def has_line(signal: Description) -> bool:
    return signal.modulation in _WIPINGS


def _means(values: Samples, edges: Floats) -> Samples:
    """Between edges that may lie anywhere. Value k covers k to k + 1."""
    sums = np.concatenate([[0], np.cumsum(values, dtype=complex)])
    return (np.diff(np.interp(edges, np.arange(len(sums)), sums)) / np.diff(edges)).astype(
        np.complex64
    )


class Line:
    def __init__(self, timeline: Timeline, signal: Description) -> None:
        self.timeline, self.signal = timeline, signal
        self._wiping = wiping = _WIPINGS[signal.modulation]
        self.harmonic, self.has_phase = wiping.harmonic, wiping.has_phase
        self.is_witness, self.is_steady = wiping.is_witness, wiping.key_down_ratio == 1
        self._baud = signal.symbol_rate_bd if wiping.harmonic > 1 else 0.0
        self.offsets_hz = tuple(offset * self._baud for offset in wiping.offsets)
        # Over which the noise of one value is independent of the next.
        self.least_step_s = 1 / (self._baud or timeline.sample_rate_hz)

    def cn0_hz(self, signal_cn0_hz: Floats) -> Floats:
        """The line's own."""
        if not self._baud:
            return signal_cn0_hz / self._wiping.key_down_ratio
        most, gain, power = _YIELDS[self.signal.modulation]
        share = gain * (signal_cn0_hz / self._baud) ** power
        return np.asarray(signal_cn0_hz * most * share / (1 + share))

    def signal_cn0_hz(self, cn0_hz: Floats) -> Floats:
        known = np.logspace(-2, 10, 241)
        return np.asarray(
            np.exp(np.interp(np.log(cn0_hz), np.log(self.cn0_hz(known)), np.log(known)))
        )

    def step_near(self, step_s: float) -> float:
        return max(step_s, self.least_step_s) if self._baud else self.timeline.step_near(step_s)

    def values(
        self, path: Path, start_s: float, count: int, step_s: float, offset_hz: float = 0.0
    ) -> Samples:
        """At a step from `step_near`, and as free of aliases as the modulation allows."""
        if self._baud:
            return self.means(path, start_s, count, step_s, offset_hz)
        return self.timeline.band(path, start_s, count, step_s)

    def means(
        self, path: Path, start_s: float, count: int, step_s: float, offset_hz: float = 0.0
    ) -> Samples:
        """Over any step, so that their noise is white."""
        timeline = self.timeline
        wanted_s = 1 / (_VALUES_A_SYMBOL * self._baud) if self._baud else step_s / _VALUES_A_MEAN
        fine_s = timeline.step_near(wanted_s)
        taps = (
            max(round(self._wiping.filter_symbols / (self._baud * fine_s)), 1) if self._baud else 1
        )
        most = max(int(CHUNK_SAMPLES * fine_s / step_s), 1)
        parts = []
        for done in range(0, count, most):
            edges_s = start_s + step_s * np.arange(done, min(done + most, count) + 1)
            first_s = timeline.start_near(edges_s[0] - (taps + 1) * fine_s)
            fine = timeline.band(
                path, first_s, int((edges_s[-1] - first_s) / fine_s) + taps + 2, fine_s
            )
            if self._baud:
                fine = np.convolve(fine, np.full(taps, 1 / taps, np.float32), "valid")
                first_s += (taps - 1) * fine_s / 2
                turns = fine / np.maximum(np.abs(fine), np.finfo(np.float32).tiny)
                # QPSK's points lie on the diagonals.
                fine *= turns if self.harmonic == 2 else -turns * turns * turns
            if offset_hz:
                cycles = offset_hz * (first_s + (np.arange(len(fine)) + 0.5) * fine_s)
                fine *= np.exp(-2j * np.pi * (cycles % 1).astype(np.float32))
            parts.append(_means(fine, (edges_s - first_s) / fine_s))
        return np.concatenate(parts)
