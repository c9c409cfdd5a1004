# SPDX-License-Identifier: GPL-3.0-or-later
"""Lining up streams by their time tags."""

from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.flowgraph import Items
from ..blocks.stream_tags import RX_FREQ, RX_RATE, RX_TIME, time_tag_value
from ..blocks.stream_watch import News, read_news, tell_clock
from ..farlock_python import StreamClock

# A larger step in one stream's time is a clock that was set, and no gap to fill.
_LONGEST_GAP_S = 10.0


class _Stream:
    """One input. Its ticks are sample periods since the radio's time 0."""

    def __init__(self, block: Any, port: int, sample_rate_hz: float) -> None:
        self._block, self._port = block, port
        self._clock = StreamClock(sample_rate_hz)  # only for its rule on rates
        self.rate_hz = Fraction(sample_rate_hz)
        self.tick: int | None = None  # of the next item
        self._unsent: dict[str, tuple[Any, float]] = {}

    def _obey(self, news: News) -> None:
        if news.sample_rate_hz is not None:
            rate_alone = News(sample_rate_hz=news.sample_rate_hz)
            tell_clock(self._clock, 0, rate_alone, self._block, self._port)
            before_hz, self.rate_hz = self.rate_hz, Fraction(self._clock.sample_rate_hz)
            self.tick = self.tick and round(self.tick * self.rate_hz / before_hz)
            self._unsent["rate"] = RX_RATE, news.sample_rate_hz
        if news.time_s is not None:
            self.tick = round(news.time_s * self.rate_hz)
        if news.frequency_hz is not None:
            self._unsent["frequency"] = RX_FREQ, news.frequency_hz

    def run_ahead(self, available: int) -> int:
        """Obeys the tags of the next item. Returns how many items come before the next tags."""
        for place, news in read_news(self._block, self._port, available):
            if place > 0:
                return place
            self._obey(news)
        return available

    def add_tag(self, key: Any, value: Any) -> None:
        block, port = self._block, self._port
        block.add_item_tag(port, block.nitems_written(port), key, value, pmt.intern(block.alias()))

    def pass_tags_on(self) -> None:
        """Also those of samples that were dropped, since they still hold."""
        for key, value in self._unsent.values():
            self.add_tag(key, pmt.from_double(value))
        self._unsent.clear()

    def consume(self, count: int) -> None:
        self._block.consume(self._port, count)
        if self.tick is not None:
            self.tick += count


class time_aligner(gr.basic_block):  # type: ignore[misc]
    """Makes equal sample numbers equal times, for streams of one rate that carry rx_time.

    The outputs start when the last stream has started. Samples that one stream lacks become zeros.
    rx_freq and rx_rate are passed on. While the streams' rates differ, nothing is put out.
    """

    def __init__(self, sample_rate_hz: float, streams: int = 2) -> None:
        if not sample_rate_hz > 0 or streams < 1:
            raise ValueError("sample_rate_hz and streams must be above 0")
        super().__init__("time_aligner", [np.complex64] * streams, [np.complex64] * streams)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._streams = [_Stream(self, port, sample_rate_hz) for port in range(streams)]
        self._rate_hz = Fraction(sample_rate_hz)  # the last that all streams had
        self._is_dropping = False
        self._tick: int | None = None  # of the next output

    def start(self) -> bool:
        self._tick = None  # so that the first output after a restart is tagged
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _rates_agree(self) -> bool:
        rates_hz = sorted({stream.rate_hz for stream in self._streams})
        if len(rates_hz) > 1 and not self._is_dropping:
            shown = " and ".join(f"{float(each):.12g}" for each in rates_hz)
            gr.logger(self.name()).warn(f"samples are dropped while they come at {shown} S/s")
        self._is_dropping = len(rates_hz) > 1
        if rates_hz != [self._rate_hz]:
            self._tick = None
        if not self._is_dropping:
            self._rate_hz = rates_hz[0]
        return not self._is_dropping

    def _turn_to_drop_s(self, stream: _Stream) -> float:
        """A stream at a new rate waits for the others to follow, but not for ever."""
        waits_s = 0.0 if stream.rate_hz == self._rate_hz else _LONGEST_GAP_S
        return float((stream.tick or 0) / stream.rate_hz) + waits_s

    def _next_tick(self, ticks: list[int]) -> int:
        """Tags the outputs wherever their time does not run on."""
        tick, rate_hz = self._tick, self._rate_hz
        if tick is None or min(ticks) > tick or max(ticks) < tick - _LONGEST_GAP_S * rate_hz:
            tick = max(ticks) if tick is None or max(ticks) < tick else min(ticks)
            for stream in self._streams:
                stream.add_tag(RX_TIME, time_tag_value(tick / rate_hz))
        return tick

    def general_work(self, input_items: Items, output_items: Items) -> int:
        streams = self._streams
        runs = [
            stream.run_ahead(len(items)) for stream, items in zip(streams, input_items, strict=True)
        ]
        ticks = [stream.tick for stream in streams if stream.tick is not None]
        if len(ticks) < len(streams):
            for stream, run in zip(streams, runs, strict=True):
                stream.consume(run if stream.tick is None else 0)
            return 0
        if not self._rates_agree():
            first = min(streams, key=self._turn_to_drop_s)
            first.consume(runs[streams.index(first)])
            return 0
        self._tick = now = self._next_tick(ticks)
        if min(ticks) < now:
            for stream, tick, run in zip(streams, ticks, runs, strict=True):
                stream.consume(min(max(now - tick, 0), run))
            return 0
        count = min(
            len(output_items[0]),
            *(run if tick == now else tick - now for run, tick in zip(runs, ticks, strict=True)),
        )
        for port, tick in enumerate(ticks):
            output_items[port][:count] = input_items[port][:count] if tick == now else 0
            if tick == now:
                streams[port].pass_tags_on()
                streams[port].consume(count)
        self._tick += count
        return count
