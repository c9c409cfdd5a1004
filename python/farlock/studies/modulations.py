# SPDX-License-Identifier: GPL-3.0-or-later
"""How weak a signal with data can be named and held, and how good its symbols are."""

from typing import Any

import numpy as np

from ..base.records import Floats, Samples, Track
from ..blocks.flowgraph import SymbolSink
from ..farlock_python import MODULATIONS
from ..passes.carrier_pass import Pass
from ..passes.track import track
from ..recordings.recording import Recording
from ..simulation.keyed import (
    DURATION_S,
    KINDS,
    RATE_HZ_PER_S,
    SAMPLE_RATE_HZ,
    SYMBOL_RATE_BD,
    error_rate,
    keyed,
    theory_es_n0_db,
)
from ..simulation.scenarios import Scenario
from ..simulation.trial import make_samples, run_trial
from . import stock_chains
from .study import Study, share, with_interval

RUNS = 100
_NAMED_DB = {"bpsk": -1, "gmsk": 3, "qpsk": 5, "oqpsk": 5, "fsk": 9}
_NAMED_STEPS_DB = (-12, -6, -3, 0, 15)
_HELD_DB = {"bpsk": -8, "gmsk": -3, "qpsk": 1, "oqpsk": 1, "fsk": 5}
_HELD_STEPS_DB = (-1, 0, 1)
# For lines, Es/N0 counts as if they had 1200 Bd: these are 25 and 40 dB-Hz.
_LINES_DB = (-5.8, 9.2)
_OTHERS = {"pm": {"symbol_rate_bd": 200.0, "subcarrier_hz": 1600.0}, "cw": {}, "carrier": {}}
_OUTCOMES = (*MODULATIONS, "wrong rate", "unknown", "nothing")
_RATE_TOLERANCE = 0.005
_ERROR_RATE = 0.05
_TUNING_SEED = 100_000
_TUNING_RUNS = 4


def _outcome(found: Track, source: dict[str, Any]) -> int:
    """The place in _OUTCOMES. If a run gives several names, a wrong one counts."""
    signals = [each.signal for each in found.events if each.name == "identified" and each.signal]
    if source["modulation"] == "pm":  # its carrier is followed before its sidebands are named
        signals = [each for each in signals if each.modulation != "carrier"] or signals
    names = [
        "wrong rate"
        if each.modulation == source["modulation"]
        and each.symbol_rate_bd
        and abs(each.symbol_rate_bd / source["symbol_rate_bd"] - 1) > _RATE_TOLERANCE
        else each.modulation
        for each in signals
    ]
    is_seen = any(event.name == "unknown" for event in found.events)
    names.sort(key=lambda name: name == source["modulation"])
    return _OUTCOMES.index([*names, "unknown" if is_seen else "nothing"][0])


def named(kind: str, es_n0_db: float, seed: int) -> int:
    scenario = keyed("carrier" if kind == "noise" else kind, es_n0_db, seed).changed(
        **_OTHERS.get(kind, {})
    )
    if kind == "noise":
        scenario = scenario.changed(bursts=[(-2.0, 1.0)])
    return _outcome(
        run_trial(Scenario(scenario.source, {"modulation": "auto"})).track, scenario.source
    )


def _stock_signal(kind: str, es_n0_db: float, seed: int) -> Samples:
    draws = np.random.default_rng([seed, 0x570C])
    bits = draws.choice([-1.0, 1.0], round(DURATION_S * SYMBOL_RATE_BD) * (1 + ("qpsk" in kind)))
    wave = stock_chains.modulate(kind, bits, 2 / 3)
    carrier = keyed("carrier", es_n0_db, seed)
    clean = make_samples(carrier.changed(cn0_dbhz=np.inf))[0][: len(wave)]
    noise = make_samples(carrier.changed(bursts=[(-2.0, 1.0)]))[0][: len(wave)]
    return np.asarray(wave[: len(clean)] * clean + noise, np.complex64)


def named_from_stock(kind: str, es_n0_db: float, seed: int) -> int:
    found = track(_stock_signal(kind, es_n0_db, seed), SAMPLE_RATE_HZ)
    return _outcome(found, {"modulation": kind, "symbol_rate_bd": SYMBOL_RATE_BD})


def held(kind: str, es_n0_db: float, seed: int) -> tuple[bool, int, int]:
    """Whether the run was held, its rows with lock, and the wrong ones."""
    trial = run_trial(keyed(kind, es_n0_db, seed))
    return not trial.is_lost(), int(trial.track.locked.sum()), int(trial.wrong_rows().sum())


def _with_bits(kind: str, seed: int) -> tuple[Scenario, Floats]:
    bits = np.random.default_rng([seed, 0xB175]).choice([-1.0, 1.0], 25_000)
    scenario = keyed(kind, theory_es_n0_db(kind, _ERROR_RATE), seed)
    return scenario.changed(pattern=bits.tolist()), bits


def our_errors(kind: str, seed: int) -> float:
    """The receiver is told the modulation and the rate, and has its default bounds."""
    scenario, bits = _with_bits(kind, seed)
    sink = SymbolSink()
    recording = Recording(make_samples(scenario)[0], SAMPLE_RATE_HZ)
    Pass(recording, modulation=kind, symbol_rate_bd=SYMBOL_RATE_BD).run(
        lambda _: None, symbols=sink
    )
    return error_rate(kind, sink.symbols().astype(float), bits)


def stock_errors(kind: str, drifts: bool, setting: tuple[float, ...], seed: int) -> float:
    """The chain starts on the carrier, and its first second is left out."""
    scenario, bits = _with_bits(kind, seed)
    rate_hz_per_s = scenario.source["rate_hz_per_s"] * drifts
    samples = make_samples(scenario.changed(frequency_hz=0.0, rate_hz_per_s=rate_hz_per_s))[0]
    if "psk" in kind:
        soft = stock_chains.demodulate_psk(kind, samples, setting)
    else:
        index = 2 * scenario.source.get("deviation_hz", SYMBOL_RATE_BD / 4) / SYMBOL_RATE_BD
        soft = stock_chains.demodulate_fsk(samples, index, setting)
    return error_rate(kind, soft[2 * round(len(soft) / DURATION_S / 2) :], bits)


def _loss_db(kind: str, rates: Floats) -> str:
    def loss_db(values: Floats, axis: int | None = None) -> Any:
        needed_db = np.vectorize(theory_es_n0_db)(kind, np.minimum(values.mean(axis), 0.45))
        return theory_es_n0_db(kind, _ERROR_RATE) - needed_db

    return with_interval(rates, loss_db)


def _study_names(study: Study) -> None:
    points: list[tuple[str, float]] = [
        (kind, _NAMED_DB[kind] + step) for kind in KINDS for step in _NAMED_STEPS_DB
    ]
    points += [(kind, level_db) for kind in _OTHERS for level_db in _LINES_DB] + [("noise", 0.0)]
    rows = []
    for kind, level_db in points:
        outcomes = study.repeat(named, kind, level_db).astype(int)
        is_right = outcomes == _OUTCOMES.index("nothing" if kind == "noise" else kind)
        rows.append(
            (kind, level_db, share(is_right), *np.bincount(outcomes, minlength=len(_OUTCOMES)))
        )
    study.table(
        "names",
        "What was sent, and what it was named, with nothing stated",
        ("sent", "Es/N0 dB", "right", *_OUTCOMES),
        rows,
    )
    study.table(
        "stock-names",
        "The same for signals from GNU Radio's modulators",
        ("sent", "Es/N0 dB", "right"),
        [
            (
                kind,
                level_db,
                share(study.repeat(named_from_stock, kind, level_db) == _OUTCOMES.index(kind)),
            )
            for kind, level_db in _NAMED_DB.items()
        ],
    )


def _study_holding(study: Study) -> None:
    rows = []
    for kind in KINDS:
        for level_db in (_HELD_DB[kind] + step for step in _HELD_STEPS_DB):
            is_held, locked, wrong = study.repeat(held, kind, level_db).T
            rows.append((kind, level_db, share(is_held), int(locked.sum()), int(wrong.sum())))
    study.table(
        "held",
        "With the modulation, its rate and the bounds stated",
        ("sent", "Es/N0 dB", "held", "rows with lock", "wrong"),
        rows,
    )


def _stock_loss_db(study: Study, kind: str, drifts: bool) -> str:
    """At the best setting for other seeds. There is no chain for OQPSK, nor a loop for FSK."""
    if kind == "oqpsk" or (drifts and "psk" not in kind):
        return "-"
    settings = stock_chains.PSK_SETTINGS if "psk" in kind else stock_chains.FSK_SETTINGS
    tuned = [
        study.repeat(
            stock_errors, kind, drifts, each, runs=_TUNING_RUNS, first_seed=_TUNING_SEED
        ).mean()
        for each in settings
    ]
    best = settings[int(np.argmin(tuned))]
    return f"{_loss_db(kind, study.repeat(stock_errors, kind, drifts, best))} at {best}"


def _study_symbols(study: Study) -> None:
    study.table(
        "symbols",
        "Loss in dB, at the level at which theory has 5 % of its bits wrong",
        ("sent", "Es/N0 dB", "farlock", "GNU Radio, Doppler removed for it", "GNU Radio"),
        [
            (
                kind,
                theory_es_n0_db(kind, _ERROR_RATE),
                _loss_db(kind, study.repeat(our_errors, kind)),
                *(_stock_loss_db(study, kind, drifts) for drifts in (False, True)),
            )
            for kind in KINDS
        ],
    )


def run(study: Study) -> None:
    print(f"{DURATION_S:g} s of {SYMBOL_RATE_BD:g} Bd under {RATE_HZ_PER_S:g} Hz/s")
    _study_names(study)
    _study_holding(study)
    _study_symbols(study)
