# SPDX-License-Identifier: GPL-3.0-or-later
"""A random pass of any modulation, with all that a station's radio adds to it."""

import numpy as np

from ..base.records import Samples, Track
from ..farlock_python import MODULATIONS
from .field import field, path_hz
from .scenarios import Scenario
from .trial import make_samples

# `field` starts at the weakest signal that is found when it is stated. Naming takes 4 to 7 dB more.
_NAMING_DB = 7.0
_SPURS_DBHZ = 20.0, 50.0


def station(seed: int) -> Scenario:
    """Nothing is known of it. Half of its spurs lie within 200 Hz of the craft's path."""
    draws = np.random.default_rng([seed, 0x57A])
    source = field(seed, [*MODULATIONS][seed % len(MODULATIONS)]).source
    cn0_dbhz, edge_hz = source["cn0_dbhz"] + _NAMING_DB, 0.45 * source["sample_rate_hz"]
    count = draws.integers(1, 5) * (draws.random() < 0.6)
    places_hz = np.where(
        draws.random(count) < 0.5,
        path_hz(source, draws.uniform(0, source["duration_s"], count))
        + draws.uniform(-200, 200, count),
        draws.uniform(-edge_hz, edge_hz, count),
    )
    spurs = [(float(each), draws.uniform(*_SPURS_DBHZ) - cn0_dbhz) for each in places_hz]
    return Scenario(source | {"cn0_dbhz": cn0_dbhz, "spurs": spurs}, {"modulation": "auto"})


def record(scenario: Scenario) -> tuple[Samples, Track]:
    """By chance with an I/Q image, a tilted passband, a DC offset and a converter of eight bits."""
    samples, truth = make_samples(scenario)
    draws = np.random.default_rng([scenario.source["seed"], 0xADC])
    turns = np.exp(2j * np.pi * draws.random(3))
    usual_size = float(np.median(np.abs(samples)))
    if draws.random() < 0.3:
        samples = samples + 10 ** (draws.uniform(-40, -25) / 20) * turns[0] * samples.conj()
    if draws.random() < 0.5:
        samples = np.convolve(samples, turns[1] ** np.arange(-1, 2) * [0.15, 1, 0.15], "same")
    if draws.random() < 0.5:
        samples = samples + draws.uniform(0.1, 2) * usual_size * turns[2]
    if draws.random() < 0.5:
        parts = samples.astype(np.complex128).view(np.float64)
        steps = np.rint(parts * draws.uniform(40, 80) / np.quantile(np.abs(parts), 0.99))
        samples = np.clip(steps, -128, 127).view(np.complex128)
    return samples.astype(np.complex64), truth
