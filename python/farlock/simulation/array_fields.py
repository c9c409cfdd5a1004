# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays among interferers and with drifting converters, made in NumPy, and their losses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays.chain import antenna_array, connect_array
from ..arrays.inputs import AntennaSource
from ..arrays.solutions import Solutions, solution_sink
from ..base.records import Samples
from ..blocks import flowgraph
from ..blocks.flowgraph import SampleCollector
from ..recordings.recording import Recording
from .array_trial import measured_snr

RATE_HZ = 1e6
DISH_RATE_HZ = 48e3
INTERFERER_DB = 20.0
_SAMPLES = 1 << 19
_SAMPLES_PER_SYMBOL = 4
_EDGE_SAMPLES = 100  # the last ones have not reached every antenna


def combine(
    channels: Sequence[Samples] | Samples, sample_rate_hz: float, **settings: Any
) -> tuple[Samples, Solutions]:
    source = AntennaSource([Recording(channel, sample_rate_hz) for channel in channels])
    array = antenna_array(sample_rate_hz, len(channels), diagnostics=True, **settings)
    graph, samples, kept = gr.top_block(), SampleCollector(), solution_sink(len(channels))
    connect_array(graph, source, array, len(channels), samples, kept)
    flowgraph.run(graph, [source, samples, kept])
    return samples.samples(), kept.solutions()


@dataclass(frozen=True)
class Field:
    """What the antennas receive, with noise of unit power, and what the sum is held against."""

    channels: Samples
    sample_rate_hz: float
    clean: Samples  # the wanted signal at the first antenna
    ideal_snr: float  # without any interferer
    least_loss_db: float = 0.0  # that of the best weights there are

    def loss_db(self, **settings: Any) -> float:
        """Over the second half."""
        output, _ = combine(self.channels, self.sample_rate_hz, **settings)
        half = slice(len(output) // 2, -_EDGE_SAMPLES)
        return float(10 * np.log10(self.ideal_snr / measured_snr(output[half], self.clean[half])))


def _noise(draws: np.random.Generator, *shape: int) -> Any:
    return draws.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def _wave(draws: np.random.Generator, kind: str) -> Any:
    if kind == "noise":
        return _noise(draws, _SAMPLES)
    if kind == "carrier":
        return np.exp(2j * np.pi * np.arange(_SAMPLES) / 8)
    symbols = draws.choice([-1.0, 1.0], _SAMPLES // _SAMPLES_PER_SYMBOL)
    return np.repeat(symbols, _SAMPLES_PER_SYMBOL).astype(complex)


def _response(draws: np.random.Generator, antennas: int, reach_samples: float) -> Any:
    """Of each antenna at each frequency, to a source in a random direction."""
    delays = np.append(0, draws.uniform(-reach_samples, reach_samples, antennas - 1))
    cycles = draws.uniform(size=(antennas, 1)) - np.outer(delays, np.fft.fftfreq(_SAMPLES, 1.0))
    return np.exp(2j * np.pi * cycles).astype(np.complex64)


def _received(wave: Any, response: Any, snr: Any) -> Any:
    return (np.fft.ifft(np.fft.fft(wave) * response) * np.sqrt(snr)).astype(np.complex64)


def full_band(seed: int) -> Field:
    """Noise as the signal, on eight antennas at -15 to -7 dB a sample."""
    draws, snrs = np.random.default_rng(seed), np.logspace(-1.5, -0.7, 8)
    clean = _wave(draws, "noise")
    signals = _received(clean, _response(draws, 8, 20.0), draws.permutation(snrs)[:, None])
    return Field(signals + _noise(draws, 8, _SAMPLES), RATE_HZ, clean, snrs.sum())


def interfered(
    wanted: str, unwanted: str, antennas: int, reach_samples: float, onset_share: float, seed: int
) -> Field:
    """A signal at -10 dB a sample, and from `onset_share` of the run on one that is 20 dB stronger.

    Each is "bpsk" at 0 Hz, a "carrier" at an eighth of the sample rate, or "noise".
    """
    draws, snr = np.random.default_rng(seed), 0.1
    inr = snr * 10 ** (INTERFERER_DB / 10)
    clean, other = _wave(draws, wanted), _wave(draws, unwanted)
    towards, aside = (_response(draws, antennas, reach_samples) for _ in range(2))

    # By the matrix inversion lemma, the best weights that pass the signal unchanged raise the
    # noise at each frequency by 1 / (1 - cos^2 x / (1 + x)), with x the array's INR there.
    power = np.abs(np.fft.fft(other)) ** 2 * (antennas * inr / _SAMPLES)
    cosines2 = np.abs(np.mean(towards.conj() * aside, axis=0)) ** 2
    least_loss_db = 10 * np.log10(np.mean(1 / (1 - cosines2 * power / (1 + power))))

    other[: round(onset_share * _SAMPLES)] = 0
    channels = _received(clean, towards, snr) + _received(other, aside, inr)
    channels += _noise(draws, antennas, _SAMPLES)
    return Field(channels, RATE_HZ, clean, antennas * snr, least_loss_db)


def drifting_dishes(cn0_dbhz: float, wander_hz_per_root_s: float, seed: int) -> Field:
    """A carrier in two dishes for 20 s. Their difference starts at 3 Hz, and is a random walk."""
    draws, count = np.random.default_rng(seed), round(20 * DISH_RATE_HZ)
    steps_hz = draws.normal(0, wander_hz_per_root_s / np.sqrt(DISH_RATE_HZ), count)
    apart = np.exp(
        2j * np.pi * (draws.uniform() + np.cumsum(3.0 + np.cumsum(steps_hz)) / DISH_RATE_HZ)
    )
    clean = np.exp(2j * np.pi * draws.uniform(0.02, 0.4) * np.arange(count))
    amplitude = np.sqrt(10 ** (cn0_dbhz / 10) / DISH_RATE_HZ)
    channels = amplitude * np.array([clean, clean * apart]) + _noise(draws, 2, count)
    # The same noise through the true phases, since so weak a carrier's SNR scatters by 0.1 dB.
    half = slice(count // 2, -_EDGE_SAMPLES)
    ideal_snr = measured_snr((channels[0] + channels[1] / apart)[half], clean[half])
    return Field(channels.astype(np.complex64), DISH_RATE_HZ, clean, ideal_snr)
