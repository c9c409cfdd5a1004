# SPDX-License-Identifier: GPL-3.0-or-later
"""One signal's records, out of a bank's."""

from fractions import Fraction

import numpy as np
import pmt
from gnuradio import gr

from ..base.records import Track
from .flowgraph import Items
from .record_blocks import RECORD_PORT, as_records
from .stream_tags import RX_FREQ, RX_TIME, time_tag_value
from .stream_watch import read_news


class signal_picker(gr.basic_block):  # type: ignore[misc]
    """Passes the records of one signal, with their date and radio frequency."""

    def __init__(self, signal_number: int = 1) -> None:
        self.set_signal_number(signal_number)
        super().__init__("signal_picker", [RECORD_PORT], [RECORD_PORT])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._start_s: Fraction | None = None
        self._frequency_hz: float | None = None

    def set_signal_number(self, signal_number: int) -> None:
        if signal_number < 1 or signal_number % 1:
            raise ValueError(f"signal_number must be a whole number from 1, not {signal_number}")
        self._signal_number = signal_number

    def general_work(self, input_items: Items, output_items: Items) -> int:
        track = Track(as_records(input_items[0][: len(output_items[0])]))
        for place, news in read_news(self, 0, len(track)):
            if news.time_s is not None:
                self._start_s = news.time_s - Fraction(track.time_s[place])
            if news.frequency_hz is not None:
                self._frequency_hz = news.frequency_hz
        rows = np.flatnonzero(track.signal_numbers == self._signal_number)
        output_items[0][: len(rows)] = input_items[0][rows]
        if len(rows):
            self._tag(track.time_s[rows[0]])
        self.consume(0, len(track))
        return len(rows)

    def _tag(self, time_s: float) -> None:
        """The row that bore a tag may have been another signal's."""
        offset = self.nitems_written(0)
        if self._start_s is not None:
            self.add_item_tag(0, offset, RX_TIME, time_tag_value(self._start_s + Fraction(time_s)))
        if self._frequency_hz is not None:
            self.add_item_tag(0, offset, RX_FREQ, pmt.from_double(self._frequency_hz))
        self._start_s = self._frequency_hz = None
