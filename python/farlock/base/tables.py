# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of numbers, read as people and spreadsheets save them."""

import codecs
import csv
import math
import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from .errors import InputError
from .records import Floats

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_STARTS_LIKE_NUMBER = re.compile(r"[+-]?[.,]?\d[^a-df-zA-DF-Z]*")
_UNIT = re.compile(r"[(\[]?([kcm]?m|ft|[mun\u00b5\u03bcp]?s|hz|-)[)\]]?", re.IGNORECASE)
_GROUPED_BY_COMMAS = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+\.\d*|(,\d{3}){2,})")
_GROUPED_BY_POINTS = re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})")
_SPREADSHEET_ERROR = re.compile(
    r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|#{3,}(?=[,;\t].*\d))"
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]  # in lower case; empty if there is none
    rows: list[tuple[int, list[str]]]  # line number and cells

    def find(self, *names: str) -> int | None:
        """The column whose title's first word is one of the names. Of several, the plainest."""
        words = [re.findall(r"^[a-z0-9]*|[a-z0-9]+", title) for title in self.header]
        for name in names:
            if found := [n for n, each in enumerate(words) if each[0] == name]:
                return min(found, key=lambda n: len(words[n]))
        return None

    def numbers(self, column: int, blank: float | None = None) -> Floats:
        cells = [(line, row[column] if column < len(row) else "") for line, row in self.rows]
        if any(_GROUPED_BY_COMMAS.fullmatch(cell) for _, cell in cells):
            cells = [
                (line, cell.replace(",", "") if _GROUPED.fullmatch(cell) else cell)
                for line, cell in cells
            ]
        elif any(_GROUPED_BY_POINTS.fullmatch(cell) for _, cell in cells):
            cells = [
                (
                    line,
                    cell.replace(".", "")
                    if _GROUPED.fullmatch(cell.replace(".", ",")) and "." in cell
                    else cell,
                )
                for line, cell in cells
            ]
        cells = [(line, _ungrouped(cell)) for line, cell in cells]
        commas = [(line, cell) for line, cell in cells if "," in cell]
        every = [cell for _, row in self.rows for cell in row if "," in cell]
        if commas and all(_GROUPED.fullmatch(cell) for cell in every) and not self.decimal_commas:
            line, cell = commas[0]
            raise InputError(
                f"{self.path}, line {line}: the comma in '{cell}' may mark decimals or thousands; "
                "write the numbers with decimal points and without grouping"
            )
        values = []
        for line, cell in cells:
            if not cell and blank is not None:
                values.append(blank)
            elif _NUMBER.fullmatch(cell) and math.isfinite(value := float(cell.replace(",", "."))):
                values.append(value)
            else:
                raise InputError(
                    f"{self.path}, line {line}: '{cell}' in column {column + 1} is not a number"
                )
        return np.array(values)

    decimal_commas: bool = False  # known, because semicolons part the cells


def read_text(path: Path) -> str:
    """In whichever encoding it marks, and with any ends of lines."""
    return re.sub(r"\r\n?", "\n", _decoded(path.read_bytes()))


def _decoded(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", "replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", "replace")
    # Only titles hold letters beyond ASCII, so a legacy code page does no harm.
    return raw.decode("utf-8-sig", "replace")


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line.lstrip())


def _ungrouped(cell: str) -> str:
    """With both marks, or with one twice, a number can mean only one thing."""
    if _GROUPED_BY_COMMAS.fullmatch(cell):
        return cell.replace(",", "")
    return cell.replace(".", "").replace(",", ".") if _GROUPED_BY_POINTS.fullmatch(cell) else cell


def _delimiter(lines: list[str]) -> str | None:
    numeric = [
        line for line in lines if len(re.findall(r"\d", line)) > len(re.findall("[a-zA-Z]", line))
    ]
    sample = (numeric or lines)[len(numeric) // 2]
    for delimiter in ";\t|":
        if delimiter in sample.strip():
            return delimiter
    words = sample.split()
    spaced = len(words) > 1 and all(
        _NUMBER.fullmatch(_ungrouped(word)) and word[-1] != "," for word in words
    )
    return "," if "," in sample and not spaced else None


def read_table(path: str | Path) -> Table:
    """Finds the delimiter, skips titles, comments and empty rows, and keeps the header."""
    path = Path(path)
    text = read_text(path).replace("\u2212", "-").replace("\u00a0", " ").replace("\x1a", "")
    lines = [
        (number, line) for number, line in enumerate(text.splitlines(), 1) if re.search(r"\w", line)
    ]
    content = [line for _, line in lines if not _is_comment(line)]
    if not content or "\0" in text:
        raise InputError(f"{path} holds no table of numbers")
    delimiter = _delimiter(content)

    header: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in lines:
        comment = _is_comment(line)
        bare = line.lstrip("#% ") if comment else line
        parts = (
            next(csv.reader([bare[:100_000]], delimiter=delimiter, skipinitialspace=True))
            if delimiter
            else bare.split()
        )
        cells = [cell.strip().strip("'\"") for cell in parts]
        filled = [cell for cell in cells if cell]
        numeric = sum(bool(_STARTS_LIKE_NUMBER.fullmatch(cell)) for cell in filled)
        # Under a header, one number makes a row, or a broken first row would pass for a title.
        starts_data = (numeric >= 2 and 2 * numeric >= len(filled)) or (
            (header or _SPREADSHEET_ERROR.match(line.lstrip()))
            and any(map(_NUMBER.fullmatch, filled))
        )
        if not comment and (rows or starts_data):
            if [cell.lower() for cell in cells] != header:
                rows.append((number, cells))
        elif not rows and header and all(_UNIT.fullmatch(cell) for cell in filled):
            header = [
                f"{title} {unit.lower()}"
                for title, unit in zip_longest(header, cells, fillvalue="")
            ]
        elif not rows and len(filled) >= 2:
            header = [cell.lower() for cell in cells]
    if not rows:
        raise InputError(f"{path} holds no row of two or more numbers")
    # Spreadsheets keep the empty columns to the left of a table.
    while all(not cells[0] and len(cells) > 1 for _, cells in rows):
        rows = [(number, cells[1:]) for number, cells in rows]
        header = header[1:]
    return Table(path, header, rows, delimiter == ";")


def read_frequency_table(path: str | Path) -> Floats:
    """Rows of time in seconds and frequency in Hz, with the times ascending."""
    table = read_table(path)
    time_column = table.find("time", "t", "timestamp", "seconds")
    frequency_column = table.find("frequency", "freq", "f", "doppler")
    if time_column is None or frequency_column is None:
        if any(sum(map(bool, cells)) > 2 for _, cells in table.rows):
            raise InputError(
                f"{path} has more than two columns: title them time_s and frequency_hz"
            )
        time_column = int(time_column == 1 or frequency_column == 0)
        frequency_column = 1 - time_column
    time_s = table.numbers(time_column)
    if len(backwards := np.flatnonzero(np.diff(time_s) <= 0)):
        raise InputError(f"{path}, line {table.rows[backwards[0] + 1][0]}: the times must ascend")
    return np.column_stack([time_s, table.numbers(frequency_column)])
