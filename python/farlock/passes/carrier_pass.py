# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding and following a carrier from the first sample to the last."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base.records import Event, Records
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver
from ..orbits.prediction import Prediction
from ..recordings.recording import Recording
from .backwards import extend_backwards
from .chain import removal_for, search_settings
from .feed import Feed, OnProgress, RecordingFeed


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
        self._receiver = receiver(feed.sample_rate_hz, **self.settings)
        self._prediction = (
            predict if isinstance(predict, Prediction | None) else feed.read_prediction(predict)
        )
        self._removal = removal_for(self._prediction, feed.sample_rate_hz, settings)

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
    ) -> list[Event]:
        """Gives `write` the records as they come or, for a smoothed recording, at the end."""
        to_read_again = self.feed.recording if self._settings.get("smooth") else None
        sink = record_sink(None if to_read_again else write, self.feed.origin)
        self.stream(sink, samples, on_progress, symbols)
        track = sink.track()
        if to_read_again:
            extend_backwards(to_read_again, track, self._settings, self._prediction)
            write(track.records)
        return track.events
