# SPDX-License-Identifier: GPL-3.0-or-later
"""A track as strf's rffit reads it."""

from typing import TextIO

from ..base.origin import Origin
from ..base.records import Records, Track
from ..base.times import DAY_S, NANOSECONDS, UNIX_MJD

DEFAULT_SITE_NUMBER = 9999


class StrfWriter:
    """Rows with lock: the modified Julian date, the sky frequency, C/N0 in dB-Hz, and the site."""

    def __init__(self, file: TextIO, origin: Origin, site_number: int) -> None:
        self._file, self._origin, self._site_number = file, origin, site_number

    def write(self, records: Records) -> None:
        track, origin = Track(records[Track(records).locked]), self._origin
        if len(track) and origin.start_time_ns is None:
            origin.assume_now(track.time_s[-1])
        days = UNIX_MJD + ((origin.start_time_ns or 0) / NANOSECONDS + track.time_s) / DAY_S
        rows = zip(
            days, (origin.frequency_hz or 0.0) + track.frequency_hz, track["cn0_dbhz"], strict=True
        )
        self._file.writelines(
            f"{day:.11f}\t{hz:.4f}\t{level:.2f}\t{self._site_number:04d}\n"
            for day, hz, level in rows
        )
        self._file.flush()
