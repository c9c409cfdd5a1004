# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the samples of a pass come from."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import SettingError
from ..base.origin import Origin
from ..blocks.record_blocks import record_sink
from ..orbits.prediction import Prediction, Target
from ..recordings.clipping import warn_if_clipped
from ..recordings.layout import Capture, tuning_hz, warn
from ..recordings.recording import Recording
from .chain import Removal, stream_recording

STANDARD_INPUT = "-"
_BAND_PROBES = 100
# Is told, now and then, how many samples have been read.
OnProgress = Callable[[int], None]


@dataclass(kw_only=True)
class Feed(ABC):
    """What a pass needs to know of its samples, and the way to run them through a tracker."""

    name: str
    sample_rate_hz: float
    origin: Origin
    is_complex: bool = True
    is_lower_sideband: bool = False
    is_live: bool = False  # it cannot wait, and it cannot be had again
    can_retune: bool = False
    monitor: Any = None  # a block that watches the run
    sample_count: int | None = None  # None: not known beforehand
    recording: Recording | None = None  # if the samples can be read a second time
    paths: Sequence[Path] = ()  # which no output may replace

    description: str = ""  # of how it is read
    duration_s: float = 0.0  # 0: not known beforehand
    tuned_hz: float | None = None  # as far as it is known before any sample has come

    def read_prediction(self, path: str | Path, target: Target | None = None) -> Prediction:
        """A table or an orbit, with its times counted from this feed's first sample."""
        from ..orbits.curve import predict_for

        start_ns = self.origin.start_time_ns
        start_ns = time.time_ns() if start_ns is None and self.is_live else start_ns
        curve = predict_for(path, start_ns, self.duration_s, self.tuned_hz, target or Target())
        if not self.can_retune:
            self._check_band(curve, bool(target and target.rest_frequency_hz))
        return curve

    def _check_band(self, curve: Prediction, has_rest_frequency: bool) -> None:
        """Samples tell a frequency only to within their rate, so rows would be off by that."""
        captures = self.recording.captures if self.recording else [Capture()]
        tunings_hz = np.unique([tuning_hz(captures, n) for n in range(len(captures))])
        curve_hz = curve.at(np.linspace(0, self.duration_s, _BAND_PROBES))[1]
        apart_hz = np.abs(curve_hz[:, None] - tunings_hz).min(axis=1)
        is_outside = apart_hz > self.sample_rate_hz / 2
        if is_outside.all() and has_rest_frequency:
            raise SettingError(
                f"the predicted carrier lies {apart_hz.min():.6g} Hz or more off centre, outside "
                "the band",
                "check <rest_frequency_hz> and <frequency_hz>",
            )
        if is_outside.any():
            warn(
                f"the prediction is outside the band for {is_outside.mean():.0%} of the time, and "
                "whatever is followed then is an alias"
            )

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
        warn_if_clipped(recording)
        super().__init__(
            name=recording.name,
            sample_rate_hz=recording.sample_rate_hz,
            origin=Origin(recording.start_time_ns, recording.frequency_hz),
            is_complex=recording.is_complex,
            is_lower_sideband=recording.is_lower_sideband,
            description=recording.description(),
            duration_s=recording.duration_s,
            tuned_hz=recording.frequency_hz,
            sample_count=recording.sample_count,
            recording=recording,
            paths=recording.paths,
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
        stream_recording(
            self.recording, tracker, records, samples, on_progress, removal, symbols, self.monitor
        )
