# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracking a radio's stream until a time is up or the user ends it."""

import signal
import time
from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr

from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver
from ..orbits.prediction import Prediction
from ..passes.chain import Removal, connect_tracker
from .steering import radio_steering

_ENDLESS = 2**62
# How long the receiver gets to empty itself after Ctrl-C, in case the radio has fallen silent.
_PATIENCE_S = 5.0


class LivePass:
    """A gr-uhd source and the receiver for it. Making one checks every setting."""

    def __init__(
        self,
        source: Any,
        duration_s: float | None,
        steer: bool,
        prediction: Prediction | None,
        **settings: Any,
    ) -> None:
        self.sample_rate_hz = source.get_samp_rate()
        self._source, self._steer = source, steer
        keep_dc = settings.get("keep_dc", False)
        self._removal = Removal(prediction, self.sample_rate_hz, keep_dc) if prediction else None
        self._receiver = receiver(
            self.sample_rate_hz, live=True, **settings | ({"keep_dc": True} if prediction else {})
        )
        self._head = blocks.head(
            gr.sizeof_gr_complex,
            round(duration_s * self.sample_rate_hz) if duration_s else _ENDLESS,
        )

    def run(self, records: record_sink, samples: Any, on_tick: Callable[[], None]) -> None:
        """Ctrl-C, SIGTERM and SIGHUP end the stream, so all it holds reaches the files."""
        graph = gr.top_block()
        graph.connect(self._source, self._head)
        connect_tracker(graph, self._head, self._receiver, records, samples, self._removal)
        steering = radio_steering(self.sample_rate_hz, self._source.get_center_freq(0))
        if self._steer:
            graph.connect(
                self._removal.restorer if self._removal else (self._receiver, 1), steering
            )
            graph.msg_connect(self._receiver, "events", steering, "events")
            graph.msg_connect(steering, "command", self._source, "command")
        deadlines_s: list[float] = []

        def end_stream(*_: Any) -> None:
            deadlines_s.append(time.monotonic() + _PATIENCE_S)
            self._head.set_length(0)

        def tick() -> None:
            on_tick()
            if len(deadlines_s) > 1 or (deadlines_s and time.monotonic() > deadlines_s[0]):
                graph.stop()

        handlers = {
            number: signal.signal(number, end_stream)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
            if signal.getsignal(number) != signal.SIG_IGN
            or number != signal.SIGHUP  # as under nohup
        }
        try:
            flowgraph.run(graph, [records, samples, steering], tick)
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
