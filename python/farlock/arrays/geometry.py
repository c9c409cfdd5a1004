# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of antenna positions."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from ..base.errors import InputError
from ..base.records import Floats
from ..base.tables import Table, read_table

_AXES = (
    ("x", "east", "e", "easting"),
    ("y", "north", "n", "northing"),
    ("z", "up", "u", "height", "h"),
)
_LENGTHS_M = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048}
_TIMES_S = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "\u00b5s": 1e-6,
    "\u03bcs": 1e-6,
    "ns": 1e-9,
    "ps": 1e-12,
}
_COLUMNS = "x_m, y_m, z_m and, if you like, cable_delay_s"


@dataclass(frozen=True)
class Geometry:
    positions_m: Floats
    cable_delays_s: Floats


def _unit(table: Table, column: int, units: dict[str, float]) -> float | None:
    words = re.findall(r"[^\W\d_]+", table.header[column])[1:]
    return next((units[word] for word in words if word in units), None)


def _untitled_positions(table: Table) -> Floats:
    cells = table.rows[0][1]
    first = int(not re.match(r"[+-]?[.,]?\d", cells[0]))  # a column of names
    count = sum(map(bool, cells)) - first
    if table.header or count not in (2, 3):
        raise InputError(f"{table.path}: title the columns {_COLUMNS}")
    columns = [table.numbers(first + axis) for axis in range(count)]
    if count == 3 and not first and columns[0][0] in (0, 1) and (np.diff(columns[0]) == 1).all():
        raise InputError(
            f"{table.path}: the first column may be x or a count; title the columns {_COLUMNS}"
        )
    return np.column_stack(columns + [np.zeros(len(table.rows))] * (3 - count))


def read_geometry(path: str | Path) -> Geometry:
    """A row an antenna, in the channels' order. A title may name its unit: Cable (ns)."""
    table = read_table(path)
    columns = [table.find(*names) for names in _AXES]
    count = len(table.rows)
    if columns[0] is None or columns[1] is None:
        return Geometry(_untitled_positions(table), np.zeros(count))
    positions_m = np.zeros((count, 3))
    for axis, column in enumerate(columns):
        if column is not None:
            positions_m[:, axis] = table.numbers(column, 0.0 if axis == 2 else None) * (
                _unit(table, column, _LENGTHS_M) or 1.0
            )
    cable = table.find("cable", "delay")
    if cable is None:
        return Geometry(positions_m, np.zeros(count))
    unit_s = _unit(table, cable, _TIMES_S)
    if unit_s is None:
        raise InputError(
            f"{path}: give '{table.header[cable]}' a unit of time, as in cable_delay_ns"
        )
    return Geometry(positions_m, table.numbers(cable, 0.0) * unit_s)


def write_geometry(file: TextIO, positions_m: Floats) -> None:
    file.write("x_m,y_m,z_m\n")
    file.writelines(",".join(f"{value:.6f}" for value in place) + "\n" for place in positions_m)
