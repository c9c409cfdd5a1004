# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting a recording again without its spurs, so that the outputs hold the craft alone."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..base.records import Track
from ..blocks.record_blocks import record_sink

_Result = TypeVar("_Result")
_MOST_SPURS = 16  # that a receiver takes
# Each start knows at least one spur more, and mostly all of them. The last one is never cut off.
_MOST_STARTS = 6


class _SpurWasFollowed(Exception):
    def __init__(self, spurs_hz: list[float]) -> None:
        super().__init__("the receiver has left a spur for a craft")
        self.spurs_hz = spurs_hz


class CraftSink(record_sink):
    """Ends the run when the receiver leaves a spur for a craft."""

    def take_event(self, message: Any) -> None:
        super().take_event(message)
        if self.events[-1].name == "passed_over" and not self.error:
            spurs_hz = {  # a stated one is told again after each gap
                round(each.frequency_hz, 1): each.frequency_hz
                for each in self.events
                if each.name == "spur"
            }
            self.error = _SpurWasFollowed([*spurs_hz.values()][-_MOST_SPURS:])

    def track(self) -> Track:
        track = super().track()  # which takes the events that still wait
        if self.error:
            raise self.error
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
