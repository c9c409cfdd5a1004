# SPDX-License-Identifier: GPL-3.0-or-later
"""What is kept of a satellite's rows, in memory that does not grow with them."""

from dataclasses import dataclass

import numpy as np

from ..base.records import RECORD_DTYPE, Records, Track
from .rows import joined

# More than a picture has pixels across.
MOST_ROWS_KEPT = 2000


@dataclass
class Tally:
    """The figures of one line of the table."""

    prn: int
    rows: int = 0
    locked_rows: int = 0
    phase_locked_rows: int = 0
    cn0_sum_dbhz: float = 0.0
    first_lock: Track | None = None  # one row
    bits: int = 0
    subframes: int = 0

    def add(self, records: Records) -> None:
        track = Track(records)
        if self.first_lock is None and track.locked.any():
            self.first_lock = Track(records[track.locked][:1].copy())
        self.rows += len(track)
        self.locked_rows += int(track.locked.sum())
        self.phase_locked_rows += int(track.phase_locked.sum())
        self.cn0_sum_dbhz += float(track["cn0_dbhz"][track.locked].sum())


class ThinnedRows:
    """Keeps evenly spaced rows, at most MOST_ROWS_KEPT, and the first that has lock."""

    def __init__(self) -> None:
        self.records: Records = np.empty(0, RECORD_DTYPE)
        self._numbers = np.empty(0, int)
        self._count = 0
        self._stride = 1

    def add(self, records: Records) -> None:
        rows = joined([self.records, records])
        numbers = np.concatenate([self._numbers, self._count + np.arange(len(records))])
        self._count += len(records)
        while self._count > self._stride * MOST_ROWS_KEPT:
            self._stride *= 2
        is_kept = numbers % self._stride == 0
        is_kept[np.flatnonzero(rows["lock"])[:1]] = True
        self.records, self._numbers = rows[is_kept], numbers[is_kept]
