# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes, with its headers inline or in a file of their own.

A header is a serialised PMT dictionary. Its few numbers are picked out by their keys, because the
library's own reader allocates whatever a damaged length asks for.
"""

import math
import struct
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

from ..base.errors import InputError
from ..base.origin import date_ns
from .datatypes import Datatype
from .layout import Capture, Extent, Layout, warn

HEADER_SUFFIX = ".hdr"
_HEADER_BYTES = 149
_MOST_HEADER_BYTES = 1 << 20
# By the tag that comes before a value: 32-bit integer, double, 64-bit integers, and a time's tuple.
_VALUES = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q", 0x0C: ">5xQxd"}
_NUMBERS = {0: ("i", 8), 1: ("i", 16), 2: ("i", 32), 3: ("i", 32), 5: ("f", 32), 6: ("f", 64)}
_LAST_SECOND = 2**33


def _value(header: bytes, key: str) -> Any:
    _, found, rest = header.partition(struct.pack(">BH", 0x02, len(key)) + key.encode())
    if not found or not rest:
        return None
    if rest[0] in (0x00, 0x01):
        return rest[0] == 0x00
    layout = _VALUES.get(rest[0])
    if not layout or len(rest) <= struct.calcsize(layout):
        return None
    values = struct.unpack_from(layout, rest, 1)
    if not all(map(math.isfinite, values)):
        return None
    return values if len(values) > 1 else values[0]


def is_file_meta(start: bytes) -> bool:
    return all(_value(start[:_HEADER_BYTES], key) is not None for key in ("strt", "bytes"))


@dataclass(frozen=True)
class _Segment:
    header_bytes: int
    data_bytes: int
    form: tuple[Datatype, int, float]  # with the channels and the sample rate
    time_s: Fraction
    frequency_hz: float | None


def _read_segment(file: BinaryIO) -> _Segment | None:
    header = file.read(_HEADER_BYTES)
    whole = [_value(header, key) for key in ("strt", "bytes", "size", "type")]
    rate_hz, time = _value(header, "rx_rate"), _value(header, "rx_time")
    if not (
        all(isinstance(each, int) for each in whole)
        and isinstance(rate_hz, float)
        and isinstance(time, tuple)
    ):
        return None
    header_bytes, data_bytes, item_bytes, kind = whole
    if (
        not _HEADER_BYTES <= header_bytes <= _MOST_HEADER_BYTES
        or data_bytes < 0
        or kind not in _NUMBERS
    ):
        return None
    datatype = Datatype(bool(_value(header, "cplx")), *_NUMBERS[kind])
    if item_bytes <= 0 or rate_hz <= 0 or time[0] > _LAST_SECOND or abs(time[1]) > _LAST_SECOND:
        return None
    frequency_hz = _value(file.read(header_bytes - _HEADER_BYTES), "rx_freq")
    return _Segment(
        header_bytes,
        data_bytes,
        (datatype, max(item_bytes // datatype.sample_bytes, 1), rate_hz),
        time[0] + Fraction(time[1]),
        float(frequency_hz) if isinstance(frequency_hz, int | float) else None,
    )


def read_file_meta_layout(data_path: Path, header_path: Path) -> Layout:
    is_inline, data_size = header_path == data_path, data_path.stat().st_size
    with header_path.open("rb") as file:
        segment = first = _read_segment(file)
        if first is None:
            raise InputError(f"{header_path} has a damaged header of GNU Radio's File Meta Sink")
        datatype, channels, rate_hz = first.form
        layout = Layout(
            data_path,
            [],
            datatype,
            channels,
            rate_hz,
            date_ns(first.time_s),
            kind="GNU Radio metadata",
        )
        layout.captures, layout.other_paths = (
            [Capture(frequency_hz=first.frequency_hz)],
            [header_path],
        )
        offset = stored = 0
        while segment and offset < data_size:
            if segment.form != first.form:
                warn(f"{data_path.name} changes its sample rate or format; read up to there")
                return layout
            offset += segment.header_bytes * is_inline
            file.seek(
                offset + segment.data_bytes
                if is_inline and segment.data_bytes < data_size
                else file.tell()
            )
            following = _read_segment(file)
            # The last header has no length, if the flowgraph was killed.
            size = max(
                min(segment.data_bytes or (0 if following else data_size), data_size - offset), 0
            )
            last, sample = layout.captures[-1], stored // (datatype.sample_bytes * channels)
            dropped = round((segment.time_s - first.time_s) * Fraction(rate_hz)) - sample
            frequency_hz = (
                last.frequency_hz if segment.frequency_hz is None else segment.frequency_hz
            )
            if size and (dropped > last.dropped_before + 1 or frequency_hz != last.frequency_hz):
                layout.captures.append(
                    Capture(sample, max(dropped, last.dropped_before), frequency_hz)
                )
            if size and not stored:  # tags on the first sample leave an empty segment before it
                first, layout.start_time_ns = segment, date_ns(segment.time_s)
                layout.captures = [Capture(frequency_hz=frequency_hz)]
            layout.extents.append(Extent(offset, size))
            offset, stored, segment = offset + size, stored + size, following
    if offset < data_size:
        warn(f"{header_path.name} has a damaged header; read up to there")
    return layout
