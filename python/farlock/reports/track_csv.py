# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV of a track."""

from typing import Any, TextIO

from ..records import Lock, Records

COLUMNS = (
    "time_s",
    "frequency_hz",
    "rate_hz_per_s",
    "phase_cycles",
    "frequency_sigma_hz",
    "cn0_dbhz",
    "lock",
)


def join_whole_and_fraction(whole: float, fraction: float, digits: int) -> str:
    """Exact however large the whole part is."""
    units = int(whole) * 10**digits + round(fraction * 10**digits)
    before, after = divmod(abs(units), 10**digits)
    return f"{'-' if units < 0 else ''}{before}.{after:0{digits}d}"


def format_row(record: Any) -> str:
    time_s = join_whole_and_fraction(record["time_whole_s"], record["time_fraction_s"], 6)
    lock = Lock(int(record["lock"]))
    if lock == Lock.NONE:
        return f"{time_s},,,,,,none"
    phase = join_whole_and_fraction(
        record["phase_whole_cycles"], record["phase_fraction_cycles"], 6
    )
    return (
        f"{time_s},{record['frequency_hz']:.6f},{record['rate_hz_per_s']:.6f},{phase},"
        f"{record['frequency_sigma_hz']:.4g},{record['cn0_dbhz']:.2f},{lock.name.lower()}"
    )


class CsvWriter:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(",".join(COLUMNS) + "\n")

    def write(self, records: Records) -> None:
        self._file.writelines(format_row(record) + "\n" for record in records)
        self._file.flush()
