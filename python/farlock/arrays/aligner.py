# SPDX-License-Identifier: GPL-3.0-or-later
"""Lining up streams by their time tags."""

from fractions import Fraction

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.flowgraph import Items
from ..blocks.stream_tags import RX_TIME, read_time_s, time_tag_value

# A larger step in one stream's time is a clock that was set, and no gap to fill.
_LONGEST_GAP_S = 10.0


class time_aligner(gr.basic_block):  # type: ignore[misc]
    """Makes equal sample numbers equal times, for streams of one rate that carry rx_time.

    The outputs start when the last stream has started. Samples that one stream lacks become zeros.
    """

    def __init__(self, sample_rate_hz: float, streams: int = 2) -> None:
        if not sample_rate_hz > 0 or streams < 1:
            raise ValueError("sample_rate_hz and streams must be above 0")
        super().__init__("time_aligner", [np.complex64] * streams, [np.complex64] * streams)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._rate_hz = Fraction(sample_rate_hz)
        self._origins: list[int | None] = [None] * streams  # the tick of each input's item 0
        self._tick: int | None = None  # of the next output

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _run_ahead(self, port: int, available: int) -> int:
        """Obeys a tag on the next item. Returns how many items come before the next tag."""
        position = self.nitems_read(port)
        for tag in self.get_tags_in_window(port, 0, available, RX_TIME):
            time_s = read_time_s(tag.value)
            if time_s is not None and tag.offset == position:
                self._origins[port] = round(time_s * self._rate_hz) - position
            elif time_s is not None:
                available = min(available, tag.offset - position)
        return available

    def general_work(self, input_items: Items, output_items: Items) -> int:
        runs = [self._run_ahead(port, len(items)) for port, items in enumerate(input_items)]
        ticks = [
            origin + self.nitems_read(port)
            for port, origin in enumerate(self._origins)
            if origin is not None
        ]
        if len(ticks) < len(runs):
            for port, origin in enumerate(self._origins):
                self.consume(port, runs[port] if origin is None else 0)
            return 0
        longest = _LONGEST_GAP_S * self._rate_hz
        restarts = (
            self._tick is None or min(ticks) > self._tick or max(ticks) < self._tick - longest
        )
        if self._tick is None or restarts:
            self._tick = max(ticks) if self._tick is None or max(ticks) < self._tick else min(ticks)
            for port in range(len(runs)):
                value = time_tag_value(self._tick / self._rate_hz)
                self.add_item_tag(
                    port, self.nitems_written(port), RX_TIME, value, pmt.intern(self.alias())
                )
        now = self._tick
        if min(ticks) < now:
            for port, tick in enumerate(ticks):
                self.consume(port, min(max(now - tick, 0), runs[port]))
            return 0
        count = min(
            len(output_items[0]),
            *(run if tick == now else tick - now for run, tick in zip(runs, ticks, strict=True)),
        )
        for port, tick in enumerate(ticks):
            output_items[port][:count] = input_items[port][:count] if tick == now else 0
            self.consume(port, count if tick == now else 0)
        self._tick += count
        return count
