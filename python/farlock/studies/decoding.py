# SPDX-License-Identifier: GPL-3.0-or-later
"""How deep in noise gr-satellites decodes real passes: from our symbols, and from its own."""

import importlib.util
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..base.errors import InputError
from ..base.records import Floats
from ..blocks.flowgraph import SymbolSink
from ..blocks.record_blocks import MessageLog
from ..passes.carrier_pass import Pass
from ..recordings.recording import Recording, open_recording
from .study import Study, with_interval

RUNS = 10
_STEP_DB = 1.5
_MOST_STEPS = 20
_FLUSHING_SYMBOLS = 20_000
_TUNING_SEED = 100_000
_TUNING_RUNS = 2
# Options of gr-satellites' demodulators. The first are its defaults.
_BPSK_OPTIONS = ("", "--clk_bw 0.02", "--fll_bw 10 --clk_bw 0.02 --costas_bw 25")
_FSK_OPTIONS = (
    "--deviation 2400",
    "--deviation 2400 --clk_bw 0.02",
    "--deviation 1500 --clk_bw 0.02",
)


@dataclass(frozen=True)
class Satellite:
    file: str
    modulation: str
    symbol_rate_bd: float
    audio_hz: float  # where the carrier is, which only gr-satellites is told
    deframer: Callable[[Any], Any]  # of gr-satellites' module of deframers
    first_noise_db: float  # at which all frames still decode
    is_differential: bool = False


SATELLITES = {
    "gr01": Satellite(
        "spacecraft/gr01.wav", "bpsk", 1200, 1600, lambda kinds: kinds.ax25_deframer(True), -9
    ),
    "pwsat2": Satellite(
        "spacecraft/pwsat2.wav", "bpsk", 1200, 1450, lambda kinds: kinds.ax25_deframer(True), -6
    ),
    "ao73": Satellite(
        "spacecraft/ao73.wav", "bpsk", 1200, 1100, lambda kinds: kinds.ao40_fec_deframer(), -3, True
    ),
    "orbicraft-z": Satellite(
        "modulations/orbicraft-z.wav", "gmsk", 9600, 744, lambda kinds: kinds.usp_deframer(), -6
    ),
}


def _deframe(name: str, *chain: Any) -> list[bytes]:
    """The frames that pass their checks. A deframer by itself uploads nothing."""
    from satellites.components import deframers

    gr.logging().set_default_level(gr.log_levels.err)  # it logs every frame
    # Debian 12's gr-satellites still looks for these where GNU Radio 3.9 had them.
    for kind in ("byte_t", "float_t"):
        vars(blocks).setdefault(kind, getattr(gr.types, kind))
    graph, frames = gr.top_block(), MessageLog()
    deframer = SATELLITES[name].deframer(deframers)
    graph.connect(*chain, deframer)
    graph.msg_connect(deframer, "out", frames, "in")
    graph.run()
    return [bytes(payload) for _, payload in frames.messages()]


def _noisy(name: str, noise_db: float, seed: int) -> Recording:
    """With a second of noise after it, since a flowgraph drops what its buffers hold at the end."""
    recording = open_recording(
        Path(os.environ.get("FARLOCK_RECORDINGS", "."), SATELLITES[name].file)
    )
    samples = recording.read(0, recording.sample_count)
    sigma = samples.real.std() * 10 ** (noise_db / 20)
    padded = np.append(samples, np.zeros(round(recording.sample_rate_hz)))
    noise = np.random.default_rng(seed).normal(0, sigma, 2 * len(padded)).view(complex)
    noisy = padded + noise
    return Recording(noisy if recording.is_complex else noisy.real, recording.sample_rate_hz)


def _our_payloads(name: str, noise_db: float, seed: int) -> list[bytes]:
    satellite, sink = SATELLITES[name], SymbolSink()
    told: dict[str, Any] = {
        "modulation": satellite.modulation,
        "symbol_rate_bd": satellite.symbol_rate_bd,
    }
    Pass(_noisy(name, noise_db, seed), **told).run(lambda _: None, symbols=sink)
    soft = np.append(sink.symbols(), np.ones(_FLUSHING_SYMBOLS))
    if satellite.is_differential:
        soft = soft[1:] * soft[:-1]
    return _deframe(name, blocks.vector_source_f(soft.tolist()))


@cache
def _sent(name: str) -> set[bytes]:
    """Those of the recording as it is. Noise passes a check of 16 bits now and then."""
    return set(_our_payloads(name, -np.inf, 0))


def our_frames(name: str, noise_db: float, seed: int) -> int:
    return sum(each in _sent(name) for each in _our_payloads(name, noise_db, seed))


def their_frames(name: str, options: str, noise_db: float, seed: int) -> int:
    """FSK, for which it has no loop, is first moved to 0 Hz."""
    from satellites.components import demodulators

    satellite, recording = SATELLITES[name], _noisy(name, noise_db, seed)
    rate_hz, samples = recording.sample_rate_hz, recording.read(0, recording.sample_count)
    if satellite.modulation == "bpsk":
        source = blocks.vector_source_f(samples.real.tolist())
        demodulator = demodulators.bpsk_demodulator(
            satellite.symbol_rate_bd,
            rate_hz,
            False,
            satellite.audio_hz,
            satellite.is_differential,
            options=options,
        )
    else:
        turn = np.exp(-2j * np.pi * satellite.audio_hz * np.arange(len(samples)) / rate_hz)
        source = blocks.vector_source_c((samples * turn).tolist())
        demodulator = demodulators.fsk_demodulator(
            satellite.symbol_rate_bd, rate_hz, True, options=options
        )
    return sum(each in _sent(name) for each in _deframe(name, source, demodulator))


def _ladder(study: Study, trial: Callable[..., int], name: str, *case: str, **runs: int) -> Floats:
    """Frames by run and level of noise, up to the first level at which none decodes."""
    counts: list[Floats] = []
    while len(counts) < _MOST_STEPS and (len(counts) < 2 or counts[-1].any()):
        noise_db = SATELLITES[name].first_noise_db + _STEP_DB * len(counts)
        counts.append(study.repeat(trial, name, *case, noise_db, **runs))
    return np.array(counts).T


def _best_options(study: Study, name: str) -> str:
    def total(options: str) -> float:
        return float(
            _ladder(
                study, their_frames, name, options, runs=_TUNING_RUNS, first_seed=_TUNING_SEED
            ).sum()
        )

    return max(_BPSK_OPTIONS if SATELLITES[name].modulation == "bpsk" else _FSK_OPTIONS, key=total)


def run(study: Study) -> None:
    folder = Path(os.environ.get("FARLOCK_RECORDINGS", "."))
    files = [satellite.file for satellite in SATELLITES.values()]
    if not importlib.util.find_spec("satellites") or not all(
        (folder / each).exists() for each in files
    ):
        raise InputError(
            f"this study needs gr-satellites, and {', '.join(files)} in $FARLOCK_RECORDINGS"
        )
    rows = []
    for name, satellite in SATELLITES.items():
        options = _best_options(study, name)
        ladders = _ladder(study, their_frames, name, options), _ladder(study, our_frames, name)
        frames = max(max(ladder.max() for ladder in ladders), 1)
        # The area under the share of frames that decode is the mean noise that a frame bears.
        depths_db = [
            satellite.first_noise_db + _STEP_DB * (ladder.sum(axis=1) / frames - 0.5)
            for ladder in ladders
        ]
        gain_db = depths_db[1] - depths_db[0]
        rows.append(
            (
                name,
                int(frames),
                options or "defaults",
                *(with_interval(each, np.mean) for each in (*depths_db, gain_db)),
            )
        )
    study.table(
        "frames",
        "The added white noise that a frame bears on average, in dB over the recording's power",
        ("recording", "frames", "its best options", "its demodulator", "our symbols", "deeper by"),
        rows,
    )
