# SPDX-License-Identifier: GPL-3.0-or-later
"""Track files, written from a flowgraph."""

from pathlib import Path

from ..outputs import Outputs
from ..record_blocks import record_sink
from .track_csv import CsvWriter


class track_file_sink(record_sink):
    """Writes track records to a CSV file as they come."""

    def __init__(self, csv_path: str | Path) -> None:
        self._outputs = Outputs(live=True)
        super().__init__(CsvWriter(self._outputs.open_text(csv_path)).write)

    def close(self) -> None:
        self._outputs.finish()
