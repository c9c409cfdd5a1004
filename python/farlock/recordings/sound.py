# SPDX-License-Identifier: GPL-3.0-or-later
"""FLAC, Ogg and MP3 files, through libsndfile."""

import threading
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from .datatypes import Datatype
from .layout import Extent, Layout

SOUND_KINDS = {b"fLaC": "FLAC", b"OggS": "Ogg", b"ID3\x03\0": "MP3", b"ID3\x04\0": "MP3"}
_UNKNOWN_FRAMES = 2**62  # libsndfile gives more for a stream that was never finished


def sound_kind(start: bytes, suffix: str = "") -> str | None:
    """An MP3 without a tag begins with 11 set bits, as raw samples may, so its name counts."""
    if suffix.lower() == ".mp3" and start[:2] >= b"\xff\xe0":
        return "MP3"
    return next((kind for magic, kind in SOUND_KINDS.items() if start.startswith(magic)), None)


def _open(path: Path) -> Any:
    try:
        import soundfile  # here, since it would delay the start of every other run
    except ImportError:
        raise InputError(f"reading {path} needs the package python3-soundfile") from None
    try:
        return soundfile.SoundFile(path)
    except RuntimeError as error:
        raise InputError(f"{path} cannot be read: {error}") from None


def read_sound_layout(path: Path, kind: str) -> Layout:
    """Of the decoded numbers, as if they were stored as floats."""
    with _open(path) as file:
        if file.frames > _UNKNOWN_FRAMES:
            raise InputError(f"{path} does not state its length: convert it to WAV")
        is_pair = file.channels == 2
        extent = Extent(0, 4 * file.channels * file.frames)
        channels = 1 if is_pair else file.channels
        return Layout(
            path,
            [extent],
            Datatype(is_pair, "f", 32),
            channels,
            float(file.samplerate),
            is_wav=True,
            kind=kind,
        )


class SoundDecoder:
    def __init__(self, path: Path) -> None:
        self._path, self._file, self._lock = path, _open(path), threading.Lock()

    @cached_property
    def _whole(self) -> NDArray[np.float32]:
        """A block of MP3 takes bits from those before it, so a seek spoils what follows."""
        shape = max(self._file.frames, 1), self._file.channels
        with TemporaryFile() as room:
            frames = np.memmap(room, np.float32, "w+", shape=shape)
        return frames[: len(self._file.read(out=frames))]

    def _read_into(self, first: int, frames: NDArray[np.float32]) -> int:
        if self._file.format == "MP3":
            part = self._whole[first : first + len(frames)]
            frames[: len(part)] = part
            return len(part)
        if self._file.tell() != first:
            self._file.seek(first)
        return len(self._file.read(out=frames))

    def decode_into(self, first: int, numbers: NDArray[np.float32]) -> None:
        frames = numbers.reshape(-1, self._file.channels)
        with self._lock:
            try:
                got = self._read_into(first, frames)
            except RuntimeError as error:
                raise InputError(f"{self._path} is damaged: {error}") from None
        frames[got:] = 0
