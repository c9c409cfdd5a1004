# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that was saved in several files."""

import bisect
import itertools
import re
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.records import Samples
from ..base.times import DAY_S, NANOSECONDS
from .layout import warn
from .samples import Recording

# A recorder reads the computer's clock a little before or after it opens a file.
_CLOCK_JITTER_S = 0.25


class JoinedRecording(Recording):
    """Parts that all have dates are put in order, and a gap between two is honoured."""

    def __init__(self, parts: list[Recording]) -> None:
        if all(part.start_time_ns is not None for part in parts):
            parts = sorted(parts, key=lambda part: part.start_time_ns or 0)
        elif len({part.first_index for part in parts}) == len(parts):
            parts = sorted(parts, key=lambda part: part.first_index)
        elif parts != sorted(parts, key=lambda part: [*map(int, re.findall(r"[0-9]+", part.name))]):
            warn("the parts are joined as they were given, which is not the order of their numbers")
        first = parts[0]
        super().__init__(np.empty(0), first.sample_rate_hz)
        vars(self).update({name: vars(first)[name] for name in Recording.FACTS})
        self._parts = parts
        self._starts = [0, *itertools.accumulate(part.sample_count for part in parts)]
        self.name = f"{first.name} and {len(parts) - 1} more"
        self.paths = [path for part in parts for path in part.paths]
        self.sample_count, self.captures = self._starts[-1], list(first.captures)
        if len({part.paths[0].resolve() for part in parts}) < len(parts):
            raise InputError("one file is named twice among the parts of a recording")
        for part, start in zip(parts[1:], self._starts[1:], strict=False):
            self._append(part, start)

    def _append(self, part: Recording, start: int) -> None:
        first, last = self._parts[0], self.captures[-1]
        is_alike = (part.is_complex, part.channels, part.channel) == (
            self.is_complex,
            self.channels,
            self.channel,
        )
        if not is_alike or abs(part.sample_rate_hz / self.sample_rate_hz - 1) > 1e-6:
            raise InputError(
                f"{part.name} has another sample rate or other channels than {first.name}"
            )
        dropped = last.dropped_before
        if part.first_index > first.first_index:
            dropped = max(part.first_index - first.first_index - start, dropped)
        elif part.start_time_ns is not None and first.start_time_ns is not None:
            late_s = (part.start_time_ns - first.start_time_ns) / NANOSECONDS - (
                start + dropped
            ) / self.sample_rate_hz
            slack_s = max(part.time_step_s, first.time_step_s)
            slack_s += _CLOCK_JITTER_S if slack_s else 2 / self.sample_rate_hz
            if late_s > slack_s:
                warn(
                    f"{part.name} begins {late_s:.3g} s after the part before it ends; that is "
                    "taken for a gap"
                )
                dropped += round(late_s * self.sample_rate_hz)
            elif late_s < -slack_s:
                warn(
                    f"by its date, {part.name} begins {-late_s:.3g} s before the part before it "
                    "ends; it is joined on all the same"
                )
        if dropped - last.dropped_before > DAY_S * self.sample_rate_hz:
            raise InputError(f"{part.name} begins over a day late, so it is another recording")
        for capture in part.captures:
            moved = replace(
                capture,
                first_sample=start + capture.first_sample,
                dropped_before=dropped + capture.dropped_before,
                frequency_hz=last.frequency_hz
                if capture.frequency_hz is None
                else capture.frequency_hz,
            )
            if replace(moved, first_sample=0) != replace(self.captures[-1], first_sample=0):
                self.captures.append(moved)

    def read_frames(self, first: int, count: int) -> Samples:
        pieces: list[Samples]
        number, pieces = (
            bisect.bisect_right(self._starts, first) - 1,
            [np.empty((0, self.channels), np.complex64)],
        )
        while count > 0:
            run = min(count, self._starts[number + 1] - first)
            pieces.append(self._parts[number].read_frames(first - self._starts[number], run))
            first, count, number = first + run, count - run, number + 1
        return np.concatenate(pieces)
