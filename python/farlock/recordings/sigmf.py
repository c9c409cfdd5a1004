# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings and archives."""

import json
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.times import NANOSECONDS, parse_time_ns
from .datatypes import parse_datatype
from .layout import Capture, Extent, Layout

META_SUFFIX, DATA_SUFFIX, ARCHIVE_SUFFIX = ".sigmf-meta", ".sigmf-data", ".sigmf"
# Recorders stamp captures with the computer's clock, which jitters by this much.
_CLOCK_JITTER_S = 0.002


def _number(fields: dict[str, Any], key: str, path: Path) -> float | None:
    value = fields.get(key)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 2**63:
        raise InputError(f"{path}: {key} must be a number, not {value!r}")
    return value


def _count(fields: dict[str, Any], key: str, path: Path, default: int = 0) -> int:
    value = _number(fields, key, path)
    if value is not None and (value < 0 or value != int(value)):
        raise InputError(f"{path}: {key} must be a whole number from 0, not {value!r}")
    return default if value is None else int(value)


def _parse(raw: bytes, path: Path) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    try:
        # A description may be in a legacy code page. The keys that matter are ASCII.
        metadata = json.loads(raw.decode(json.detect_encoding(raw), "replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError(f"{path} has no 'global' object, so it is not SigMF metadata")
    captures = metadata.get("captures") or [{}]
    if not isinstance(captures, list) or not all(isinstance(item, dict) for item in captures):
        raise InputError(f"{path}: 'captures' must be a list of objects")
    captures = sorted(captures, key=lambda item: _count(item, "core:sample_start", path))
    # A later part of a split recording counts from its offset. Some writers count from 0 all the
    # same.
    offset = _count(metadata["global"], "core:offset", path)
    if offset and _count(captures[0], "core:sample_start", path) >= offset:
        for item in captures:
            item["core:sample_start"] -= offset
    return metadata["global"], captures


def _read_captures(layout: Layout, captures: list[dict[str, Any]], path: Path) -> None:
    """Finds the gaps, from global_index where there is one, else from the times."""
    layout.captures = []
    origin = _count(captures[0], "core:sample_start", path)
    first_index = _count(captures[0], "core:global_index", path, origin)
    dropped, frequency_hz = 0, None
    for fields in captures:
        first = _count(fields, "core:sample_start", path)
        stamp = fields.get("core:datetime")
        time_ns = parse_time_ns(str(stamp)) if stamp else None
        rate_hz = layout.sample_rate_hz if (layout.sample_rate_hz or 0) >= 1 else None

        if "core:global_index" in fields:
            dropped = max(
                dropped, _count(fields, "core:global_index", path) - first_index - first + origin
            )
        elif time_ns is not None and layout.start_time_ns is not None and rate_hz:
            late = (time_ns - layout.start_time_ns) / NANOSECONDS * rate_hz - first - dropped
            dropped += round(late) if late > _CLOCK_JITTER_S * rate_hz else 0
        if time_ns is not None and layout.start_time_ns is None:
            layout.start_time_ns = time_ns - (
                round((first + dropped) / rate_hz * NANOSECONDS) if rate_hz else 0
            )
        if "core:frequency" in fields:
            frequency_hz = _number(fields, "core:frequency", path)
        layout.captures.append(Capture(first if layout.captures else 0, dropped, frequency_hz))


def _layout(raw: bytes, path: Path, data_path: Path, data: Extent) -> Layout:
    fields, captures = _parse(raw, path)
    layout = Layout(data_path, [], other_paths=[path], kind="SigMF", time_step_s=_CLOCK_JITTER_S)
    if name := fields.get("core:datatype"):
        layout.datatype = parse_datatype(str(name))
    layout.channels = _count(fields, "core:num_channels", path, 1)
    layout.sample_rate_hz = _number(fields, "core:sample_rate", path)
    _read_captures(layout, captures, path)

    layout.first_index = _count(fields, "core:offset", path)
    frame_bytes = layout.channels * (layout.datatype.sample_bytes if layout.datatype else 0)
    offset, end = data.offset, data.offset + data.size - _count(fields, "core:trailing_bytes", path)
    for capture, following, item in zip(
        layout.captures, [*layout.captures[1:], None], captures, strict=True
    ):
        offset += _count(item, "core:header_bytes", path)
        size = (
            (following.first_sample - capture.first_sample) * frame_bytes
            if following
            else end - offset
        )
        layout.extents.append(Extent(offset, max(min(size, end - offset), 0)))
        offset += size
    return layout


def read_sigmf_layout(path: Path) -> Layout:
    meta_path = path.with_suffix(META_SUFFIX)
    raw = meta_path.read_bytes()
    dataset = _parse(raw, meta_path)[0].get("core:dataset")
    if dataset and ("\0" in str(dataset) or not Path(str(dataset)).name):
        raise InputError(f"{meta_path}: core:dataset must name a file, not {dataset!r}")
    data_path = (
        path.with_name(Path(str(dataset)).name) if dataset else path.with_suffix(DATA_SUFFIX)
    )
    return _layout(raw, meta_path, data_path, Extent(0, data_path.stat().st_size))


def read_archive_layout(path: Path) -> Layout:
    """Reads the samples where they lie in the tar file."""
    import tarfile  # here, since it would delay the start of every other run

    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
            names = [
                name
                for name in members
                if name.endswith(META_SUFFIX) and not Path(name).name.startswith("._")
            ]
            if len(names) != 1:
                raise InputError(
                    f"{path} holds {len(names)} recordings: unpack it with tar, and name one"
                )
            data = members.get(names[0].removesuffix(META_SUFFIX) + DATA_SUFFIX)
            meta = archive.extractfile(members[names[0]])
            if data is None or meta is None:
                raise InputError(f"{path} holds metadata but no {DATA_SUFFIX} file")
            return _layout(meta.read(), path, path, Extent(data.offset_data, data.size))
    except tarfile.TarError as error:
        raise InputError(f"{path} is not a whole, uncompressed tar archive: {error}") from None
