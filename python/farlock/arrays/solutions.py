# SPDX-License-Identifier: GPL-3.0-or-later
"""Solutions as NumPy sees them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.records import Floats, Records
from ..blocks.flowgraph import WORK_DONE, GuardedBlock, Items
from ..farlock_python import solution_size

# The layout of array_solution.h.
_HEADER_FIELDS = (
    "sample",
    "sample_rate_hz",
    "interval_s",
    "locked",
    "centroid_hz",
    "max_delay_s",
    "direction_rank",
    "direction_x",
    "direction_y",
    "direction_z",
    "direction_sigma",
    "dc_only",
)
_HEADER_BYTES = 128
_ANTENNA_FIELDS = (
    "delay_s",
    "delay_variance_s2",
    "phase_cycles",
    "phase_variance_cycles2",
    "drift_hz",
    "amplitude",
    "noise_power",
    "rejected",
)


def solution_dtype(antennas: int) -> np.dtype[np.void]:
    antenna = np.dtype([(name, "f8") for name in _ANTENNA_FIELDS])
    return np.dtype(
        {
            "names": [*_HEADER_FIELDS, "antennas"],
            "formats": ["f8"] * len(_HEADER_FIELDS) + [(antenna, (antennas,))],
            "offsets": [*range(0, 8 * len(_HEADER_FIELDS), 8), _HEADER_BYTES],
            "itemsize": solution_size(antennas),
        }
    )


@dataclass(frozen=True)
class Solutions:
    """`solutions["delay_s"]` has a row a solution and a column an antenna."""

    records: Records

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, name: str) -> Floats:
        fields = self.records["antennas"] if name in _ANTENNA_FIELDS else self.records
        return np.asarray(fields[name], np.float64)

    @property
    def time_s(self) -> Floats:
        return self["sample"] / self["sample_rate_hz"]

    @property
    def snr(self) -> Floats:
        """A sample, as a ratio; 0 where the signal is not seen."""
        return (
            self["amplitude"] ** 2
            / np.maximum(self["noise_power"], 1e-300)
            * self["locked"][:, None]
        )

    @property
    def gain_db(self) -> Floats:
        """Of the sum over the best antenna."""
        best = self.snr.max(axis=1)
        return np.asarray(
            10 * np.log10(np.where(best > 0, self.snr.sum(axis=1) / np.maximum(best, 1e-300), 1.0))
        )

    @property
    def azimuth_elevation_deg(self) -> tuple[Floats, Floats]:
        """For east, north and up axes; NaN where the array cannot tell."""
        east, north, up = (
            np.where(self["direction_rank"] >= 2, self[f"direction_{axis}"], np.nan)
            for axis in "xyz"
        )
        return np.degrees(np.arctan2(east, north)) % 360, np.degrees(
            np.arctan2(up, np.hypot(east, north))
        )


class solution_sink(GuardedBlock):
    """Keeps the solutions of an array."""

    def __init__(self, antennas: int) -> None:
        self._doubles = solution_size(antennas) // 8
        super().__init__("solution_sink", [(np.float64, self._doubles)], None)
        self._dtype = solution_dtype(antennas)
        self._kept: list[Any] = [np.empty((0, self._doubles))]

    def transfer(self, inputs: Items, outputs: Items) -> int:
        self._kept.append(inputs[0].copy())
        return len(inputs[0])

    def solutions(self) -> Solutions:
        return Solutions(np.concatenate(self._kept).reshape(-1).view(self._dtype))


class SolutionSource(GuardedBlock):
    """Plays solutions that were made elsewhere."""

    def __init__(self, records: Records) -> None:
        values = np.ascontiguousarray(records).view(np.float64)
        self._items: np.ndarray = values.reshape(len(records), -1)
        super().__init__("solution_source", None, [(np.float64, self._items.shape[1])])

    def transfer(self, inputs: Items, outputs: Items) -> int:
        count = min(len(outputs[0]), len(self._items))
        outputs[0][:count], self._items = self._items[:count], self._items[count:]
        return count or WORK_DONE
