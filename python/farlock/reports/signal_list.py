# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals of a band, each once, from a bank's records and events."""

from dataclasses import dataclass, field, replace
from typing import Any, TextIO

import numpy as np

from ..base.records import Description, Event, Floats, Records, Track

COLUMNS = (
    "signal",
    "start_s",
    "stop_s",
    "frequency_hz",
    "rate_hz_per_s",
    "bandwidth_hz",
    "cn0_dbhz",
    "modulation",
    "symbol_rate_bd",
    "subcarrier_hz",
    "deviation_hz",
)
_DECIMALS = {"signal": 0, "rate_hz_per_s": 3, "bandwidth_hz": 0, "cn0_dbhz": 1}
_MOST_POINTS = 512
# The drift is the slope of this share of the path, about its middle.
_SLOPE_SHARE = 0.25
_FEWEST_SLOPE_POINTS = 5
# An unknown hump is part of a named signal if it comes this near in time.
_NEAR_S = 1.0
_STILL_HZ_PER_S = 0.1  # as in the search
_LONGEST_CLICK_S = 0.08  # an unknown hump must outlast this


@dataclass(frozen=True)
class Signal:
    """A row of a scan. Frequency and rate are those midway, and what does not apply is 0."""

    signal: int  # from 1, the strongest first
    start_s: float
    stop_s: float
    frequency_hz: float
    rate_hz_per_s: float
    bandwidth_hz: float
    cn0_dbhz: float
    modulation: str
    symbol_rate_bd: float
    subcarrier_hz: float
    deviation_hz: float
    bank_number: int  # by which a bank's records name it
    path: Floats = field(repr=False, compare=False)  # rows of time_s and frequency_hz

    @property
    def is_presumed_spur(self) -> bool:
        """Whether it is a bare line that stands still."""
        return self.modulation == "carrier" and abs(self.rate_hz_per_s) < _STILL_HZ_PER_S

    def text(self) -> str:
        parts = [self.modulation]
        if self.symbol_rate_bd:
            parts.append(
                f"{self.symbol_rate_bd:.5g} Bd"
                if self.symbol_rate_bd < 1e5
                else f"{self.symbol_rate_bd:.0f} Bd"
            )
        if self.subcarrier_hz:
            parts.append(f"subcarrier {self.subcarrier_hz:.0f} Hz")
        if self.deviation_hz and self.modulation == "fsk":
            parts.append(f"deviation {self.deviation_hz:.0f} Hz")
        return ", ".join(parts)


class _Life:
    """One signal, in a bounded number of points."""

    def __init__(self) -> None:
        self.description = Description("unknown")
        self.start_s, self.stop_s = np.inf, -np.inf
        self.count, self.cn0_sum_dbhz = 0, 0.0
        self._points: Floats = np.empty((0, 3))
        self._last: Floats = self._points
        self._stride = 1

    def add(self, points: Floats, cn0s_dbhz: Floats) -> None:
        """Rows of time, frequency and rate."""
        self.start_s = min(self.start_s, points[0, 0])
        self.stop_s = max(self.stop_s, points[-1, 0])
        self._points = np.vstack([self._points, points[-self.count % self._stride :: self._stride]])
        self._last = points[-1:]
        self.count += len(points)
        self.cn0_sum_dbhz += float(cn0s_dbhz.sum())
        while len(self._points) > _MOST_POINTS:
            self._points, self._stride = self._points[::2], 2 * self._stride

    def signal(self, bank_number: int) -> Signal:
        points = np.vstack([self._points, self._last])
        points = points[np.unique(points[:, 0], return_index=True)[1]]
        middle_s = (self.start_s + self.stop_s) / 2
        count = max(round(_SLOPE_SHARE * len(points)), _FEWEST_SLOPE_POINTS)
        near = points[np.argsort(np.abs(points[:, 0] - middle_s), kind="stable")[:count]]
        has_slope = len(near) >= _FEWEST_SLOPE_POINTS and self.description.modulation != "unknown"
        told = self.description
        return Signal(
            0,
            float(self.start_s),
            float(self.stop_s),
            float(np.interp(middle_s, points[:, 0], points[:, 1])),
            float(np.polyfit(near[:, 0] - middle_s, near[:, 1], 1)[0] if has_slope else near[0, 2]),
            told.bandwidth_hz,
            self.cn0_sum_dbhz / self.count,
            told.modulation,
            told.symbol_rate_bd,
            told.subcarrier_hz,
            told.deviation_hz,
            bank_number,
            points[:, :2],
        )


def _holds(named: Signal, unknown: Signal) -> bool:
    """A signal is often seen before a look can name it."""
    named_hz = np.interp(unknown.path[:, 0], *named.path.T)
    reach_hz = (named.bandwidth_hz + unknown.bandwidth_hz) / 2
    return (
        named.modulation not in ("unknown", "carrier")
        and unknown.start_s < named.stop_s + _NEAR_S
        and named.start_s < unknown.stop_s + _NEAR_S
        and bool(np.median(np.abs(named_hz - unknown.path[:, 1])) < reach_hz)
    )


class SignalList:
    def __init__(self) -> None:
        self._lives: dict[int, _Life] = {}
        self._withdrawn: set[int] = set()

    def _life(self, number: int) -> _Life:
        return self._lives.setdefault(number, _Life())

    def write(self, records: Records) -> None:
        locked = Track(records[Track(records).locked])
        points = np.column_stack([locked.time_s, locked.frequency_hz, locked["rate_hz_per_s"]])
        for number in np.unique(locked.signal_numbers):
            rows = locked.signal_numbers == number
            self._life(int(number)).add(points[rows], locked["cn0_dbhz"][rows])

    def note(self, event: Event, fields: dict[str, Any]) -> None:
        """`fields` are those of the event's message."""
        if event.name == "withdrawn":
            self._withdrawn.add(event.number)
        elif event.name in ("identified", "unknown") and event.signal:
            life = self._life(event.number)
            if event.name == "unknown":
                times_s = event.time_s, fields["stop_s"]
                points = np.array([(time_s, event.frequency_hz, 0.0) for time_s in times_s])
                life.add(points, np.full(2, fields["cn0_dbhz"]))
            life.description = event.signal

    def signals(self) -> list[Signal]:
        lives = {
            number: life
            for number, life in self._lives.items()
            if life.count and number not in self._withdrawn
        }
        seen = [life.signal(number) for number, life in lives.items()]
        kept = [
            each
            for each in seen
            if each.modulation != "unknown"
            or (
                each.stop_s - each.start_s > _LONGEST_CLICK_S
                and not any(_holds(named, each) for named in seen)
            )
        ]
        kept.sort(key=lambda each: (-each.cn0_dbhz, each.bank_number))
        return [replace(each, signal=place) for place, each in enumerate(kept, 1)]


def write_csv(file: TextIO, signals: list[Signal]) -> None:
    def cell(signal: Signal, name: str) -> str:
        value = getattr(signal, name)
        if isinstance(value, str):
            return value
        if name == "rate_hz_per_s":
            is_absent = signal.modulation == "unknown"
        else:
            is_absent = not value and name in ("bandwidth_hz", *COLUMNS[-3:])
        decimals = _DECIMALS.get(name, 2)
        return "" if is_absent else f"{round(value, decimals) + 0.0:.{decimals}f}"

    file.write(",".join(COLUMNS) + "\n")
    file.writelines(",".join(cell(each, name) for name in COLUMNS) + "\n" for each in signals)


def table_lines(signals: list[Signal], marks_spurs: bool = False) -> list[str]:
    lines = ["Signal   From s     To s  Frequency Hz  Drift Hz/s  Width Hz  dB-Hz  Kind"]
    for each in signals:
        drift = "" if each.modulation == "unknown" else f"{round(each.rate_hz_per_s, 2) + 0.0:.2f}"
        width = f"{each.bandwidth_hz:.0f}" if each.bandwidth_hz else ""
        lines.append(
            f"{each.signal:>6} {each.start_s:>8.1f} {each.stop_s:>8.1f} {each.frequency_hz:>13.1f} "
            f"{drift:>11} {width:>9} {each.cn0_dbhz:>6.1f}  {each.text()}"
            + (", presumed a spur" if marks_spurs and each.is_presumed_spur else "")
        )
    return lines
