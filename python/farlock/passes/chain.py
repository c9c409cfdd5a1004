# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a recording through a tracker."""

from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr

from ..base.errors import InputError
from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..farlock_python import doppler_remover, receiver
from ..orbits.prediction import Prediction, doppler_restorer
from ..recordings.recording import Recording
from ..recordings.source import recording_source


class Removal:
    """The two blocks that go around a tracker to apply a prediction."""

    def __init__(self, prediction: Prediction, sample_rate_hz: float, keep_dc: bool) -> None:
        self.prediction = prediction
        self.remover = doppler_remover(
            sample_rate_hz, frequency_table=prediction.table.tolist(), keep_dc=keep_dc
        )
        self.restorer = doppler_restorer(prediction.table)


def connect_tracker(
    graph: Any,
    source: Any,
    tracker: Any,
    records: record_sink,
    samples: Any = None,
    removal: Removal | None = None,
) -> None:
    graph.connect(source, *([removal.remover] if removal else []), tracker)
    graph.connect(tracker, samples or blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect((tracker, 1), *([removal.restorer] if removal else []), records)
    graph.msg_connect(tracker, "events", records, "events")


def make_receiver(recording: Recording, predicted: bool = False, **settings: Any) -> receiver:
    """A receiver for this recording. Real samples are searched at positive frequencies only.

    After a prediction the search is relative to it, and 0 Hz is where the carrier should be.
    """
    center_hz, span_hz = settings.pop("center_hz", None), settings.pop("span_hz", None)
    top_hz = recording.sample_rate_hz / 2
    if predicted:
        settings["keep_dc"] = True
    elif not recording.is_complex:
        if center_hz is not None and not 0 <= center_hz <= top_hz:
            raise InputError(
                f"center_hz must be between 0 and {top_hz:g} for real samples, not {center_hz:g}"
            )
        center_hz = top_hz / 2 if center_hz is None else center_hz
        if not span_hz or 0 < span_hz <= 2 * top_hz:
            reach_hz = span_hz / 2 if span_hz else top_hz
            low_hz, high_hz = max(center_hz - reach_hz, 0.0), min(center_hz + reach_hz, top_hz)
            center_hz, span_hz = (low_hz + high_hz) / 2, high_hz - low_hz
    return receiver(
        recording.sample_rate_hz, center_hz=center_hz or 0.0, span_hz=span_hz or 0.0, **settings
    )


def stream_recording(
    recording: Recording,
    tracker: Any,
    records: record_sink,
    samples: Any = None,
    on_progress: Callable[[int], None] | None = None,
    removal: Removal | None = None,
) -> None:
    """`on_progress` gets the number of samples read."""
    graph = gr.top_block()
    source = recording_source(recording)
    connect_tracker(graph, source, tracker, records, samples, removal)
    flowgraph.run(
        graph,
        [source, records, samples],
        on_progress and (lambda: on_progress(source.samples_read)),
    )
