# SPDX-License-Identifier: GPL-3.0-or-later
"""A bank's records and symbols, kept on disk until the signals have their numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..base.leftovers import temporary_folder
from ..base.records import RECORD_DTYPE, Records, Track


class Spool:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _append(self, name: str, values: Any) -> None:
        with (self._folder / name).open("ab") as file:
            file.write(values.tobytes())

    def write(self, records: Records) -> None:
        numbers = Track(records).signal_numbers
        for number in np.unique(numbers):
            self._append(f"{number}.records", records[numbers == number])

    def write_symbols(self, bank_number: int, values: Any) -> None:
        self._append(f"{bank_number}.symbols", np.asarray(values, np.float32))

    def open_symbols(self, bank_number: int) -> BinaryIO:
        """They may be none."""
        file = (self._folder / f"{bank_number}.symbols").open("a+b")
        file.seek(0)
        return file

    def records(
        self, bank_number: int, interval_s: float, duration_s: float | None = None
    ) -> Records:
        """A row at every interval: over the signal's own time, or over that duration from 0."""
        kept = np.fromfile(self._folder / f"{bank_number}.records", RECORD_DTYPE)
        places = np.round(Track(kept).time_s / interval_s).astype(int)
        first, end = places[0], places[-1] + 1
        if duration_s is not None:
            first, end = 0, max(end, int(np.ceil(duration_s / interval_s - 1e-6)))
        rows = np.zeros(end - first, RECORD_DTYPE)
        rows["time_whole_s"], rows["time_fraction_s"] = np.divmod(
            np.arange(first, end) * interval_s, 1.0
        )
        rows[places - first] = kept
        rows["phase_breaks"] = np.maximum.accumulate(rows["phase_breaks"])
        rows["reserved"] = 0
        return rows


@contextmanager
def open_spool() -> Iterator[Spool]:
    with temporary_folder() as folder:
        yield Spool(folder)
