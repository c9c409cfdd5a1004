# SPDX-License-Identifier: GPL-3.0-or-later
"""Any recording, as complex samples that can be read from anywhere."""

import bisect
import itertools
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError, InputWarning, SettingError
from ..base.records import Samples
from ..base.times import parse_time_ns
from . import sigmf
from .datatypes import Datatype, parse_datatype
from .file_names import fill_from_name
from .layout import Capture, Extent, Layout
from .wav import is_wav, read_wav_layout

MOST_CHANNELS = 1024
_PROBES, _PROBE_SAMPLES = 8, 4096
# The mean square over the mean power. I and Q give about 0, and a radio's imbalance under 0.3.
_LEAST_LIKENESS = 0.9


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


class Recording:
    """Samples in memory. `open_recording` gives the same interface for a file."""

    def __init__(self, samples: np.ndarray, sample_rate_hz: float) -> None:
        if samples.ndim != 1 or samples.dtype.kind not in "iufc":
            raise InputError(
                f"samples must be one row of numbers, not {samples.dtype} of shape {samples.shape}"
            )
        self._samples = samples
        self.name = "samples"
        self.paths: list[Path] = []
        self.sample_rate_hz = sample_rate_hz
        self.sample_count = len(samples)
        self.is_complex = samples.dtype.kind == "c"
        self.channels = 1
        self.channel: int | None = None
        self.start_time_ns: int | None = None
        self.captures = [Capture()]

    @property
    def frequency_hz(self) -> float | None:
        """The radio frequency that lies at 0 Hz when the recording starts."""
        return self.captures[0].frequency_hz

    @property
    def duration_s(self) -> float:
        return (self.sample_count + self.captures[-1].dropped_before) / self.sample_rate_hz

    def read_frames(self, first: int, count: int) -> Samples:
        """All channels, one row a sample. Real samples get a zero imaginary part."""
        return self._samples[first : first + count, None].astype(np.complex64)

    def read_into(self, first: int, out: Samples) -> None:
        """The chosen channel, from samples that all exist."""
        out[:] = self.read_frames(first, len(out))[:, self.channel or 0]

    def read(self, first: int, count: int) -> Samples:
        """The chosen channel, with zeros before the start and after the end."""
        samples = np.zeros(count, np.complex64)
        start, end = max(first, 0), min(first + count, self.sample_count)
        if start < end:
            self.read_into(start, samples[start - first : end - first])
        return samples

    def require_one_channel(self) -> None:
        if self.channels > 1 and self.channel is None:
            raise SettingError(
                f"{self.name} has {self.channels} channels", "choose one with <channel>, from 0"
            )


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
        self.is_complex = datatype.is_complex
        self.channels = layout.channels
        self.channel = options.channel
        self.start_time_ns = layout.start_time_ns
        self.captures = [
            capture for capture in layout.captures if capture.first_sample < self.sample_count
        ]

    def _decode_into(self, first: int, numbers: np.ndarray, frames: int) -> None:
        raw = np.empty(frames * self._frame_bytes, np.uint8)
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


def _audio_channel(recording: Recording) -> int | None:
    """The louder channel, if both hold the same sound or one is silent.

    I and Q are uncorrelated and of equal power. Read as I and Q, such audio has a mirror image of
    every signal, and the sign of a frequency would be left to chance.
    """
    count = min(_PROBE_SAMPLES, recording.sample_count)
    firsts = np.linspace(0, recording.sample_count - count, _PROBES).astype(int)
    samples = np.concatenate([recording.read(first, count) for first in firsts]).astype(complex)
    samples = samples[np.isfinite(samples)]
    # Steps, because a carrier at 0 Hz or a DC offset also keeps to one direction.
    steps = np.diff(samples)
    if (
        len(steps) < _PROBE_SAMPLES
        or abs(np.sum(steps**2)) <= _LEAST_LIKENESS * np.vdot(steps, steps).real
    ):
        return None
    return int(np.sum(steps**2).real < 0)


def _read_layout(path: Path, options: InputOptions) -> Layout:
    if not path.exists() and Path(f"{path}{sigmf.META_SUFFIX}").exists():
        path = Path(f"{path}{sigmf.META_SUFFIX}")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file")
    if path.suffix == sigmf.ARCHIVE_SUFFIX:
        return sigmf.read_archive_layout(path)
    if path.suffix == sigmf.META_SUFFIX:
        return sigmf.read_sigmf_layout(path)
    with path.open("rb") as file:
        start = file.read(12)
    if path.suffix == sigmf.DATA_SUFFIX and (
        path.with_suffix(sigmf.META_SUFFIX).exists() or not options.format
    ):
        return sigmf.read_sigmf_layout(path)
    if is_wav(start):
        layout = read_wav_layout(path)
        if options.channel is not None:
            _part_channels(layout)
        return layout
    if path.suffix.lower() == ".wav" and not options.format:
        raise InputError(f"{path} {'has no WAV header' if start else 'is empty'}")
    return Layout(path, [Extent(0, path.stat().st_size)])


def _override(layout: Layout, options: InputOptions) -> None:
    if options.format:
        datatype = parse_datatype(options.format)
        if (
            layout.datatype
            and not layout.other_paths
            and layout.datatype.is_complex
            and not datatype.is_complex
        ):
            layout.channels = 2  # a stereo WAV file
        layout.datatype = datatype
    fill_from_name(layout)
    if options.sample_rate_hz is not None:
        layout.sample_rate_hz = options.sample_rate_hz
    if options.start_time:
        layout.start_time_ns = parse_time_ns(options.start_time)
    if options.frequency_hz is not None:
        first_hz = layout.captures[0].frequency_hz
        layout.captures = [
            replace(
                capture,
                frequency_hz=options.frequency_hz
                + (
                    capture.frequency_hz - first_hz
                    if first_hz is not None and capture.frequency_hz is not None
                    else 0.0
                ),
            )
            for capture in layout.captures
        ]


def open_recording(path: str | Path, options: InputOptions | None = None) -> Recording:
    """Opens a WAV, SigMF or raw file. Raises InputError with the cause if it cannot be read."""
    options = options or InputOptions()
    try:
        layout = _read_layout(Path(path), options)
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None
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
    recording = _FileRecording(layout, layout.datatype, layout.sample_rate_hz, options)
    if recording.sample_count == 0:
        raise InputError(f"{path} holds no samples")
    if recording.is_complex and layout.is_wav and not (options.format or options.conjugate):
        channel = _audio_channel(recording)
        if channel is not None:
            warnings.warn(
                f"{path} has the same sound in both channels, or one silent, so it is read as "
                f"audio from channel {channel} and not as I and Q; a stated format overrides that",
                InputWarning,
                stacklevel=2,
            )
            return open_recording(path, replace(options, channel=channel))
    if recording.spare_bytes:
        warnings.warn(
            f"{path} ends in the middle of a sample; read up to the cut", InputWarning, stacklevel=2
        )
    return recording


def as_recording(signal: np.ndarray | str | Path, options: InputOptions) -> Recording:
    """A file by its path, or samples in memory."""
    if isinstance(signal, str | Path):
        return open_recording(signal, options)
    if options.sample_rate_hz is None:
        raise InputError("an array of samples needs sample_rate_hz")
    recording = Recording(
        np.conj(signal) if options.conjugate else np.asarray(signal), options.sample_rate_hz
    )
    recording.start_time_ns = parse_time_ns(options.start_time) if options.start_time else None
    recording.captures = [Capture(frequency_hz=options.frequency_hz)]
    return recording
