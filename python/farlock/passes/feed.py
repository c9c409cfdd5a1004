# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the samples of a pass come from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base.origin import Origin
from ..blocks.record_blocks import record_sink
from ..orbits.prediction import Prediction
from ..recordings.recording import Recording
from .chain import Removal, stream_recording

# Is told, now and then, how many samples have been read.
OnProgress = Callable[[int], None]


@dataclass(kw_only=True)
class Feed(ABC):
    """What a pass needs to know of its samples, and the way to run them through a tracker."""

    name: str
    sample_rate_hz: float
    origin: Origin
    is_complex: bool = True
    is_live: bool = False  # it cannot wait, and it cannot be had again
    sample_count: int | None = None  # None: not known beforehand
    recording: Recording | None = None  # if the samples can be read a second time
    paths: Sequence[Path] = ()  # which no output may replace

    @abstractmethod
    def read_prediction(self, path: str | Path) -> Prediction:
        """A Doppler file, with its times counted from this feed's first sample."""

    @abstractmethod
    def run(
        self,
        tracker: Any,
        records: record_sink,
        samples: Any,
        on_progress: OnProgress | None,
        removal: Removal | None,
        symbols: Any = None,
    ) -> None:
        """Returns when the samples have ended."""


class RecordingFeed(Feed):
    """A file, or samples in memory."""

    recording: Recording

    def __init__(self, recording: Recording) -> None:
        recording.require_one_channel()
        super().__init__(
            name=recording.name,
            sample_rate_hz=recording.sample_rate_hz,
            origin=Origin(recording.start_time_ns, recording.frequency_hz),
            is_complex=recording.is_complex,
            sample_count=recording.sample_count,
            recording=recording,
            paths=recording.paths,
        )

    def read_prediction(self, path: str | Path) -> Prediction:
        return Prediction.read(path, self.recording.start_time_ns, self.recording.duration_s)

    def run(
        self,
        tracker: Any,
        records: record_sink,
        samples: Any,
        on_progress: OnProgress | None,
        removal: Removal | None,
        symbols: Any = None,
    ) -> None:
        stream_recording(self.recording, tracker, records, samples, on_progress, removal, symbols)
