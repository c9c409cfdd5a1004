# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured frequencies: our CSV, TDM and Doppler files, and strf's."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.errors import InputError, SettingError
from ..base.records import Floats
from ..base.tables import Table, read_frequency_table, read_table, read_text
from ..base.times import DAY_S, NANOSECONDS, UNIX_MJD, parse_time_ns
from .orbit import reading
from .prediction import UNIX_TIMES_FROM_S
from .sites import utc_from

_LEAST_RADIO_HZ = 1e6  # a TDM's values are offsets if they are less


@dataclass(frozen=True)
class Observations:
    name: str
    time_s: Floats  # UNIX times if it is dated
    frequency_hz: Floats  # on the sky if it is whole
    sites: np.ndarray  # strf's numbers; -1: not stated
    is_dated: bool
    is_whole: bool


def _one_signal(path: object, numbers: np.ndarray, signal_number: int | None) -> np.ndarray:
    known = [float(each) for each in np.unique(numbers)]
    if signal_number is None and len(known) <= 1:
        return np.ones(len(numbers), bool)
    if signal_number not in known:
        raise SettingError(
            f"{path} has the signals {', '.join(f'{each:g}' for each in known)}",
            "choose one with <signal_number>",
        )
    return np.asarray(numbers == signal_number)


def _read_tdm(path: Path, text: str, signal_number: int | None) -> tuple[Floats, Floats]:
    rows = [np.empty((0, 3))]
    names: dict[str, int] = {}
    with reading(path, "a TDM"):
        for segment in text.split("META_START")[1:]:
            meta = {
                key: value.strip()
                for key, value in re.findall(
                    r"^\s*(\w+)\s*=(.*)", segment.partition("META_STOP")[0], re.MULTILINE
                )
            }
            found = re.findall(
                r"^\s*RECEIVE_FREQ(?:_\d)?\s*=\s*(\S+)\s+(\S+)", segment, re.MULTILINE
            )
            if found and meta.get("PATH", "1,2").count(",") > 1:
                raise InputError(
                    f"{path} holds two-way Doppler, and only one-way Doppler is fitted"
                )
            to_middle = {"START": 0.5, "END": -0.5}.get(meta.get("INTEGRATION_REF", ""), 0.0)
            clock_s = np.array([parse_time_ns(when) / NANOSECONDS for when, _ in found])
            time_s = utc_from(meta["TIME_SYSTEM"], clock_s) + to_middle * float(
                meta.get("INTEGRATION_INTERVAL", 0)
            )
            frequency_hz = np.array([value for _, value in found], float) + float(
                meta.get("FREQ_OFFSET", 0)
            )
            name = meta.get("PARTICIPANT_1", "")
            suffix = re.search(r"-(\d{1,3})$", name)
            names[name] = names.get(name) or (int(suffix[1]) if suffix else len(names) + 1)
            rows.append(np.column_stack([time_s, frequency_hz, np.full(len(found), names[name])]))
    table = np.concatenate(rows)
    table = table[_one_signal(path, table[:, 2], signal_number)]
    return table[:, 0], table[:, 1]


def _read_track(table: Table, signal_number: int | None) -> tuple[Floats, Floats]:
    time, frequency, signal = (
        table.find("time"),
        table.find("frequency"),
        table.find("signal", "prn"),
    )
    if time is None or frequency is None:
        raise InputError(f"{table.path} needs the columns time_s and frequency_hz")
    frequency_hz = table.numbers(frequency, np.nan)
    is_kept = np.isfinite(frequency_hz)
    if signal is not None:
        is_kept &= _one_signal(table.path, table.numbers(signal), signal_number)
    return table.numbers(time)[is_kept], frequency_hz[is_kept]


def _is_strf(table: Table) -> bool:
    cells = [cell for cell in table.rows[0][1] if cell]
    return len(cells) == 4 and table.find("time") is None and 40_000 < table.numbers(0)[0] < 100_000


def read_observations(
    path: str | Path,
    frequency_hz: float | None = None,
    start_time: str | None = None,
    signal_number: int | None = None,
) -> Observations:
    """The radio frequency and the date complete a file that counts from them."""
    path = Path(path)
    sites, is_whole = None, False
    if "CCSDS_TDM_VERS" in (text := read_text(path)):
        time_s, values_hz = _read_tdm(path, text, signal_number)
        is_whole = bool((values_hz > _LEAST_RADIO_HZ).all())
    elif _is_strf(table := read_table(path)):
        time_s, values_hz = (table.numbers(0) - UNIX_MJD) * DAY_S, table.numbers(1)
        sites, is_whole = np.clip(table.numbers(3), 0, 1e9).astype(int), True
    elif table.find("lock") is not None:
        time_s, values_hz = _read_track(table, signal_number)
    else:
        time_s, values_hz = read_frequency_table(path).T
    if not len(time_s):
        raise InputError(f"{path} has no row with lock")
    if not ((np.abs(time_s) < 9e9).all() and (np.abs(values_hz) < 1e13).all()):
        raise InputError(f"{path} has a time or a frequency that is no number, or far too large")
    is_dated = bool(time_s.min() > UNIX_TIMES_FROM_S)
    if start_time and not is_dated:
        time_s, is_dated = time_s + parse_time_ns(start_time) / NANOSECONDS, True
    if frequency_hz and not is_whole:
        # A table may hold the sky frequency already.
        values_hz, is_whole = (
            values_hz + (0 if np.median(values_hz) > frequency_hz / 2 else frequency_hz),
            True,
        )
    return Observations(
        path.name,
        time_s,
        values_hz,
        np.full(len(time_s), -1) if sites is None else sites,
        is_dated,
        is_whole,
    )
