# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard scenarios. The command, the studies and the tests all draw on these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ..farlock_python import MODULATIONS

L1_HZ_PER_S_PER_G = 51.5


@dataclass(frozen=True)
class Scenario:
    source: dict[str, Any]  # keywords of the simulator
    known: dict[str, Any]  # all that a receiver is told
    start: dict[str, Any] = field(default_factory=dict)  # a tracker's guess, if there is one
    # Further signals, as keywords of the simulator. They add no noise.
    others: tuple[dict[str, Any], ...] = ()

    @property
    def sample_rate_hz(self) -> float:
        return float(self.source["sample_rate_hz"])

    def changed(self, **source: Any) -> Self:
        return replace(self, source=self.source | source)


def _draws(seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, 0xFA7])


def steady(seed: int, modulation: str = "carrier") -> Scenario:
    """A plain signal to build on."""
    source = {
        "sample_rate_hz": 48e3,
        "modulation": modulation,
        "frequency_hz": 5e3,
        "cn0_dbhz": 40.0,
        "duration_s": 10.0,
        "seed": seed,
    }
    return Scenario(source, {"modulation": "carrier" if modulation == "pm" else modulation})


def deep_space(seed: int) -> Scenario:
    draws = _draws(seed)
    bpsk = {"modulation": "bpsk", "symbol_rate_bd": 100.0}
    source = {
        "sample_rate_hz": 5e6,
        "cn0_dbhz": 23.0,
        "frequency_hz": draws.uniform(-2.4e6, 2.4e6),
        "rate_hz_per_s": draws.uniform(-800, 800),
        "phase_cycles": draws.uniform(),
        "duration_s": 8.0,
        "seed": seed,
    }
    return Scenario(source | bpsk, bpsk)


def pull_in(seed: int, off_hz: float = 143.0, off_hz_per_s: float = 50.0) -> Scenario:
    """The defaults are song2013's errors; song2015's are 30 Hz and 15 Hz/s."""
    scenario = deep_space(seed)
    rate_hz_per_s = scenario.source["rate_hz_per_s"]
    frequency_hz = -10.0 * rate_hz_per_s  # the sweep is centred in the band
    signs = _draws(seed + 1).choice([-1.0, 1.0], 2)
    start = {
        "start_frequency_hz": frequency_hz + signs[0] * off_hz,
        "start_rate_hz_per_s": rate_hz_per_s + signs[1] * off_hz_per_s,
        "start_uncertainty_hz": 1.5 * off_hz,
    }
    return replace(
        scenario.changed(sample_rate_hz=20e3, frequency_hz=frequency_hz, duration_s=20.0),
        start=start,
    )


def manoeuvre(seed: int, random_timing: bool = False) -> Scenario:
    """With `random_timing`, each of the first two legs is up to 1 s off, and the sign is drawn."""
    draws = _draws(seed)
    first_s, second_s, sign = 3.0, 2.0, 1.0
    if random_timing:
        first_s += draws.uniform(-1, 1)
        second_s += draws.uniform(-1, 1)
        sign = draws.choice([-1.0, 1.0])
    rate_hz_per_s, jerk_hz_per_s2 = 25 * L1_HZ_PER_S_PER_G, 100 * L1_HZ_PER_S_PER_G
    source = {
        "sample_rate_hz": 20e3,
        "cn0_dbhz": 25.0,
        "frequency_hz": sign * 2500.0 + draws.uniform(-1000, 1000),
        "rate_hz_per_s": -sign * rate_hz_per_s,
        "phase_cycles": draws.uniform(),
        "jerk_segments": [
            (first_s, 0.0),
            (0.5, sign * jerk_hz_per_s2),
            (second_s, 0.0),
            (0.5, -sign * jerk_hz_per_s2),
        ],
        "duration_s": 8.0,
        "seed": seed,
    }
    return Scenario(source, {"max_rate_hz_per_s": 1300.0, "max_jerk_hz_per_s2": 5200.0})


def random_manoeuvre(seed: int) -> Scenario:
    """Within the bounds of `manoeuvre`: any rates, held for any time, and joined by any jerk."""
    draws, scenario = _draws(seed + 1), manoeuvre(seed)
    most_rate, most_jerk = 25 * L1_HZ_PER_S_PER_G, 100 * L1_HZ_PER_S_PER_G
    rates = draws.uniform(0, most_rate, 6) * (-1.0) ** (np.arange(6) + seed)
    segments = []
    for step in np.diff(rates):
        jerk = np.sign(step) * min(draws.uniform(0.3, 1.3), 1.0) * most_jerk
        segments += [(draws.uniform(1, 3), 0.0), (step / jerk, jerk)]
    return scenario.changed(
        frequency_hz=draws.uniform(-2000, 2000), rate_hz_per_s=rates[0], jerk_segments=segments
    )


def calm_pass(seed: int) -> Scenario:
    """Ten minutes of a faint carrier in 4 kHz, on a gentle curve."""
    draws = _draws(seed)
    rate_hz_per_s = draws.uniform(-0.75, 0.75)
    source = {
        "sample_rate_hz": 4e3,
        "cn0_dbhz": 3.0,
        "frequency_hz": draws.choice([-1.0, 1.0]) * draws.uniform(600, 1300),
        "rate_hz_per_s": rate_hz_per_s,
        "jerk_segments": [(1e6, draws.uniform(-4e-4, 4e-4))],
        "phase_cycles": draws.uniform(),
        "duration_s": 600.0,
        "seed": seed,
    }
    return Scenario(source, {})


def crowded_band(seed: int) -> Scenario:
    """A spur, which brings the noise, and five spacecraft."""
    draws, spur_dbhz = _draws(seed), 52.0
    spur = steady(seed).changed(
        sample_rate_hz=192e3, frequency_hz=-52e3, cn0_dbhz=spur_dbhz, duration_s=20.0
    )
    bursts = [(start_s, 0.8) for start_s in range(1, 20, 3)]
    signals: list[tuple[float, float, float, dict[str, Any]]] = [
        (-78e3, 90.0, 30.0, {"modulation": "carrier"}),
        (-28e3, -140.0, 43.0, {"modulation": "bpsk", "symbol_rate_bd": 2400.0, "roll_off": 0.35}),
        (12e3, -4.0, 48.0, {"modulation": "pm", "symbol_rate_bd": 400.0, "subcarrier_hz": 6400.0}),
        (46e3, -90.0, 54.0, {"modulation": "gmsk", "symbol_rate_bd": 9600.0, "bursts": bursts}),
        (76e3, 120.0, 38.0, {"modulation": "cw"}),
    ]
    others = tuple(
        {
            "frequency_hz": frequency_hz + draws.uniform(-2e3, 2e3),
            "rate_hz_per_s": rate_hz_per_s,
            "amplitude": 10 ** ((power_dbhz - spur_dbhz) / 20),
            "cn0_dbhz": np.inf,
            "seed": int(draws.integers(2**31)),
        }
        | kind
        for frequency_hz, rate_hz_per_s, power_dbhz, kind in signals
    )
    return Scenario(spur.source, {"modulation": "auto"}, others=others)


def flight_jerks() -> list[tuple[float, float]]:
    """li2013's 100 s: rest, +-15 g, and jerks of +40 and -10 g/s."""
    in_g = [
        (10, 0),
        (0.375, 40),
        (10, 0),
        (3, -10),
        (20, 0),
        (0.75, 40),
        (20, 0),
        (3, -10),
        (10, 0),
        (0.375, 40),
    ]
    return [(float(duration_s), jerk * L1_HZ_PER_S_PER_G) for duration_s, jerk in in_g]


FLIGHT_BOUNDS = {"max_rate_hz_per_s": 800.0, "max_jerk_hz_per_s2": 40 * L1_HZ_PER_S_PER_G}


def flight_carrier(seed: int) -> Scenario:
    """The flight's Doppler on a plain carrier."""
    source = {
        "sample_rate_hz": 32e3,
        "cn0_dbhz": 45.0,
        "frequency_hz": 500.0,
        "jerk_segments": flight_jerks(),
        "duration_s": 100.0,
        "seed": seed,
    }
    return Scenario(source, dict(FLIGHT_BOUNDS))


def gps_flight(
    seed: int, cn0_dbhz: float = 45.0, prns: Sequence[int] = (14, 3, 22, 31)
) -> Scenario:
    """Keywords of gps_source. The first satellite lies along the motion, the others off it."""
    draws = _draws(seed)
    source = {
        "sample_rate_hz": 5e6,
        "if_hz": 1.42e6,
        "real_samples": True,
        "prns": list(prns),
        "cn0s_dbhz": [cn0_dbhz],
        "dopplers_hz": draws.uniform(-4000, 4000, len(prns)).tolist(),
        "motion_shares": np.linspace(1.0, -0.8, len(prns)).tolist(),
        "jerk_segments": flight_jerks(),
        "duration_s": 100.0,
        "seed": seed,
    }
    return Scenario(source, {"if_hz": 1.42e6})


def gps_sky(
    seed: int, cn0_dbhz: float = 45.0, prns: Sequence[int] = tuple(range(1, 13))
) -> Scenario:
    """A receiver at rest, with complex samples."""
    scenario = gps_flight(seed, cn0_dbhz, prns).changed(
        sample_rate_hz=4e6, if_hz=0.0, real_samples=False, jerk_segments=[], duration_s=20.0
    )
    return replace(scenario, known={})


def gps_tones(seed: int, cn0_dbhz: float = 35.0, prns: Sequence[int] = (3, 14, 22, 31)) -> Scenario:
    """Three tones, 20 dB over the noise: on a code line, anywhere, and sweeping across L1."""
    scenario = gps_sky(seed, cn0_dbhz, prns)
    draws = _draws(seed + 1)
    line_hz = scenario.source["dopplers_hz"][0] + 1e3 * draws.integers(-200, 200)
    rate_hz_per_s = draws.choice([-1, 1]) * 10 ** draws.uniform(2, 5)
    tones = [
        [line_hz, 20.0],
        [draws.uniform(-5e5, 5e5), 20.0],
        [-2.0 * rate_hz_per_s, 20.0, rate_hz_per_s],
    ]
    return scenario.changed(tones=tones, duration_s=4.0)


def gps_boost(seed: int) -> Scenario:
    """A rocket at 40 dB-Hz: to 15 g in 0.2 s, a burn of 3 s, and an instant cut-off."""
    rate_hz_per_s = 15 * L1_HZ_PER_S_PER_G
    jerks = [(2.0, 0.0), (0.2, rate_hz_per_s / 0.2), (3.0, 0.0), (1e-3, -rate_hz_per_s / 1e-3)]
    return gps_sky(seed, 40.0, [14]).changed(jerk_segments=jerks, duration_s=7.0)


def ring_positions_m() -> np.ndarray:
    """kong2014's ten rings, numbered from the outside in."""
    rings = [
        50.0 * ring * np.exp(2j * np.pi * np.arange(5 * ring) / (5 * ring))
        for ring in range(10, 0, -1)
    ]
    places = np.concatenate(rings)
    return np.column_stack([places.real, places.imag, np.zeros(len(places))])


def array_275(seed: int) -> Scenario:
    """Keywords of array_source. Each antenna has an SNR of -15 dB a sample."""
    draws = _draws(seed)
    known = {"positions_m": ring_positions_m().tolist(), "carrier_hz": 2e9}
    source = {
        "sample_rate_hz": 20e6,
        "modulation": "bpsk",
        "symbol_rate_bd": 10e6,
        "cn0_dbhz": 58.0,
        "azimuth_deg": draws.uniform(0, 360),
        "elevation_deg": draws.uniform(20, 80),
        "duration_s": 0.005,
        "seed": seed,
    }
    return Scenario(source | known, known)


def array_8(seed: int) -> Scenario:
    """Unequal antennas at -15 to -7 dB a sample, with unknown cables, drift and a dead channel."""
    draws = _draws(seed)
    noises_db = draws.uniform(-6, 6, 8)
    gains_db = draws.permutation(np.linspace(-4, 4, 8)) + noises_db
    gains_db[draws.integers(1, 8)] = -1000.0
    source = {
        "sample_rate_hz": 1e6,
        "modulation": "bpsk",
        "symbol_rate_bd": 250e3,
        "cn0_dbhz": 49.0,
        "positions_m": [[0.0, 0.0, 0.0]] * 8,
        "gains_db": gains_db.tolist(),
        "noises_db": noises_db.tolist(),
        "cable_delays_s": [0.0, *draws.uniform(-20e-6, 20e-6, 7)],
        "phase_drifts_hz": [0.0, *draws.uniform(-2, 2, 7)],
        "duration_s": 1.0,
        "seed": seed,
    }
    return Scenario(source, {})


ARRAY_SCENARIOS: dict[str, Callable[[int], Scenario]] = {"array-275": array_275, "array-8": array_8}
GPS_SCENARIOS: dict[str, Callable[..., Scenario]] = {
    "gps-flight": gps_flight,
    "gps-sky": gps_sky,
    "gps-tones": gps_tones,
}
SCENARIOS: dict[str, Callable[[int], Scenario]] = {
    "deep-space": deep_space,
    "pull-in": pull_in,
    "manoeuvre": manoeuvre,
    "crowded-band": crowded_band,
    **{name: partial(steady, modulation=name) for name in MODULATIONS},
}
