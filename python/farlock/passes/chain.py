# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of a pass: a tracker, and around it those that apply a prediction."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, cast

import numpy as np
from gnuradio import gr

from ..base.errors import InputError
from ..base.records import Track
from ..blocks import flowgraph
from ..blocks.record_blocks import LONG_RUN_SAMPLES, record_sink
from ..farlock_python import doppler_remover, null_sink, receiver
from ..orbits.prediction import Prediction, doppler_restorer
from ..recordings.recording import Recording
from ..recordings.source import recording_source


class Band(Protocol):
    """A recording or a feed, as far as the search's limits depend on it."""

    sample_rate_hz: float
    is_complex: bool
    is_lower_sideband: bool


class Intervals:
    """Rows are made at most 0.1 s apart, and thinned at the end to the user's interval."""

    _LONGEST_STEP_S = 0.1
    _LONGEST_INTERVAL_S = 3600.0  # the blocks refuse more

    def __init__(self, interval_s: float) -> None:
        is_long = self._LONGEST_STEP_S < interval_s <= self._LONGEST_INTERVAL_S
        self._stride = math.ceil(interval_s / self._LONGEST_STEP_S - 1e-9) if is_long else 1
        self.step_s = interval_s / self._stride

    def thin(self, track: Track) -> Track:
        is_due = np.round(track.time_s / self.step_s) % self._stride == 0
        return replace(track, records=track.records[is_due])


class Removal:
    """The two blocks that go around a tracker to apply a prediction."""

    def __init__(self, prediction: Prediction, sample_rate_hz: float, keep_dc: bool) -> None:
        self.prediction = prediction
        table = cast(list[list[float]], prediction.table.tolist())
        self.remover = doppler_remover(sample_rate_hz, frequency_table=table, keep_dc=keep_dc)
        self.restorer = doppler_restorer(prediction.table)


def removal_for(
    prediction: Prediction | None, sample_rate_hz: float, settings: dict[str, Any]
) -> Removal | None:
    """The user's `keep_dc` goes to the remover, which sees the samples as they were received."""
    if prediction is None:
        return None
    keep_dc = settings.get("keep_dc", doppler_remover.defaults["keep_dc"])
    return Removal(prediction, sample_rate_hz, keep_dc)


def tracker_settings(settings: dict[str, Any], predicted: bool) -> dict[str, Any]:
    """Behind a remover the carrier should lie at 0 Hz, so the tracker must keep DC."""
    return settings | {"keep_dc": True} if predicted else settings


def connect_monitor(graph: Any, monitor: Any, samples: Any, tracker: Any, records: Any) -> None:
    graph.connect(samples, (monitor, 0))
    graph.connect(records, (monitor, 1))
    graph.msg_connect(tracker, "events", monitor, "events")


def connect_tracker(
    graph: Any,
    source: Any,
    tracker: Any,
    records: record_sink,
    samples: Any = None,
    removal: Removal | None = None,
    symbols: Any = None,
    monitor: Any = None,
) -> None:
    if monitor:
        connect_monitor(
            graph, monitor, source, tracker, removal.restorer if removal else (tracker, 1)
        )
        graph.connect((tracker, 2), (monitor, 2))
        graph.msg_connect(monitor, "point", tracker, "point")
    graph.connect(source, *([removal.remover] if removal else []), tracker)
    graph.connect(tracker, samples or null_sink(gr.sizeof_gr_complex))
    graph.connect((tracker, 1), *([removal.restorer] if removal else []), records)
    graph.msg_connect(tracker, "events", records, "events")
    if symbols:
        graph.connect((tracker, 2), symbols)


def search_settings(recording: Band, predicted: bool, settings: dict[str, Any]) -> dict[str, Any]:
    """The receiver's keywords. Real samples are searched at positive frequencies only.

    After a prediction the search is relative to it.
    """
    settings = dict(settings)
    center_hz, span_hz = settings.pop("center_hz", None), settings.pop("span_hz", None)
    top_hz = recording.sample_rate_hz / 2
    if not predicted and not recording.is_complex:
        sign = -1 if getattr(recording, "is_lower_sideband", False) else 1
        if center_hz is not None and not 0 <= sign * center_hz <= top_hz:
            raise InputError(
                f"center_hz must be between 0 and {sign * top_hz:g} for real samples, not "
                f"{center_hz:g}"
            )
        center_hz = top_hz / 2 if center_hz is None else sign * center_hz
        if not span_hz or 0 < span_hz <= 2 * top_hz:
            reach_hz = span_hz / 2 if span_hz else top_hz
            low_hz, high_hz = max(center_hz - reach_hz, 0.0), min(center_hz + reach_hz, top_hz)
            center_hz, span_hz = (low_hz + high_hz) / 2, high_hz - low_hz
        center_hz *= sign
    span = {"center_hz": center_hz or 0.0, "span_hz": span_hz or 0.0}
    return tracker_settings(settings, predicted) | span


def make_receiver(recording: Band, predicted: bool = False, **settings: Any) -> receiver:
    return receiver(recording.sample_rate_hz, **search_settings(recording, predicted, settings))


def stream_recording(
    recording: Recording,
    tracker: Any,
    records: record_sink,
    samples: Any = None,
    on_progress: Callable[[int], None] | None = None,
    removal: Removal | None = None,
    symbols: Any = None,
    monitor: Any = None,
) -> None:
    """`on_progress` gets the number of samples read."""
    graph = gr.top_block()
    source = recording_source(recording)
    records.is_unhurried = recording.sample_count > LONG_RUN_SAMPLES
    connect_tracker(graph, source, tracker, records, samples, removal, symbols, monitor)
    flowgraph.run(
        graph,
        [source, records, samples, symbols],
        on_progress and (lambda: on_progress(source.samples_read)),
    )
