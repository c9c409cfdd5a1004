# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file says of itself."""

import warnings
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..base.errors import InputWarning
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


def capture_at(captures: Sequence[Capture], index: int) -> int:
    """The number of the last capture that starts by this sample, dropped samples counted."""
    return max(
        bisect_right(captures, index, key=lambda each: each.first_sample + each.dropped_before) - 1,
        0,
    )


def stored_sample(captures: Sequence[Capture], index: int) -> int:
    """Where that sample lies in the file; for one that was dropped, where the next does."""
    number = capture_at(captures, index)
    return min(
        [
            index - captures[number].dropped_before,
            *(later.first_sample for later in captures[number + 1 : number + 2]),
        ]
    )


def tuning_hz(captures: Sequence[Capture], number: int) -> float:
    """How far the radio had been retuned by then."""
    known_hz = [
        each.frequency_hz for each in captures[: number + 1] if each.frequency_hz is not None
    ]
    return known_hz[-1] - known_hz[0] if known_hz else 0.0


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
    is_wav: bool = False  # or another kind of sound file, whose two channels may be I and Q
    kind: str = "raw"
    time_step_s: float = 0.0  # to which the start time was rounded down
    first_index: int = 0  # SigMF's core:offset
    has_zone: bool = True  # else the start time may be local, and is taken for UTC
    is_lower_sideband: bool = False


def warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)
