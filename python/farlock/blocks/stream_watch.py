# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python block learns from the tags of one input, by the rules of the C++ blocks."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pmt
from gnuradio import gr

from ..farlock_python import ClockChange, StreamClock, is_resampled
from .stream_tags import ELAPSED, RX_FREQ, RX_RATE, RX_TIME, read_number, read_time_s


@dataclass
class News:
    """What the tags of one item say. A tag that cannot be used says nothing."""

    time_s: Fraction | None = None
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    elapsed_s: float | None = None

    def add(self, tag: Any) -> None:
        if pmt.eq(tag.key, RX_TIME):
            self.time_s = read_time_s(tag.value)
        elif pmt.eq(tag.key, RX_RATE):
            self.sample_rate_hz = read_number(tag.value, 10.0, 1e9)
        elif pmt.eq(tag.key, RX_FREQ):
            self.frequency_hz = read_number(tag.value, -1e15, 1e15)
        elif pmt.eq(tag.key, ELAPSED):
            self.elapsed_s = read_number(tag.value, 0.0, 1e15)


def read_news(block: Any, port: int, count: int) -> list[tuple[int, News]]:
    """For those of the next `count` items that have any, in order, with their place among them."""
    told: dict[int, News] = defaultdict(News)
    for tag in block.get_tags_in_window(port, 0, count):
        told[tag.offset - block.nitems_read(port)].add(tag)
    return [(place, told[place]) for place in sorted(told) if told[place] != News()]


def tell_clock(clock: StreamClock, sample: int, news: News, block: Any, port: int) -> ClockChange:
    """`sample` counts over all runs of the flowgraph. A rate that is not obeyed is logged."""
    time = None if news.time_s is None else (float(news.time_s // 1), float(news.time_s % 1))
    resampled = news.sample_rate_hz is not None and is_resampled(block.to_basic_block(), port)
    change = clock.apply(sample, time, news.sample_rate_hz, news.elapsed_s, resampled)
    if change.warning:
        gr.logger(block.name()).warn(change.warning)
    return change
