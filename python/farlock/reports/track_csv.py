# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV of a track."""

from typing import Any, TextIO

from ..base.records import Lock, Records

COLUMNS = (
    "time_s",
    "frequency_hz",
    "rate_hz_per_s",
    "phase_cycles",
    "frequency_sigma_hz",
    "cn0_dbhz",
    "lock",
)


GPS_COLUMNS = ("prn", "code_phase_chips")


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


def format_gps_row(record: Any) -> str:
    # Rounded first, so that the end of the code reads 0 and not 1023.
    chips = f"{round(record['code_phase_chips'], 4) % 1023:.4f}" if record["lock"] else ""
    return f"{format_row(record)},{record['prn']:.0f},{chips}"


def format_numbered_row(record: Any) -> str:
    return f"{format_row(record)},{record['reserved'][0]:.0f}"


class CsvWriter:
    def __init__(self, file: TextIO, gps: bool = False, numbered: bool = False) -> None:
        self._file = file
        self._format = format_gps_row if gps else format_numbered_row if numbered else format_row
        more = GPS_COLUMNS if gps else ("signal",) if numbered else ()
        file.write(",".join(COLUMNS + more) + "\n")

    def write(self, records: Records) -> None:
        self._file.writelines(self._format(record) + "\n" for record in records)
        self._file.flush()
