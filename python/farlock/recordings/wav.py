# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files.

Parsed here because libsndfile stops at the first of several data chunks and trusts the lengths.
"""

import contextlib
import re
import struct
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

from ..base.errors import InputError
from ..base.times import NANOSECONDS
from .datatypes import Datatype
from .kiwi import apply_stamps
from .layout import Capture, Extent, Layout, warn

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_MOST_XML_BYTES = 1 << 16


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def _read_format(body: bytes, layout: Layout) -> None:
    if len(body) < 16:
        raise InputError(f"{layout.data_path}: the WAV format chunk is cut short")
    code, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
    if code == _EXTENSIBLE and len(body) >= 26:
        (code,) = struct.unpack_from("<H", body, 24)
    if channels == 0:
        raise InputError(f"{layout.data_path}: the WAV header gives no channels")
    bits = max(8 * (frame_bytes // channels), bits)
    if (code, bits) not in {
        (_PCM, 8),
        (_PCM, 16),
        (_PCM, 24),
        (_PCM, 32),
        (_FLOAT, 32),
        (_FLOAT, 64),
    }:
        raise InputError(
            f"{layout.data_path}: WAV encoding {code} with {bits} bits is not PCM or float"
        )
    kind = "f" if code == _FLOAT else "u" if bits == 8 else "i"
    layout.datatype = Datatype(channels == 2, kind, bits)
    layout.channels = 1 if channels == 2 else channels
    layout.sample_rate_hz = float(rate_hz) or None


def _read_console_xml(text: str, layout: Layout) -> None:
    """SDR Console's form of the chunk. Its date has the day first."""
    fields = dict(re.findall(r'(\w{1,40})="([^"]*)"', text))
    with contextlib.suppress(ValueError):
        start = datetime.strptime(fields.get("CurrentTimeUTC", ""), "%d-%m-%Y %H:%M:%S")
        layout.start_time_ns = int(start.replace(tzinfo=UTC).timestamp()) * NANOSECONDS
        layout.time_step_s = 1.0
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", frequency := fields.get("RadioCenterFreq", "")):
        layout.captures = [Capture(frequency_hz=float(frequency) or None)]


def _read_auxi(body: bytes, layout: Layout) -> None:
    """SpectraVue's chunk: two Windows times, then the centre frequency."""
    if b"<?xml" in (text := body.replace(b"\0", b"")):
        _read_console_xml(text.decode("latin-1"), layout)
        return
    if len(body) < 36:
        return
    year, month, _, day, hour, minute, second, millisecond = struct.unpack_from("<8H", body)
    try:
        start = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return
    layout.start_time_ns = int(start.timestamp()) * NANOSECONDS + millisecond * 10**6
    # Most writers use UTC, but SDRangel uses local time. Some leave the milliseconds out.
    layout.has_zone, layout.time_step_s = False, 1e-3 if millisecond else 1.0
    layout.captures = [Capture(frequency_hz=float(struct.unpack_from("<I", body, 32)[0]) or None)]


def _chunk_or_end_at(file: BinaryIO, offset: int, file_size: int) -> bool:
    if file_size - 8 < offset <= file_size + 1:
        return True
    file.seek(offset)
    header = file.read(8)
    if len(header) < 8 or not all(32 <= byte < 127 for byte in header[:4]):
        return False
    return (
        header[:4] == b"data" or offset + 8 + int.from_bytes(header[4:], "little") <= file_size + 1
    )


def _data_size(file: BinaryIO, offset: int, stated: int, file_size: int) -> int:
    """The stated size if a chunk follows it; else the size wrapped, or was never filled in."""
    for size in range(stated, file_size - offset + 1, 2**32):
        if _chunk_or_end_at(file, offset + size + size % 2, file_size):
            return size
    if stated not in (0, _UNKNOWN_SIZE):
        warn(
            f"{file.name}: the WAV header gives {stated} bytes of samples, "
            f"but {file_size - offset} follow; reading those"
        )
    return file_size - offset


def read_wav_layout(path: Path) -> Layout:
    layout = Layout(path, [], is_wav=True, kind="WAV")
    file_size = path.stat().st_size
    long_size = None
    offset, stored = 12, 0
    stamps: list[tuple[int, int, float]] = []

    with path.open("rb") as file:
        while offset + 8 <= file_size:
            file.seek(offset)
            name, size = struct.unpack("<4sI", file.read(8))
            offset += 8
            if name == b"data":
                stated = long_size if size == _UNKNOWN_SIZE and long_size is not None else size
                size = _data_size(file, offset, stated, file_size)
                layout.extents.append(Extent(offset, size))
                stored += size
            elif name == b"fmt ":
                _read_format(file.read(min(size, 64)), layout)
            elif name == b"auxi":
                _read_auxi(file.read(min(size, _MOST_XML_BYTES)), layout)
            elif name == b"kiwi" and layout.datatype and len(body := file.read(10)) == 10:
                age, _, second, nanosecond = struct.unpack("<BBII", body)
                stamps.append(
                    (
                        stored // (layout.datatype.sample_bytes * layout.channels),
                        age,
                        second + nanosecond / 1e9,
                    )
                )
            elif name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            offset += size + size % 2
    if layout.datatype is None or not layout.extents:
        raise InputError(
            f"{path}: this WAV file has no {'data' if layout.datatype else 'format'} chunk"
        )
    apply_stamps(layout, stamps)
    return layout


def read_wav_header(read: Callable[[int], bytes], layout: Layout) -> None:
    """From a stream, whose first twelve bytes have been read, up to its samples."""
    while len(header := read(8)) == 8 and header[:4] != b"data":
        size = int.from_bytes(header[4:], "little")
        if size > _MOST_XML_BYTES:
            raise InputError(f"{layout.data_path}: the WAV header has a chunk of {size} bytes")
        body = read(size + size % 2)
        if header[:4] == b"fmt ":
            _read_format(body, layout)
        elif header[:4] == b"auxi":
            _read_auxi(body, layout)
        elif header[:4] == b"kiwi":
            raise InputError("a KiwiSDR's WAV is read only from a file")
    layout.kind, layout.is_wav = "WAV", True
