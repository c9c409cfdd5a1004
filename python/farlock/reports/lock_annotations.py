# SPDX-License-Identifier: GPL-3.0-or-later
"""The spans of lock, as SigMF annotations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.records import Lock, Records, Track
from ..recordings.layout import Capture, stored_sample


class LockAnnotations:
    def __init__(self) -> None:
        self._changes: list[tuple[float, Lock]] = [(0.0, Lock.NONE)]

    def write(self, records: Records) -> None:
        track = Track(records)
        for row in np.flatnonzero(np.diff(track["lock"], prepend=self._changes[-1][1])):
            self._changes.append((track.time_s[row], Lock(int(track["lock"][row]))))

    def for_samples(
        self, sample_rate_hz: float, captures: Sequence[Capture], count: int, start_s: float = 0.0
    ) -> list[dict[str, Any]]:
        """For `count` stored samples, of which the first is at the track's time `start_s`."""
        starts = [
            min(stored_sample(captures, round(max(time_s - start_s, 0) * sample_rate_hz)), count)
            for time_s, _ in self._changes
        ]
        return [
            {
                "core:sample_start": start,
                "core:sample_count": end - start,
                "core:label": f"{lock.name.lower()} lock",
            }
            for (_, lock), start, end in zip(
                self._changes, starts, [*starts[1:], count], strict=True
            )
            if lock != Lock.NONE and end > start
        ]
