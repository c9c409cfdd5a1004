# SPDX-License-Identifier: GPL-3.0-or-later
"""A track as a Doppler file for gr-satellites."""

from typing import TextIO

from ..base.origin import Origin
from ..base.records import Records, Track
from ..base.times import NANOSECONDS
from .track_csv import join_whole_and_fraction


class DopplerWriter:
    """Rows with lock. Times are UNIX times if the date is known, and else count from sample 0."""

    def __init__(self, file: TextIO, origin: Origin) -> None:
        self._file, self._origin = file, origin
        self._start_ns: int | None = None
        self._last_ns: int | None = None

    def write(self, records: Records) -> None:
        locked = records[Track(records).locked]
        # A file that began without a date goes on so. One with a date follows the radio's clock.
        if len(locked) and self._start_ns != 0:
            self._start_ns = self._origin.start_time_ns or self._start_ns or 0
        whole_s, rest_ns = divmod(self._start_ns or 0, NANOSECONDS)
        for row in locked:
            parts_s = row["time_whole_s"] + whole_s, row["time_fraction_s"] + rest_ns / NANOSECONDS
            time_ns = int(parts_s[0]) * NANOSECONDS + round(parts_s[1] * NANOSECONDS)
            if self._last_ns is None or time_ns > self._last_ns:  # a clock can be set back
                self._last_ns = time_ns
                time_s = join_whole_and_fraction(*parts_s, 6)
                self._file.write(f"{time_s} {row['frequency_hz']:.6f}\n")
        self._file.flush()
