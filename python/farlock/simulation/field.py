# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's recording, drawn at random: any level and motion, with bursts, fades and faults."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..base.records import Floats
from .scenarios import Scenario

SAMPLE_RATE_HZ = 8e3
DURATION_S = 30.0
# From about the weakest signal that the default search finds, by symbol rate.
_WEAKEST_DBHZ = {0.0: 12.0, 100.0: 19.0, 400.0: 23.0, 1200.0: 27.0}
_WEAKEST_CW_DBHZ = 22.0
_WEAKEST_ES_N0_DB = {"qpsk": 2.0, "oqpsk": 2.0, "gmsk": -2.0, "fsk": 5.0}
OTHER_MODULATIONS = ("cw", *_WEAKEST_ES_N0_DB)
_LEVELS_DB = 40.0
_PATTERNS = ([1, -1], [1] * 7 + [-1], [1, 1, -1, -1])
_MOST_BURSTS = 40
_FARTHEST_HZ = 2000.0
# A steady tone is a carrier too. So the user says where a carrier starts, and no spur is there.
_SPAN_HZ = 400.0


def _weakest_dbhz(source: dict[str, Any]) -> float:
    modulation = source["modulation"]
    if modulation in _WEAKEST_ES_N0_DB:
        return _WEAKEST_ES_N0_DB[modulation] + 10 * float(np.log10(source["symbol_rate_bd"]))
    return (
        _WEAKEST_CW_DBHZ if modulation == "cw" else _WEAKEST_DBHZ[source.get("symbol_rate_bd", 0.0)]
    )


def _log_uniform(draws: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(draws.uniform(np.log(low), np.log(high))))


def _signal(draws: np.random.Generator, modulation: str | None) -> dict[str, Any]:
    modulation = modulation or str(draws.choice(["carrier", "pm", "bpsk"], p=[0.4, 0.15, 0.45]))
    source: dict[str, Any] = {"modulation": modulation}
    if modulation == "pm":
        source["subcarrier_hz"] = draws.uniform(500, 900)
        source["modulation_index_rad"] = draws.uniform(0.5, 1.9)
        source["pattern"] = [1] * draws.integers(2)  # a bare subcarrier, or data
    elif modulation == "bpsk":
        source["symbol_rate_bd"] = float(draws.choice([100, 400, 1200]))
        source["roll_off"] = draws.choice([0.0, draws.uniform(0.2, 1.0)])
        source["pattern"] = _PATTERNS[draws.integers(3)] if draws.random() < 0.15 else []
    elif modulation == "cw":
        source["words_per_minute"] = draws.uniform(12, 30)
    elif modulation != "carrier":
        source["symbol_rate_bd"] = float(draws.choice([400, 1200]))
        source["roll_off"] = draws.choice([0.0, draws.uniform(0.2, 1.0)])
        source["gaussian_bt"] = draws.choice([0.0, 0.3, 0.5])
        source["preamble_s"] = draws.choice([0.0, 0.03])
        if modulation == "fsk":
            source["deviation_hz"] = draws.choice([0.67, 1.0, 1.5]) * source["symbol_rate_bd"] / 2
    return source | {"cn0_dbhz": _weakest_dbhz(source) + draws.uniform(0, _LEVELS_DB)}


def path_hz(motion: dict[str, Any], time_s: Floats) -> Floats:
    total_hz, start_s = motion["frequency_hz"] + motion["rate_hz_per_s"] * time_s, 0.0
    for duration_s, jerk in motion["jerk_segments"]:
        since_s = np.maximum(time_s - [[start_s], [start_s + duration_s]], 0)
        total_hz = total_hz + jerk * (since_s[0] ** 2 - since_s[1] ** 2) / 2
        start_s += duration_s
    return total_hz


def _motion(draws: np.random.Generator) -> dict[str, Any]:
    """A drift with up to three manoeuvres, each a jerk within the default bound and its reverse."""
    while True:
        segments = []
        for _ in range(draws.choice(4, p=[0.4, 0.2, 0.2, 0.2])):
            jerk = draws.choice([-1, 1]) * _log_uniform(draws, 1, 1000)
            jerk_s, calm_s, hold_s = draws.uniform([0.1, 0.5, 0], [1, 15, 2])
            segments += [(calm_s, 0.0), (jerk_s, jerk), (hold_s, 0.0), (jerk_s, -jerk)]
        motion = {
            "frequency_hz": draws.choice([-1, 1]) * draws.uniform(100, 1500),
            "rate_hz_per_s": draws.choice([-1, 1]) * _log_uniform(draws, 0.1, 100),
            "jerk_segments": segments,
        }
        time_s = np.linspace(0, DURATION_S, 300, dtype=np.float64)
        if np.abs(path_hz(motion, time_s)).max() < _FARTHEST_HZ:
            return motion


def _outages(draws: np.random.Generator) -> dict[str, Any]:
    outages: dict[str, Any] = {"bursts": [], "fades": []}
    if draws.random() < 0.3:
        edges_s = np.cumsum(draws.uniform([0.05, 0.3], [2, 5], (_MOST_BURSTS, 2))) - 0.5
        outages["bursts"] = [
            (on, off - on) for on, off in edges_s.reshape(-1, 2) if on < DURATION_S
        ]
    if draws.random() < 0.3:
        for start_s in 10.0 * np.arange(3) + draws.uniform(1, 6, 3):
            duration_s = draws.uniform(0.2, 4)
            edge_s = draws.choice([0, draws.uniform(0, duration_s / 2)])
            outages["fades"].append((start_s, duration_s, draws.uniform(3, 40), edge_s))
    return outages


def _interference(draws: np.random.Generator, source: dict[str, Any]) -> dict[str, Any]:
    faults: dict[str, Any] = {}
    if draws.random() < 0.25:
        # On the signal's path if that leaves the span, and else just outside it.
        apart_hz = path_hz(source, draws.uniform(0, DURATION_S, 1))[0] - source["frequency_hz"]
        apart_hz = np.sign(apart_hz) * max(abs(apart_hz), draws.uniform(0.55, 1) * _SPAN_HZ)
        faults["spurs"] = [(source["frequency_hz"] + apart_hz, draws.uniform(-10, 15))]
    if draws.random() < 0.25:
        faults["impulses_per_s"] = draws.choice([100.0, 120.0, draws.uniform(0.5, 20)])
        faults["impulse_s"] = _log_uniform(draws, 1e-4, 1e-3)
        faults["impulse_db"] = draws.uniform(20, 45)
    if draws.random() < 0.15:
        faults["gains"] = draws.uniform([0, -20], [DURATION_S, 20], (4, 2)).tolist()
    return faults


def field(seed: int, modulation: str | None = None) -> Scenario:
    """Without a modulation, it is a plain carrier, PM or BPSK."""
    draws = np.random.default_rng([seed, 0xF1E1D])
    source: dict[str, Any] = {
        "sample_rate_hz": SAMPLE_RATE_HZ,
        "duration_s": DURATION_S,
        "seed": seed,
    }
    source |= _signal(draws, modulation) | _motion(draws) | _outages(draws)
    source |= _interference(draws, source)
    if "symbol_rate_bd" in source:
        return Scenario(source, {key: source[key] for key in ("modulation", "symbol_rate_bd")})
    span = {"center_hz": source["frequency_hz"], "span_hz": _SPAN_HZ} if "spurs" in source else {}
    return Scenario(source, span | ({"modulation": "cw"} if modulation == "cw" else {}))


def margin_db(scenario: Scenario) -> float:
    """The signal's level over the weakest that is drawn for its kind."""
    return float(scenario.source["cn0_dbhz"]) - _weakest_dbhz(scenario.source)


def spans_on(scenario: Scenario) -> list[tuple[float, float]]:
    """When the signal is sent, and has not faded to 0 dB-Hz."""
    source = scenario.source
    time_s = np.arange(0, source["duration_s"], 1e-3)
    is_on = np.full(len(time_s), not source["bursts"])
    for start_s, duration_s in source["bursts"]:
        is_on |= (time_s >= start_s) & (time_s < start_s + duration_s)
    for start_s, duration_s, depth_db, edge_s in source["fades"]:
        inside_s = np.minimum(time_s - start_s, start_s + duration_s - time_s)
        is_on &= depth_db * np.clip(inside_s / (edge_s + 1e-9), 0, 1) < source["cn0_dbhz"]
    edges_s = 1e-3 * np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return list(pairwise(edges_s))[::2]
