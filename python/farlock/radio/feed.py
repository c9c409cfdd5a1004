# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's stream as the feed of a pass, until a time is up or the user ends it."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..base.origin import Origin
from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..passes.chain import Removal, connect_tracker
from ..passes.feed import Feed, OnProgress
from ..recordings.clipping import ClippingWatch
from .steering import radio_steering

_ENDLESS = 2**62
_BATCH_SAMPLES = 512  # so that Python is called only a few times a second


class _ClippingSink(flowgraph.GuardedBlock):
    def __init__(self, watch: ClippingWatch) -> None:
        super().__init__("clipping_sink", [(np.complex64, _BATCH_SAMPLES)], None)
        self._watch = watch

    def transfer(self, inputs: flowgraph.Items, outputs: flowgraph.Items) -> int:
        self._watch.take_picked(inputs[0].reshape(-1))
        return len(inputs[0])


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
            can_retune=steer,
            duration_s=duration_s or 0.0,
            tuned_hz=source.get_center_freq(0),
        )
        self._source, self._steer, self._duration_s = source, steer, duration_s
        self._lo_offset_hz = lo_offset_hz
        self._head = blocks.head(
            gr.sizeof_gr_complex,
            round(duration_s * self.sample_rate_hz) if duration_s else _ENDLESS,
        )

    def run(
        self,
        tracker: Any,
        records: record_sink,
        samples: Any,
        on_progress: OnProgress | None,
        removal: Removal | None,
        symbols: Any = None,
    ) -> None:

        graph = gr.top_block()
        graph.connect(self._source, self._head)
        connect_tracker(
            graph, self._head, tracker, records, samples, removal, symbols, self.monitor
        )
        watch = ClippingWatch(self.name, self.sample_rate_hz)
        clipping = _ClippingSink(watch)
        graph.connect(
            self._head,
            blocks.keep_one_in_n(gr.sizeof_gr_complex, watch.stride),
            blocks.stream_to_vector(gr.sizeof_gr_complex, _BATCH_SAMPLES),
            clipping,
        )
        steering = radio_steering(
            self.sample_rate_hz,
            self._source.get_center_freq(0),
            lo_offset_hz=self._lo_offset_hz,
            needs_lock=removal is None,
        )
        if self._steer:
            graph.connect(removal.restorer if removal else (tracker, 1), steering)
            graph.msg_connect(tracker, "events", steering, "events")
            graph.msg_connect(steering, "command", self._source, "command")
        flowgraph.run_until_interrupted(
            graph,
            [records, samples, symbols, steering, clipping],
            lambda: self._head.set_length(0),
            on_progress and (lambda: on_progress(self._head.nitems_written(0))),
        )
        watch.finish()
