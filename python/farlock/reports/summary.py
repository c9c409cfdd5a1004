# SPDX-License-Identifier: GPL-3.0-or-later
"""A few lines on a track, gathered in constant memory."""

from collections.abc import Sequence
from typing import Any

from ..base.records import Event, Records, Track

_MOST_LOSSES_SHOWN = 5


class Summary:
    def __init__(self) -> None:
        self.rows = 0
        self.locked_rows = 0
        self._phase_rows = 0
        self._cn0_sum_dbhz = 0.0
        self._first: Any = None
        self._last: Any = None

    def write(self, records: Records) -> None:
        track = Track(records)
        locked = records[track.locked]
        self.rows += len(track)
        self.locked_rows += len(locked)
        self._phase_rows += int(track.phase_locked.sum())
        self._cn0_sum_dbhz += float(locked["cn0_dbhz"].sum())
        if len(locked):
            self._first = locked[0] if self._first is None else self._first
            self._last = locked[-1]

    def lines(self, events: Sequence[Event]) -> list[str]:
        lines = ["No signal found."]
        if self.locked_rows:
            ends = [
                f"{row['frequency_hz']:.2f} Hz "
                f"at {row['time_whole_s'] + row['time_fraction_s']:.1f} s"
                for row in (self._first, self._last)
            ]
            lines = [
                f"Locked     {self.locked_rows / self.rows:.0%} of the time, "
                f"{self._phase_rows / self.rows:.0%} in phase",
                f"Frequency  {ends[0]} to {ends[1]}",
                f"C/N0       {self._cn0_sum_dbhz / self.locked_rows:.1f} dB-Hz on average",
            ]
        if slips := sum(event.name == "slip" for event in events):
            lines.append(f"Slips      {slips}")
        for name, title in (("doubt", "Doubts"), ("gap", "Gaps"), ("retune", "Retunes")):
            if count := sum(event.name == name for event in events):
                lines.append(f"{title:<11}{count}")
        if skips := sum(event.name == "search_skipped" for event in events):
            lines.append(f"The search fell behind and skipped ahead {skips} times; narrow --span.")
        losses = [event for event in events if event.name == "lost"]
        lines += [
            f"Lost       at {loss.time_s:.2f} s: {loss.reason}"
            for loss in losses[:_MOST_LOSSES_SHOWN]
        ]
        if len(losses) > _MOST_LOSSES_SHOWN:
            lines.append(f"Lost       {len(losses) - _MOST_LOSSES_SHOWN} more times")
        if any(event.name == "dc_skipped" for event in events):
            lines.append("A steady line at 0 Hz (DC) was passed over; --keep-dc tracks it.")
        return lines
