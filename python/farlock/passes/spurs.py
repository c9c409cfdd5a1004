# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting a recording again without its spurs, so that the outputs hold the craft alone."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from ..base.origin import Origin
from ..base.records import Event, Records, Track
from ..blocks.flowgraph import Items
from ..blocks.record_blocks import as_records, record_sink

_Result = TypeVar("_Result")
_MOST_SPURS = 16  # that a receiver takes
# Each start knows at least one spur more, and mostly all of them. The last one is never cut off.
_MOST_STARTS = 6
# As in the receiver, a line stands still under the first rate and is a craft over the second.
_STILL_HZ_PER_S, _CRAFT_HZ_PER_S = 0.1, 1.0
_SAME_LINE_HZ = 1.0
_FEWEST_ROWS, _MOST_ROWS = 5, 300  # of each signal, for its rate


class _SpurWasFollowed(Exception):
    def __init__(self, spurs_hz: list[float]) -> None:
        super().__init__("the receiver has followed a spur, though there is a craft")
        self.spurs_hz = spurs_hz


def _is_among(line_hz: float, others_hz: Sequence[float]) -> bool:
    return any(abs(line_hz - each) < _SAME_LINE_HZ for each in others_hz)


def _least_rate_hz_per_s(rows: Track) -> float:
    """The nearest to 0 within the 95 % interval. Rows that a craft has pulled away do not count."""
    from scipy.stats import theilslopes  # here, so that other runs start sooner

    _, _, low, high = theilslopes(rows.frequency_hz, rows.time_s)
    return float(max(low, -high, 0.0))


def _name_of(rows: Track, events: list[Event]) -> str | None:
    middle_s = np.median(rows.time_s)
    named = (each for each in reversed(events) if each.name == "identified")
    return next(
        (each.signal.modulation for each in named if each.signal and each.time_s <= middle_s), None
    )


def _lines_beside_a_craft(signals: list[Track], events: list[Event]) -> Iterator[float]:
    """The receiver may lose a spur to a craft before its search beside the spur has an answer."""
    craft, lines_hz = [], []
    for rows in signals:
        name, rate_hz_per_s = _name_of(rows, events), _least_rate_hz_per_s(rows)
        if name not in (None, "carrier") or rate_hz_per_s > _CRAFT_HZ_PER_S:
            craft.append(rows)
        elif name and rate_hz_per_s < _STILL_HZ_PER_S:
            lines_hz.append(float(np.median(rows.frequency_hz)))
    # A craft that stands still itself may send a bare carrier before or after its data.
    own_hz = [float(np.median(rows.frequency_hz)) for rows in craft]
    return (each for each in lines_hz if craft and not _is_among(each, own_hz))


class CraftSink(record_sink):
    """Ends the run when the receiver leaves a spur for a craft, or if its rows hold both."""

    def __init__(
        self,
        write: Callable[[Records], None] | None,
        origin: Origin,
        stated_hz: Sequence[float],
        presumes_spurs: bool,
    ) -> None:
        super().__init__(write, origin)
        self._stated_hz, self._presumes_spurs = stated_hz, presumes_spurs
        self._first_rows: dict[int, Records] = {}

    def _spurs_hz(self) -> list[float]:
        # A stated one is told again after each gap.
        told = (each.frequency_hz for each in self.events if each.name == "spur")
        return [*{round(each, 1): each for each in told}.values()]

    def take_event(self, message: Any) -> None:
        super().take_event(message)
        if self.events[-1].name == "passed_over" and not self.error:
            self.error = _SpurWasFollowed(self._spurs_hz()[-_MOST_SPURS:])

    def transfer(self, inputs: Items, outputs: Items) -> int:
        rows = Track(as_records(inputs[0]))
        for number in np.unique(rows.signal_numbers[rows.locked]):
            kept = self._first_rows.get(number, rows.records[:0])
            if len(kept) < _MOST_ROWS:
                more = rows.records[rows.locked & (rows.signal_numbers == number)]
                self._first_rows[number] = np.concatenate([kept, more])[:_MOST_ROWS]
        return super().transfer(inputs, outputs)

    def track(self) -> Track:
        track = super().track()  # which takes the events that still wait
        if self.error:
            raise self.error
        signals = [Track(each) for each in self._first_rows.values() if len(each) >= _FEWEST_ROWS]
        if len(signals) > 1 and self._presumes_spurs:
            spurs_hz, is_news = self._spurs_hz(), False
            for line_hz in _lines_beside_a_craft(signals, track.events):
                is_news |= not _is_among(line_hz, self._stated_hz)
                spurs_hz += [] if _is_among(line_hz, spurs_hz) else [line_hz]
            if is_news:
                raise _SpurWasFollowed(spurs_hz[-_MOST_SPURS:])
        return track


def without_spurs(follow: Callable[[list[float], bool], _Result]) -> _Result:
    """`follow` gets the spurs that are known, and whether it should use a `CraftSink`."""
    spurs_hz: list[float] = []
    for _ in range(_MOST_STARTS - 1):
        try:
            return follow(spurs_hz, True)
        except _SpurWasFollowed as found:
            spurs_hz = found.spurs_hz
    return follow(spurs_hz, False)
