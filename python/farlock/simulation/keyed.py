# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals with data at 1200 Bd, and how their soft symbols are scored."""

from typing import Any

import numpy as np
from scipy import signal, special

from ..base.records import Floats
from .scenarios import Scenario

SAMPLE_RATE_HZ = 9600.0
SYMBOL_RATE_BD = 1200.0
RATE_HZ_PER_S = 100.0
DURATION_S = 10.0
KINDS = ("bpsk", "gmsk", "qpsk", "oqpsk", "fsk")
# What a user who knows the pass would state.
BOUNDS = {"max_rate_hz_per_s": 1.2 * RATE_HZ_PER_S, "max_jerk_hz_per_s2": 1.0}
_FSK_INDICES = (2 / 3, 1.0)
_BLOCK_BITS = 1000


def keyed(kind: str, es_n0_db: float, seed: int) -> Scenario:
    """PSK has a roll-off of 0.35, and GMSK and FSK a BT of 0.5. The clock is up to 0.3 % off.

    `known` states the modulation and the bounds.
    """
    draws = np.random.default_rng([seed, 0xDA7A])
    rate_bd = SYMBOL_RATE_BD * draws.uniform(0.997, 1.003)
    told: dict[str, Any] = {"modulation": kind, "symbol_rate_bd": SYMBOL_RATE_BD}
    if kind == "fsk":
        told["deviation_hz"] = _FSK_INDICES[seed % 2] * SYMBOL_RATE_BD / 2
    source = told | {
        "sample_rate_hz": SAMPLE_RATE_HZ,
        "symbol_rate_bd": rate_bd,
        "roll_off": 0.35,
        "cn0_dbhz": es_n0_db + 10 * np.log10(rate_bd),
        "frequency_hz": draws.uniform(-1500, 1500),
        "rate_hz_per_s": draws.choice([-1, 1]) * RATE_HZ_PER_S,
        "phase_cycles": draws.uniform(),
        "duration_s": DURATION_S,
        "seed": seed,
    }
    return Scenario(source, told | BOUNDS)


def theory_es_n0_db(kind: str, error_rate: float) -> float:
    """Coherent detection, which GMSK's differences double, or non-coherent of orthogonal tones."""
    if kind == "fsk":
        return float(10 * np.log10(-2 * np.log(2 * error_rate)))
    if kind == "gmsk":
        error_rate = (1 - np.sqrt(1 - 2 * error_rate)) / 2
    bits = 2 if kind in ("qpsk", "oqpsk") else 1
    return float(10 * np.log10(bits * special.erfcinv(2 * error_rate) ** 2))


def error_rate(kind: str, soft: Floats, sent: Floats) -> float:
    """Each block of 1000 bits is laid where it fits the sent bits best, in its best rotation."""
    decided = np.where(soft[: len(soft) // _BLOCK_BITS * _BLOCK_BITS] > 0, 1.0, -1.0)
    rates = []
    for block in decided.reshape(-1, _BLOCK_BITS):
        forms = [block]
        if kind == "qpsk":
            forms.append((block.reshape(-1, 2)[:, ::-1] * [1, -1]).ravel())
        elif kind == "oqpsk":
            forms.append(block * np.resize([1, -1], _BLOCK_BITS))
        best = max(np.abs(signal.correlate(sent, form, "valid")).max() for form in forms)
        rates.append(0.5 - best / _BLOCK_BITS / 2)
    return float(np.mean(rates)) if rates else 0.5
