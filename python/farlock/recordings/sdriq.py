# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq files."""

import struct
import zlib
from pathlib import Path

from ..base.errors import InputError
from ..base.origin import FIRST_DATE_S
from .datatypes import Datatype
from .layout import Capture, Extent, Layout

# Sample rate, frequency, time, bits of a number, a filler, and the CRC of all that.
_HEADER = struct.Struct("<IQQIII")
_LAST_DATE_S = 7_258_118_400  # the year 2200


def is_sdriq(start: bytes) -> bool:
    if len(start) < _HEADER.size:
        return False
    *_, bits, _, crc = _HEADER.unpack_from(start)
    return bits in (16, 24) and crc == zlib.crc32(start[: _HEADER.size - 4])


def read_sdriq_layout(path: Path, start: bytes) -> Layout:
    if not is_sdriq(start):
        raise InputError(f"{path} has no whole .sdriq header: its checksum does not match")
    rate_hz, frequency_hz, time, bits, _, _ = _HEADER.unpack_from(start)
    step_ns = 10**9 if time < _LAST_DATE_S else 10**6  # later versions count milliseconds
    is_date = FIRST_DATE_S <= time * step_ns / 1e9 < _LAST_DATE_S
    return Layout(
        path,
        [Extent(_HEADER.size, path.stat().st_size - _HEADER.size)],
        Datatype(True, "i", 16 if bits == 16 else 32),
        sample_rate_hz=float(rate_hz) or None,
        start_time_ns=time * step_ns if is_date else None,
        captures=[Capture(frequency_hz=float(frequency_hz) or None)],
        kind="SDRangel",
        time_step_s=step_ns / 1e9,
    )
