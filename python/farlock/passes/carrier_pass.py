# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding and following a carrier from the first sample to the last."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base.records import Event, Records, Track
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver
from ..orbits.prediction import Prediction
from ..recordings.recording import Recording
from .chain import Intervals, removal_for, search_settings
from .feed import Feed, OnProgress, RecordingFeed
from .spurs import CraftSink


class Pass:
    """A recording or any other feed, and the receiver for it. Making one checks every setting."""

    def __init__(
        self,
        recording: Recording | Feed,
        predict: str | Path | Prediction | None = None,
        **settings: Any,
    ) -> None:
        self.feed = feed = recording if isinstance(recording, Feed) else RecordingFeed(recording)
        self.sample_rate_hz, self.sample_count = feed.sample_rate_hz, feed.sample_count
        self._settings = {"live": feed.is_live} | settings
        self.settings = search_settings(feed, predict is not None, self._settings)
        self.has_hindsight = bool(settings.get("smooth") and feed.recording)
        self._receiver = receiver(feed.sample_rate_hz, **self.settings)
        self.fine_track: Track | None = None  # after hindsight, with rows at most 0.1 s apart
        self._prediction = (
            predict if isinstance(predict, Prediction | None) else feed.read_prediction(predict)
        )
        self._removal = removal_for(self._prediction, feed.sample_rate_hz, settings)
        self._may_end_early = False

    def start_again(self, spurs_hz: list[float], may_end_early: bool) -> None:
        """For `without_spurs`."""
        self._may_end_early = may_end_early
        if spurs_hz:
            self.settings = self.settings | {"spurs_hz": spurs_hz}
            self._receiver = receiver(self.sample_rate_hz, **self.settings)

    def _make_sink(self, write: Callable[[Records], None] | None) -> record_sink:
        if self._may_end_early:
            is_asked = self.settings.get("keep_dc") or self._settings.get("span_hz")
            stated_hz = self.settings.get("spurs_hz", [])
            return CraftSink(write, self.feed.origin, stated_hz, presumes_spurs=not is_asked)
        return record_sink(write, self.feed.origin)

    def stream(
        self,
        records: record_sink,
        samples: Any = None,
        on_progress: OnProgress | None = None,
        symbols: Any = None,
    ) -> None:
        """Runs the feed through the receiver into these sinks, and revises nothing afterwards."""
        self.feed.run(self._receiver, records, samples, on_progress, self._removal, symbols)

    def run(
        self,
        write: Callable[[Records], None],
        samples: Any = None,
        on_progress: OnProgress | None = None,
        symbols: Any = None,
        on_stage: Callable[[str, float], None] | None = None,
    ) -> list[Event]:
        """Gives `write` the records as they come or, with hindsight, at the end."""
        if not (self.has_hindsight and self.feed.recording):
            sink = self._make_sink(write)
            self.stream(sink, samples, on_progress, symbols)
            return sink.track().events
        from .carrier_free import revise_fully  # here, so that other runs start sooner
        from .narrowed import track_narrowed

        recording = self.feed.recording
        intervals = Intervals((receiver.defaults | self.settings)["interval_s"])
        fine = self.settings | {"interval_s": intervals.step_s}
        settings = fine | {"keep_dc": self._settings.get("keep_dc", False)}
        track = (
            None
            if samples or symbols or self.feed.monitor
            else track_narrowed(recording, settings, self._prediction, on_progress)
        )
        if track is not None:
            revise_fully(recording, track, settings, self._prediction, on_stage)
        if track is None or not track.locked.any():  # the signal may be wider than the span
            sink = self._make_sink(None)
            self.feed.run(
                receiver(self.sample_rate_hz, **fine),
                sink,
                samples,
                on_progress,
                self._removal,
                symbols,
            )
            is_searched, track = track is not None, sink.track()
            if track.locked.any() or not is_searched:
                revise_fully(recording, track, settings, self._prediction, on_stage)
        self.fine_track = track
        write(intervals.thin(track).records)
        return track.events
