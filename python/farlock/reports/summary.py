# SPDX-License-Identifier: GPL-3.0-or-later
"""A few lines on a track, gathered in constant memory."""

from collections.abc import Sequence
from typing import Any

from ..base.records import Event, Records, Track

_MOST_SHOWN = 5
_SAME_LINE_HZ = 10.0  # the resolution of the search's shortest look


def _shown(title: str, texts: Sequence[str]) -> list[str]:
    more = [f"{len(texts) - _MOST_SHOWN} more times"] if len(texts) > _MOST_SHOWN else []
    return [f"{title:<11}{text}" for text in (*texts[:_MOST_SHOWN], *more)]


def _signal_lines(events: Sequence[Event]) -> list[str]:
    """A carrier is followed before its sidebands are named, and a subcarrier before its data."""
    named: list[Event] = []
    is_same_lock = False
    for event in events:
        if event.name == "identified":
            named = [*named[: -1 if is_same_lock else None], event]
        is_same_lock = event.name == "identified" or (is_same_lock and event.name != "lost")
    return _shown(
        "Signal",
        [
            each.reason + (f", from {each.time_s:.1f} s" if n else "")
            for n, each in enumerate(named)
        ],
    )


def _passed_over_lines(events: Sequence[Event]) -> list[str]:
    spurs_hz = dict.fromkeys(round(event.frequency_hz) for event in events if event.name == "spur")
    others = [
        f"at {event.frequency_hz:.0f} Hz: {event.reason}"
        for event in events
        if event.name == "other"
        and all(abs(event.frequency_hz - spur_hz) > _SAME_LINE_HZ for spur_hz in spurs_hz)
    ]
    lines = _shown("Also seen", others) + _shown(
        "Spur", [f"at {each} Hz: it stands still, and was passed over" for each in spurs_hz]
    )
    if lines or any(event.name == "changed" for event in events):
        lines.append(
            "farlock scan lists the signals. Choose with --signal N, or follow them with --all."
        )
    return lines


class Summary:
    def __init__(self) -> None:
        self.rows = 0
        self.locked_rows = 0
        self.duration_s = 0.0
        self._phase_rows = 0
        self._cn0_sum_dbhz = 0.0
        self._first: Any = None
        self._last: Any = None

    def write(self, records: Records) -> None:
        track = Track(records)
        locked = records[track.locked]
        self.rows += len(track)
        self.duration_s = float(track.time_s[-1]) if len(track) else self.duration_s
        self.locked_rows += len(locked)
        self._phase_rows += int(track.phase_locked.sum())
        self._cn0_sum_dbhz += float(locked["cn0_dbhz"].sum())
        if len(locked):
            self._first = locked[0] if self._first is None else self._first
            self._last = locked[-1]

    def lines(self, events: Sequence[Event], searched: Sequence[str] = ()) -> list[str]:
        """`searched` says what a search that found nothing has covered."""
        lines = ["No signal found.", *searched]
        if self.locked_rows:
            ends = [
                f"{row['frequency_hz']:.2f} Hz "
                f"at {row['time_whole_s'] + row['time_fraction_s']:.1f} s"
                for row in (self._first, self._last)
            ]
            lines = [
                *_signal_lines(events),
                f"Locked     {self.locked_rows / self.rows:.0%} of the time, "
                f"{self._phase_rows / self.rows:.0%} in phase",
                f"Frequency  {ends[0]} to {ends[1]}",
                f"C/N0       {self._cn0_sum_dbhz / self.locked_rows:.1f} dB-Hz on average",
            ]
        lines += _shown(
            "Unknown",
            [
                f"at {event.frequency_hz:.0f} Hz from {event.time_s:.1f} s: {event.reason}"
                for event in events
                if event.name == "unknown"
            ],
        )
        lines += _shown(
            "Warning",
            [
                f"at {event.frequency_hz:.0f} Hz: {event.reason}"
                for event in events
                if event.name == "warning" and event.signal
            ],
        )
        lines += _shown(
            "Changed",
            [
                f"at {event.time_s:.1f} s, to {event.frequency_hz:.0f} Hz: {event.reason}"
                for event in events
                if event.name == "changed"
            ],
        )
        lines += _passed_over_lines(events)
        if slips := sum(event.name == "slip" for event in events):
            lines.append(f"Slips      {slips}")
        for name, title in (("doubt", "Doubts"), ("gap", "Gaps"), ("retune", "Retunes")):
            if count := sum(event.name == name for event in events):
                lines.append(f"{title:<11}{count}")
        if skips := sum(event.name == "search_skipped" for event in events):
            lines.append(f"The search fell behind and skipped ahead {skips} times; narrow --span.")
        lines += _shown(
            "Lost",
            [
                f"at {event.time_s:.2f} s: {event.reason}"
                for event in events
                if event.name == "lost"
            ],
        )
        lines += [
            f"The search for faint paths left out {event.reason}. Try a narrower --span."
            for event in events
            if event.name == "left_out"
        ]
        if any(event.name == "dc_skipped" for event in events):
            lines.append("A steady line at 0 Hz (DC) was passed over; --keep-dc tracks it.")
        return lines
