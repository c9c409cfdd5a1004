# SPDX-License-Identifier: GPL-3.0-or-later
"""How many frames gr-satellites decodes from noisy recordings, after our tracker and alone."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.records import Samples
from ..blocks.flowgraph import SampleCollector
from ..passes.carrier_pass import Pass
from ..recordings.recording import Recording, open_recording
from .study import Study, with_interval

RUNS = 10
SATELLITES = {"gr01": "GR01", "pwsat2": "PW-Sat2"}
_NOISES_DB = (-6.0, -3.0, 0.0, 2.0, 4.0, 6.0, 8.0, 10.0)
_BAUD = 1200.0


def carrier_free(recording: Recording) -> Samples:
    samples = SampleCollector()
    Pass(recording, modulation="bpsk", symbol_rate_bd=_BAUD).run(lambda _: None, samples)
    return samples.samples()


def count_frames(name: str, samples: np.ndarray, rate_hz: float, *options: str) -> int:
    """Real samples are audio, with the carrier where gr-satellites expects it."""
    is_complex = np.iscomplexobj(samples)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples")
        # It drops what its buffers hold at the end of a file.
        np.append(samples, np.zeros(round(rate_hz))).astype(
            np.complex64 if is_complex else np.float32
        ).tofile(path)
        command = [
            "gr_satellites",
            SATELLITES[name],
            "--rawfile",
            str(path),
            "--samp_rate",
            f"{rate_hz:g}",
            "--hexdump",
            *options,
        ]
        result = subprocess.run(
            [*command, *(["--iq"] if is_complex else [])],
            env=os.environ
            | {"GR_SATELLITES_SUBMIT_TLM": "0", "HOME": folder},  # or it uploads the frames
            capture_output=True,
            text=True,
            errors="replace",
            check=True,
        )
    return result.stdout.count("pdu length") + result.stdout.count("pdu_length")


def _frames(path: Path, noise_db: float, seed: int) -> list[int]:
    recording = open_recording(path)
    rate_hz, audio = recording.sample_rate_hz, recording.read(0, recording.sample_count).real
    noisy = audio + np.random.default_rng(seed).normal(
        0, audio.std() * 10 ** (noise_db / 20), len(audio)
    )
    ours = carrier_free(Recording(noisy, rate_hz))
    plain, loops = (), ("--disable_fll", "--costas_bw", "5")
    return [
        count_frames(path.stem, samples, rate_hz, *options)
        for samples, options in ((noisy, plain), (ours, plain), (ours, loops))
    ]


def run(study: Study) -> None:
    folder = Path(os.environ.get("FARLOCK_RECORDINGS", "."), "spacecraft")
    paths = [folder / f"{name}.wav" for name in SATELLITES]
    if not shutil.which("gr_satellites") or not all(path.exists() for path in paths):
        raise InputError(
            f"this study needs gr_satellites, and {' and '.join(path.name for path in paths)} "
            "in $FARLOCK_RECORDINGS/spacecraft"
        )
    rows = []
    for path in paths:
        for noise_db in _NOISES_DB:
            counts = study.repeat(_frames, path, noise_db)
            rows.append(
                (path.stem, noise_db, *(with_interval(column, np.mean) for column in counts.T))
            )
            if not counts.any():
                break
    study.table(
        "frames",
        "Frames a run, with white noise added at this level over the recording's power",
        (
            "recording",
            "noise dB",
            "alone",
            "after farlock",
            "after farlock, its own loops narrowed",
        ),
        rows,
    )
