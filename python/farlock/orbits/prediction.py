# SPDX-License-Identifier: GPL-3.0-or-later
"""A known Doppler curve: taken out of the samples, and put back into the records."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from gnuradio import gr

from ..base.errors import InputError, InputWarning, SettingError
from ..base.records import Floats, Records, Track
from ..base.tables import read_frequency_table
from ..base.times import NANOSECONDS
from ..blocks.flowgraph import Items
from ..blocks.record_blocks import RECORD_PORT, as_records

UNIX_TIMES_FROM_S = 1e8


@dataclass(frozen=True)
class Target:
    """What the user says of the craft and the station."""

    site: Any = None  # a Site, its numbers, or their text
    satellite: str | int | None = None
    rest_frequency_hz: float | None = None  # by default, the radio's
    spline: bool = False  # through the rows of a plain table


class Prediction:
    """Rows of time and frequency, joined by straight lines and level beyond their ends.

    It is the curve of core::Trajectory, which rounds its phase otherwise: by 1e-9 cycles over a
    pass, enough to change a last digit in a track's files. A test holds the two together.
    """

    orbit_name = ""  # if it came from an orbit

    def __init__(self, table: Any) -> None:
        self.table: Floats = np.asarray(table, float).reshape(-1, 2)
        time_s, frequency_hz = self.table.T
        steps = np.diff(time_s) * (frequency_hz[1:] + frequency_hz[:-1]) / 2
        self._cycles = np.append(0.0, np.cumsum(steps))
        self._rates = np.concatenate([[0.0], np.diff(frequency_hz) / np.diff(time_s), [0.0]])
        self._cycles -= self.at(np.zeros(1))[0]

    @classmethod
    def read(
        cls, path: str | Path, start_time_ns: int | None = None, duration_s: float = 0.0
    ) -> Self:
        """A gr-satellites Doppler file. Its times are UNIX times, or count from sample 0."""
        table = read_frequency_table(path)
        if table[0, 0] > UNIX_TIMES_FROM_S:
            if start_time_ns is None:
                raise SettingError(
                    f"{path} holds UNIX times, but the samples have no date", "give <start_time>"
                )
            table[:, 0] = (
                table[:, 0]
                - start_time_ns // NANOSECONDS
                - start_time_ns % NANOSECONDS / NANOSECONDS
            )
        first_s, last_s = table[[0, -1], 0]
        covers = (
            f"{path} runs from {first_s:.1f} s to {last_s:.1f} s, counted from the first sample"
        )
        if last_s < 0 or first_s > duration_s > 0:
            raise InputError(f"{covers}, which misses the samples")
        if first_s > 1 or last_s < duration_s - 1:
            warnings.warn(f"{covers}; beyond that it is held level", InputWarning, stacklevel=2)
        return cls(table)

    def at(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """Phase in cycles since time 0, frequency and rate."""
        after = np.searchsorted(self.table[:, 0], time_s, "right")
        row = np.maximum(after - 1, 0)
        since_s, rate = time_s - self.table[row, 0], self._rates[after]
        return (
            self._cycles[row] + since_s * (self.table[row, 1] + rate * since_s / 2),
            self.table[row, 1] + rate * since_s,
            rate,
        )

    def reversed_from(self, time_s: float) -> "Prediction":
        return Prediction(self.table[::-1] * [-1, 1] + [time_s, 0])

    def restore(self, records: Records) -> None:
        cycles, frequency_hz, rate_hz_per_s = self.at(Track(records).time_s)
        add_cycles(records, cycles)
        records["frequency_hz"] += frequency_hz
        records["rate_hz_per_s"] += rate_hz_per_s


def add_cycles(records: Records, cycles: Any) -> None:
    whole = np.floor(cycles)
    carry, records["phase_fraction_cycles"] = np.divmod(
        records["phase_fraction_cycles"] + (cycles - whole), 1.0
    )
    records["phase_whole_cycles"] += whole + carry


class doppler_restorer(gr.sync_block):  # type: ignore[misc]
    """Adds to track records the curve that doppler_remover took out of the samples."""

    def __init__(self, frequency_table: Any) -> None:
        self._prediction = Prediction(frequency_table if len(frequency_table) else [0.0, 0.0])
        super().__init__("doppler_restorer", [RECORD_PORT], [RECORD_PORT])

    def work(self, input_items: Items, output_items: Items) -> int:
        records = as_records(input_items[0])
        self._prediction.restore(records)
        output_items[0][:] = records.view(np.float64).reshape(len(records), -1)
        return len(records)
