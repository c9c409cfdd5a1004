# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling the kind of a file by its content."""

import struct
from pathlib import Path

from ..base.errors import InputError
from . import sigmf
from .file_meta import HEADER_SUFFIX, is_file_meta, read_file_meta_layout
from .layout import Extent, Layout
from .sdriq import is_sdriq, read_sdriq_layout
from .sound import read_sound_layout, sound_kind
from .wav import is_wav, read_wav_layout

START_BYTES = 1 << 14
_UNREAD = {
    b"\x1f\x8b\x08": ("compressed with gzip", "unpack it, or pipe it through zcat"),
    b"\xfd7zXZ\0": ("compressed with xz", "unpack it, or pipe it through xzcat"),
    b"\x28\xb5\x2f\xfd": ("compressed with zstd", "unpack it, or pipe it through zstdcat"),
    b"BZh91AY&SY": ("compressed with bzip2", "unpack it, or pipe it through bzcat"),
    b"PK\x03\x04": ("a ZIP archive", "unpack it"),
    b"\x89HDF\r\n\x1a\n": ("an HDF5 file", "export its samples as SigMF or as a raw file"),
    b"ZIQ_": ("a ZIQ file", "have SatDump convert it to cs16"),
    b"ZIQ2": ("a ZIQ file", "have SatDump convert it to cs16"),
}
_VDIF = ("a VDIF file", "export one thread's samples as SigMF or as a raw file")


def _is_vdif(start: bytes) -> bool:
    """It has no mark. Two frames in a row agree in their length and their station, and no more."""
    if len(start) < 32:
        return False
    first = struct.unpack_from("<4I", start)
    frame_bytes = 8 * (first[2] & 0xFFFFFF)
    if not 64 <= frame_bytes <= len(start) - 16:
        return False
    second = struct.unpack_from("<4I", start, frame_bytes)
    is_alike = second[2] == first[2] and second[3] & 0xFFFF == first[3] & 0xFFFF
    return (
        is_alike
        and second != first
        and abs(second[0] - first[0]) <= 1
        and abs(second[1] - first[1]) <= 1
    )


def refuse_unread(name: object, start: bytes) -> None:
    """Such a file would otherwise be taken for noise."""
    known = next((kind for mark, kind in _UNREAD.items() if start.startswith(mark)), None)
    if known := known or (
        _VDIF if str(name).lower().endswith(".vdif") or _is_vdif(start) else None
    ):
        raise InputError(f"{name} is {known[0]}, which is not read: {known[1]}")


def read_layout(path: Path, has_format: bool) -> Layout:
    """With a stated format, a file that lacks its metadata is taken as raw."""
    if not path.exists() and Path(f"{path}{sigmf.META_SUFFIX}").exists():
        path = Path(f"{path}{sigmf.META_SUFFIX}")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file")
    if path.suffix == sigmf.META_SUFFIX:
        return sigmf.read_sigmf_layout(path)
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if path.suffix == sigmf.DATA_SUFFIX and (
        path.with_suffix(sigmf.META_SUFFIX).exists() or not has_format
    ):
        return sigmf.read_sigmf_layout(path)
    if path.suffix == sigmf.ARCHIVE_SUFFIX:
        return sigmf.read_archive_layout(path)
    refuse_unread(path, start)
    if is_wav(start):
        return read_wav_layout(path)
    if kind := sound_kind(start, path.suffix):
        return read_sound_layout(path, kind)
    if is_sdriq(start) or (path.suffix == ".sdriq" and not has_format):
        return read_sdriq_layout(path, start)
    if is_file_meta(start):
        return read_file_meta_layout(
            path.with_suffix("") if path.suffix == HEADER_SUFFIX else path, path
        )
    if (header_path := Path(f"{path}{HEADER_SUFFIX}")).is_file():
        with header_path.open("rb") as file:
            if is_file_meta(file.read(START_BYTES)):
                return read_file_meta_layout(path, header_path)
    if path.suffix.lower() == ".wav" and not has_format:
        raise InputError(f"{path} {'has no WAV header' if start else 'is empty'}")
    return Layout(path, [Extent(0, path.stat().st_size)])
