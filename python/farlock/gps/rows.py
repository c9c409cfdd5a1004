# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of many channels as one stream, and as a CSV that is written while they come."""

import heapq
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Self, TextIO

import numpy as np

from ..base.records import RECORD_DTYPE, Records, Track
from ..reports.track_csv import COLUMNS, CsvWriter, format_gps_row


def joined(parts: Iterable[Records]) -> Records:
    """As plain doubles, since NumPy takes far longer to match the fields of the parts."""
    doubles = (np.ascontiguousarray(part).view(np.float64) for part in parts)
    rows: Records = np.concatenate([np.empty(0), *doubles]).view(RECORD_DTYPE)
    return rows


def in_order(parts: Iterable[Records]) -> Records:
    """By time, and then by PRN."""
    rows = joined(parts)
    ordered: Records = rows[
        np.lexsort([rows["prn"], rows["time_fraction_s"], rows["time_whole_s"]])
    ]
    return ordered


class RowMerger:
    """Hands rows on in order, as soon as every channel has reached their time.

    Few rows wait, because the channels read one buffer and none can run far ahead.
    """

    def __init__(self, prns: Iterable[int], write: Callable[[Records], None]) -> None:
        self._write = write
        self._reached_s = dict.fromkeys(prns, -np.inf)
        self._written_s = -np.inf
        self._waiting: list[Records] = []
        self._lock = threading.Lock()

    def add(self, records: Records) -> None:
        """The next rows of one channel, from any thread."""
        with self._lock:
            self._waiting.append(records)
            last = records[-1]
            self._reached_s[int(last["prn"])] = last["time_whole_s"] + last["time_fraction_s"]
            self._release(min(self._reached_s.values()))

    def finish(self) -> None:
        self._release(np.inf)

    def _release(self, until_s: float) -> None:
        if until_s > self._written_s:
            rows = in_order(self._waiting)
            is_due = Track(rows).time_s <= until_s
            self._waiting, self._written_s = [rows[~is_due]], until_s
            self._write(rows[is_due])


def _place(line: str) -> tuple[float, int]:
    cells = line.split(",")
    return float(cells[0]), int(cells[len(COLUMNS)])


class SatelliteCsv:
    """Writes each satellite's rows from its first lock on, and none for a PRN that never locks.

    The empty rows before a late first lock wait on disk. When the `with` block ends well, they are
    put in their places, unless the file is a pipe or a device.
    """

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._writer = CsvWriter(file, gps=True)
        self._can_revise = Path(file.name).is_file()
        self._found: set[int] = set()
        self._passed_over: set[int] = set()
        self._files = ExitStack()
        self._empty_rows = self._scratch_file()

    def _scratch_file(self) -> TextIO:
        return self._files.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8"))

    def write(self, rows: Records) -> None:
        is_shown = np.isin(rows["prn"], list(self._found))
        for prn in set(rows["prn"][~is_shown & (rows["lock"] > 0)]):
            own = rows["prn"] == prn
            is_shown |= own & np.logical_or.accumulate(own & (rows["lock"] > 0))
            self._found.add(int(prn))
        self._writer.write(rows[is_shown])
        if self._can_revise:
            self._empty_rows.writelines(format_gps_row(row) + "\n" for row in rows[~is_shown])
            self._passed_over.update(map(int, rows["prn"][~is_shown]))

    def _late_rows(self) -> Iterator[str]:
        self._empty_rows.seek(0)
        return (line for line in self._empty_rows if _place(line)[1] in self._found)

    def _insert_late_rows(self) -> None:
        self._file.flush()
        written = self._scratch_file()
        with open(self._file.name, encoding="utf-8") as file:
            shutil.copyfileobj(file, written)
        written.seek(0)
        self._file.seek(0)
        self._file.write(next(written))
        self._file.writelines(heapq.merge(written, self._late_rows(), key=_place))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._files:
            if kind is None and self._found & self._passed_over:
                self._insert_late_rows()
