# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulated signals of unit power, made with NumPy alone, and the passes that carry them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf
from support import noise


@dataclass
class Air:
    """A stretch of samples. Noise has unit power in each."""

    seed: int
    duration_s: float = 6.0
    rate_hz: float = 24e3

    def __post_init__(self):
        self.time_s = np.arange(round(self.duration_s * self.rate_hz)) / self.rate_hz
        self.draws = np.random.default_rng([self.seed, 16])

    def noise(self):
        return noise(len(self.time_s), self.seed)

    def bits(self, baud):
        return self.draws.choice([-1.0, 1.0], int(self.duration_s * baud) + 40)

    def carrier(self, frequency_hz, rate_hz_per_s, cn0_dbhz):
        cycles = (
            frequency_hz + rate_hz_per_s * self.time_s / 2
        ) * self.time_s + self.draws.random()
        return np.exp(2j * np.pi * cycles) * np.sqrt(10 ** (cn0_dbhz / 10) / self.rate_hz)

    def during(self, *spans):
        return sum((self.time_s >= start) & (self.time_s < stop) for start, stop in spans)

    def _sum(self, values, baud, delay, pulse, reach):
        place = self.time_s * baud + 8.3 - delay
        nearest = np.round(place).astype(int)
        return sum(
            values[nearest + k] * pulse(place - nearest - k) for k in range(-reach, reach + 1)
        )

    def nrz(self, bits, baud, delay=0.0):
        return self._sum(bits, baud, delay, np.ones_like, 0)

    def rrc(self, bits, baud, delay=0.0, roll_off=0.35):
        def pulse(t):
            t, a = t + 1e-6, roll_off
            top = np.sin(np.pi * t * (1 - a)) + 4 * a * t * np.cos(np.pi * t * (1 + a))
            return top / (np.pi * t * (1 - (4 * a * t) ** 2))

        return self._sum(bits, baud, delay, pulse, 6)

    def qpsk(self, bits, baud, stagger=0.0):
        """`bits` has twice the symbols' number, I before Q."""
        return (self.rrc(bits[0::2], baud) + 1j * self.rrc(bits[1::2], baud, stagger)) / 2**0.5

    def fsk(self, bits, baud, index, bt=0.5):
        width = 0.1874 / bt

        def pulse(t):
            return (erf((t + 0.5) / width) - erf((t - 0.5) / width)) / 2

        frequency_hz = self._sum(bits, baud, 0.0, pulse, 2) * index * baud / 2
        return np.exp(2j * np.pi * np.cumsum(frequency_hz) / self.rate_hz)

    def pm(self, index_rad, bits, baud, subcarrier):
        """The subcarrier is a frequency, its negative for a square wave, "biphase" or "nrz"."""
        if subcarrier == "biphase":
            wave = -np.sign((self.time_s * baud + 8.8) % 1 - 0.5)
        elif subcarrier == "nrz":
            wave = 1.0
        else:
            wave = np.sin(2 * np.pi * abs(subcarrier) * self.time_s + 1)
            wave = np.sign(wave) if subcarrier < 0 else wave
        return np.exp(1j * index_rad * self.nrz(bits, baud) * wave)

    def morse(self, words_a_minute=18):
        letters = self.draws.choice(
            ["10", "1110", "101110", "11101010", "1011101010", "000000"], 200
        )
        keys = np.array(list("".join(letter + "00" * ("1" in letter) for letter in letters)), float)
        keys = np.delete(keys, [n for n in range(7, len(keys)) if not keys[n - 7 : n + 1].any()])
        return keys[(self.time_s * words_a_minute / 1.2).astype(int)]

    def keyed(self, kind, baud, bits=None):
        """One of the kinds that put data on a suppressed carrier; fsk has index 0.7."""
        bits = self.bits(2 * baud) if bits is None else bits
        if kind in ("qpsk", "oqpsk"):
            return self.qpsk(bits, baud, 0.5 * (kind == "oqpsk"))
        return (
            self.rrc(bits, baud)
            if kind == "bpsk"
            else self.fsk(bits, baud, 0.5 if kind == "gmsk" else 0.7)
        )


def wrong_rows(track, frequency_hz, rate_hz_per_s):
    error_hz = np.abs(track.frequency_hz - frequency_hz - rate_hz_per_s * track.time_s)
    return int((track.locked & (error_hz > np.maximum(5 * track["frequency_sigma_hz"], 1))).sum())


def named(track):
    return [event.signal.modulation for event in track.events if event.name == "identified"]
