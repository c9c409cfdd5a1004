# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's stream as the feed of a pass, until a time is up or the user ends it."""

import signal
import time
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ..base.origin import Origin
from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..orbits.prediction import Prediction
from ..passes.chain import Removal, connect_tracker
from ..passes.feed import Feed, OnProgress
from .steering import radio_steering

_ENDLESS = 2**62
# How long the receiver gets to empty itself after Ctrl-C, in case the radio has fallen silent.
_PATIENCE_S = 5.0


class RadioFeed(Feed):
    """A gr-uhd source. Its tags tell the radio frequency and, unless it is given, the date."""

    def __init__(
        self,
        source: Any,
        duration_s: float | None = None,
        steer: bool = True,
        start_time_ns: int | None = None,
        name: str = "USRP",
        lo_offset_hz: float = 0.0,
    ) -> None:
        super().__init__(
            name=name,
            sample_rate_hz=source.get_samp_rate(),
            origin=Origin(start_time_ns),
            is_live=True,
        )
        self._source, self._steer, self._duration_s = source, steer, duration_s
        self._lo_offset_hz = lo_offset_hz
        self._head = blocks.head(
            gr.sizeof_gr_complex,
            round(duration_s * self.sample_rate_hz) if duration_s else _ENDLESS,
        )

    def read_prediction(self, path: str | Path) -> Prediction:
        given_ns = self.origin.start_time_ns
        start_ns = time.time_ns() if given_ns is None else given_ns
        return Prediction.read(path, start_ns, self._duration_s or 0.0)

    def run(
        self,
        tracker: Any,
        records: record_sink,
        samples: Any,
        on_progress: OnProgress | None,
        removal: Removal | None,
        symbols: Any = None,
    ) -> None:
        """Ctrl-C, SIGTERM and SIGHUP end the stream, so all it holds reaches the files."""
        graph = gr.top_block()
        graph.connect(self._source, self._head)
        connect_tracker(graph, self._head, tracker, records, samples, removal, symbols)
        steering = radio_steering(
            self.sample_rate_hz, self._source.get_center_freq(0), lo_offset_hz=self._lo_offset_hz
        )
        if self._steer:
            graph.connect(removal.restorer if removal else (tracker, 1), steering)
            graph.msg_connect(tracker, "events", steering, "events")
            graph.msg_connect(steering, "command", self._source, "command")
        deadlines_s: list[float] = []

        def end_stream(*_: Any) -> None:
            deadlines_s.append(time.monotonic() + _PATIENCE_S)
            self._head.set_length(0)

        def tick() -> None:
            if on_progress:
                on_progress(self._head.nitems_written(0))
            if len(deadlines_s) > 1 or (deadlines_s and time.monotonic() > deadlines_s[0]):
                graph.stop()

        handlers = {
            number: signal.signal(number, end_stream)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
            if signal.getsignal(number) != signal.SIG_IGN
            or number != signal.SIGHUP  # as under nohup
        }
        try:
            flowgraph.run(graph, [records, samples, symbols, steering], tick)
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
