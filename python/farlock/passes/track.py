# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracking a recording from start to end."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..base.records import RECORD_DTYPE, Event, Records, Track
from ..blocks.record_blocks import record_sink
from ..orbits.prediction import Prediction
from ..recordings.recording import InputOptions, Recording, as_recording
from .backwards import extend_backwards
from .chain import Removal, make_receiver, stream_recording


class Pass:
    """A recording and the receiver for it. Making one checks every setting."""

    def __init__(
        self, recording: Recording, predict: str | Path | None = None, **settings: Any
    ) -> None:
        recording.require_one_channel()
        self._recording = recording
        self.sample_rate_hz, self.sample_count = recording.sample_rate_hz, recording.sample_count
        self._settings = settings
        self._receiver = make_receiver(recording, predict is not None, **settings)
        self._removal = None
        if predict is not None:
            prediction = Prediction.read(predict, recording.start_time_ns, recording.duration_s)
            self._removal = Removal(
                prediction, recording.sample_rate_hz, settings.get("keep_dc", False)
            )

    def run(
        self,
        write: Callable[[Records], None],
        samples: Any = None,
        on_progress: Callable[[int], None] | None = None,
    ) -> list[Event]:
        """Gives `write` the records as they come or, if they are smoothed, at the end."""
        smooth = self._settings.get("smooth", False)
        sink = record_sink(None if smooth else write)
        stream_recording(self._recording, self._receiver, sink, samples, on_progress, self._removal)
        track = sink.track()
        if smooth:
            extend_backwards(
                self._recording,
                track,
                self._settings,
                self._removal.prediction if self._removal else None,
            )
            write(track.records)
        return track.events


def track(
    signal: np.ndarray | str | Path,
    sample_rate_hz: float | None = None,
    *,
    modulation: str = "carrier",
    symbol_rate_bd: float = 100.0,
    center_hz: float | None = None,
    span_hz: float | None = None,
    max_rate_hz_per_s: float = 1000.0,
    max_jerk_hz_per_s2: float = 1000.0,
    tracker: str = "auto",
    interval_s: float = 0.1,
    smooth: bool = False,
    predict: str | Path | None = None,
    keep_dc: bool = False,
    format: str | None = None,
    conjugate: bool = False,
    channel: int | None = None,
) -> Track:
    """Finds and follows the carrier in an array of samples or in a WAV, SigMF or raw file."""
    prepared = Pass(
        as_recording(signal, InputOptions(format, sample_rate_hz, conjugate, channel)),
        predict,
        smooth=smooth,
        modulation=modulation,
        symbol_rate_bd=symbol_rate_bd,
        center_hz=center_hz,
        span_hz=span_hz,
        max_rate_hz_per_s=max_rate_hz_per_s,
        max_jerk_hz_per_s2=max_jerk_hz_per_s2,
        tracker=tracker,
        interval_s=interval_s,
        keep_dc=keep_dc,
    )
    kept = [np.empty(0, RECORD_DTYPE)]
    events = prepared.run(kept.append)
    return Track(np.concatenate(kept), events)
