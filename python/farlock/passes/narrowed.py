# SPDX-License-Identifier: GPL-3.0-or-later
"""The live pass over only the span of a long, wide recording, which is many times as quick."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base.records import Samples, Track
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver
from ..hindsight.timeline import Timeline, chirp
from ..orbits.prediction import Prediction
from ..recordings.recording import Recording
from .chain import stream_recording
from .feed import OnProgress

_FEWEST_SAMPLES = 1 << 27  # a shorter recording is soon done at its own rate
_LEAST_DECIMATION = 4
_SPAN_SHARE = 0.5  # of the narrow band's rate, which is flat over 0.6
_FLAT_SHARE = 0.6
_SLOWEST_RATE_HZ = 20e3  # that leaves the loop its whole view of spurs


class _Narrowed(Recording):
    def __init__(self, timeline: Timeline, center_hz: float, step_s: float) -> None:
        super().__init__(np.empty(0, np.complex64), 1 / step_s)
        self.sample_count = int(timeline.duration_s / step_s)
        self._timeline, self._path, self._step_s = timeline, chirp(0.0, center_hz), step_s

    def read_into(self, first: int, out: Samples) -> None:
        out[:] = self._timeline.band(
            self._path, (first - 0.5) * self._step_s, len(out), self._step_s
        )


def track_narrowed(
    recording: Recording,
    settings: dict[str, Any],
    prediction: Prediction | None,
    on_progress: OnProgress | None,
) -> Track | None:
    """None, unless the span is narrow and the signal has kept within it."""
    told = receiver.defaults | settings
    center_hz, span_hz = told["center_hz"], told["span_hz"]
    rate_hz = max(span_hz / _SPAN_SHARE, _SLOWEST_RATE_HZ)
    widest_hz = told["symbol_rate_bd"] + told["subcarrier_hz"] + told["deviation_hz"]
    if (
        not span_hz
        or recording.sample_count < _FEWEST_SAMPLES
        or recording.sample_rate_hz < _LEAST_DECIMATION * rate_hz
        or len(recording.captures) > 1
        or widest_hz > rate_hz / 20
    ):
        return None
    timeline = Timeline(recording, prediction, told["keep_dc"])
    narrowed = _Narrowed(timeline, center_hz, timeline.step_near(1 / rate_hz))
    sink, ratio = record_sink(), recording.sample_rate_hz / narrowed.sample_rate_hz
    stream_recording(
        narrowed,
        receiver(narrowed.sample_rate_hz, **(settings | {"center_hz": 0.0, "keep_dc": True})),
        sink,
        on_progress=on_progress and (lambda done: on_progress(round(done * ratio))),
    )
    track = sink.track()
    reach_hz = np.abs(track.frequency_hz[track.locked]) + (
        track.signal.bandwidth_hz / 2 if track.signal else 0
    )
    if (reach_hz > _FLAT_SHARE / 2 * narrowed.sample_rate_hz).any():
        return None
    for curve in filter(None, [Prediction([0.0, center_hz]), prediction]):
        curve.restore(track.records)
    events = [replace(each, frequency_hz=each.frequency_hz + center_hz) for each in track.events]
    return Track(track.records, events)
