# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file says of itself."""

from dataclasses import dataclass, field
from pathlib import Path

from .datatypes import Datatype


@dataclass(frozen=True)
class Extent:
    """A run of bytes that holds only samples."""

    offset: int
    size: int


@dataclass(frozen=True)
class Capture:
    """A stretch of a recording without a gap or a retune."""

    first_sample: int = 0  # in the file
    dropped_before: int = 0  # samples, since the start of the file
    frequency_hz: float | None = None


@dataclass
class Layout:
    data_path: Path
    extents: list[Extent]
    datatype: Datatype | None = None
    channels: int = 1
    sample_rate_hz: float | None = None
    start_time_ns: int | None = None
    captures: list[Capture] = field(default_factory=lambda: [Capture()])
    other_paths: list[Path] = field(default_factory=list)
