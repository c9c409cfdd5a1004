# SPDX-License-Identifier: GPL-3.0-or-later
"""Any recording, as complex samples that can be read from anywhere."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError, SettingError
from ..base.records import Samples
from ..base.times import parse_time_ns
from .containers import read_layout
from .datatypes import Datatype, parse_datatype
from .file_names import fill_from_name
from .layout import Layout, tuning_hz, warn
from .parts import JoinedRecording
from .samples import Recording as Recording
from .sound import SOUND_KINDS, SoundDecoder
from .stereo import audio_channel

Files = str | Path | Sequence[str | Path]
MOST_CHANNELS = 1024
_MOST_KEPT_BYTES = 1 << 23
_FARTHEST_S = 9e9  # from 1970, as far as nanoseconds fit 64 bits
_PROBES, _PROBE_SAMPLES = 8, 4096
# Not thread-local: GNU Radio drops a thread's Python state after each work(), and an array that
# is freed with it crashes Python 3.13.
_spare_rooms: list[np.ndarray] = []


@contextmanager
def _room_for(size: int) -> Iterator[np.ndarray]:
    """Bytes that are used again, because fresh memory costs a page fault for every 4 kB."""
    try:
        room = _spare_rooms.pop()
    except IndexError:
        room = np.empty(0, np.uint8)
    if len(room) < size:
        room = np.empty(size, np.uint8)
    yield room[:size]
    if size <= _MOST_KEPT_BYTES:
        _spare_rooms.append(room)


@dataclass(frozen=True)
class InputOptions:
    """What the user says of a file. It overrides the file's own metadata."""

    format: str | None = None
    sample_rate_hz: float | None = None
    conjugate: bool = False
    channel: int | None = None
    frequency_hz: float | None = None
    start_time: str | None = None

    def __post_init__(self) -> None:
        if self.frequency_hz is not None and not np.isfinite(self.frequency_hz):
            raise InputError(f"frequency_hz must be a finite number, not {self.frequency_hz}")


class _FileRecording(Recording):
    def __init__(
        self, layout: Layout, datatype: Datatype, sample_rate_hz: float, options: InputOptions
    ) -> None:
        super().__init__(np.empty(0), sample_rate_hz)
        self._layout = layout
        self._datatype = datatype
        self._conjugate = options.conjugate
        self._frame_bytes = datatype.sample_bytes * layout.channels
        self._starts = [0, *itertools.accumulate(extent.size for extent in layout.extents)]
        self.name = layout.data_path.name
        self.paths = [layout.data_path, *layout.other_paths]
        self.sample_count, self.spare_bytes = divmod(self._starts[-1], self._frame_bytes)
        self.adopt(layout)
        self.first_index = layout.first_index
        self.channel = options.channel
        self._decoder = (
            SoundDecoder(layout.data_path) if layout.kind in SOUND_KINDS.values() else None
        )
        self.captures = [
            capture for capture in layout.captures if capture.first_sample < self.sample_count
        ]

    def _read_stored(self, first: int, raw: np.ndarray) -> None:
        position, done = first * self._frame_bytes, 0
        with self._layout.data_path.open("rb", buffering=0) as file:
            while done < len(raw):
                index = bisect.bisect_right(self._starts, position + done) - 1
                extent, inside = self._layout.extents[index], position + done - self._starts[index]
                file.seek(extent.offset + inside)
                got = file.readinto(raw[done : done + extent.size - inside].data)
                if not got:
                    raise InputError(f"{self._layout.data_path} became shorter while it was read")
                done += got

    def _decode_into(self, first: int, numbers: np.ndarray, frames: int) -> None:
        if self._decoder:
            self._decoder.decode_into(first, numbers)
        else:
            with _room_for(frames * self._frame_bytes) as raw:
                self._read_stored(first, raw)
                self._datatype.decode(raw, numbers)
        if self._conjugate and self.is_complex:
            numbers[1::2] *= -1

    def read_frames(self, first: int, count: int) -> Samples:
        numbers = np.empty(count * self.channels * (2 if self.is_complex else 1), np.float32)
        self._decode_into(first, numbers, count)
        samples = numbers.view(np.complex64) if self.is_complex else numbers.astype(np.complex64)
        return samples.reshape(count, self.channels)

    def read_into(self, first: int, out: Samples) -> None:
        if self.is_complex and self.channels == 1:
            self._decode_into(first, out.view(np.float32), len(out))
        else:
            super().read_into(first, out)


def _part_channels(layout: Layout) -> None:
    """Takes a stereo WAV file as two real channels."""
    if layout.datatype and layout.datatype.is_complex:
        layout.datatype, layout.channels = replace(layout.datatype, is_complex=False), 2


def _probes(recording: Recording) -> Samples:
    count = min(_PROBE_SAMPLES, recording.sample_count)
    firsts = np.linspace(0, recording.sample_count - count, _PROBES).astype(int)
    return np.concatenate([recording.read(first, count) for first in firsts])


def _override(layout: Layout, options: InputOptions) -> None:
    if layout.is_wav and options.channel is not None:
        _part_channels(layout)
    if options.format:
        datatype = parse_datatype(options.format)
        if layout.kind in SOUND_KINDS.values():
            datatype = Datatype(
                datatype.is_complex and bool(layout.datatype and layout.datatype.is_complex),
                "f",
                32,
            )
        if (
            layout.is_wav
            and layout.datatype
            and layout.datatype.is_complex
            and not datatype.is_complex
        ):
            layout.channels = 2
        layout.datatype = datatype
    fill_from_name(layout)
    if options.sample_rate_hz is not None:
        layout.sample_rate_hz = options.sample_rate_hz


def place(recording: Recording, options: InputOptions) -> Recording:
    """Gives it the user's date and radio frequency."""
    if options.start_time:
        recording.start_time_ns, recording.has_zone = parse_time_ns(options.start_time), True
    if options.frequency_hz is not None:
        recording.captures = [
            replace(
                capture, frequency_hz=options.frequency_hz + tuning_hz(recording.captures, number)
            )
            for number, capture in enumerate(recording.captures)
        ]
    return recording


def settle(layout: Layout, options: InputOptions) -> tuple[Datatype, float]:
    """Applies the options, and checks that the format and the sample rate are known."""
    path = layout.data_path
    _override(layout, options)
    if layout.datatype is None or layout.sample_rate_hz is None:
        missing = {"<format>": layout.datatype, "<sample_rate_hz>": layout.sample_rate_hz}
        needed = " and ".join(keyword for keyword, value in missing.items() if value is None)
        unknown = "sample rate" if layout.datatype else "sample format"
        raise SettingError(f"{path} does not state its {unknown}", f"give {needed}")
    if not 10 <= layout.sample_rate_hz <= 1e9:
        raise SettingError(
            str(path),
            f"<sample_rate_hz> must be between 10 and 1e9 Hz, not {layout.sample_rate_hz:g}",
        )
    if not 1 <= layout.channels <= MOST_CHANNELS:
        raise InputError(
            f"{path} has {layout.channels} channels; between 1 and {MOST_CHANNELS} can be read"
        )
    if options.channel is not None and not 0 <= options.channel < layout.channels:
        raise SettingError(
            str(path),
            f"<channel> must be between 0 and {layout.channels - 1}, not {options.channel}",
        )
    return layout.datatype, layout.sample_rate_hz


def _open_part(path: str | Path, options: InputOptions) -> Recording:
    try:
        layout = read_layout(Path(path), bool(options.format))
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None
    recording = _FileRecording(layout, *settle(layout, options), options)
    if recording.sample_count == 0:
        raise InputError(f"{path} holds no samples")
    if recording.is_complex and layout.is_wav and not (options.format or options.conjugate):
        channel = audio_channel(path, _probes(recording))
        if channel is not None:
            return _open_part(path, replace(options, channel=channel))
    if recording.spare_bytes:
        warn(f"{path} ends in the middle of a sample; read up to the cut")
    if (
        not -_FARTHEST_S
        < recording.duration_s + abs(recording.start_time_ns or 0) / 1e9
        < _FARTHEST_S
    ):
        raise InputError(f"{path} has a date or a gap of hundreds of years")
    return recording


def open_recording(path: Files, options: InputOptions | None = None) -> Recording:
    """Opens a file, or the parts of a recording. Raises InputError with the cause if it cannot."""
    options = options or InputOptions()
    parts = [
        _open_part(each, options) for each in ([path] if isinstance(path, str | Path) else path)
    ]
    if not parts:
        raise InputError("a recording needs one file at least")
    return place(parts[0] if len(parts) == 1 else JoinedRecording(parts), options)


def as_recording(signal: np.ndarray | Files, options: InputOptions) -> Recording:
    """Files by their paths, or samples in memory."""
    if isinstance(signal, str | Path) or (
        isinstance(signal, Sequence) and signal and isinstance(signal[0], str | Path)
    ):
        return open_recording(signal, options)
    if options.sample_rate_hz is None:
        raise InputError("an array of samples needs sample_rate_hz")
    samples = np.asarray(signal)
    recording = Recording(samples.conj() if options.conjugate else samples, options.sample_rate_hz)
    return place(recording, options)
