# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording as a GNU Radio source."""

from collections import deque
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pmt

from ..base.times import NANOSECONDS
from ..blocks.flowgraph import WORK_DONE, GuardedBlock, Items
from ..blocks.stream_tags import ELAPSED, RX_FREQ, RX_TIME, time_tag_value
from .analytic import AnalyticReader
from .layout import Capture
from .recording import Files, InputOptions, Recording, open_recording

# Long buffers spread Python's cost over many samples.
BUFFER_SAMPLES = 1 << 19
# By any recording_source of this process, so that no sink writes over one.
paths_being_read: set[Path] = set()


class recording_source(GuardedBlock):
    """Streams a recording as complex samples. Options override its metadata.

    Its date, gaps and retunes become the tags that a USRP would give.
    """

    def __init__(
        self,
        path: Files | Recording,
        format: str | None = None,
        sample_rate_hz: float | None = None,
        conjugate: bool = False,
        channel: int | None = None,
        frequency_hz: float | None = None,
        start_time: str | None = None,
        analytic: bool = True,
    ) -> None:
        options = InputOptions(format, sample_rate_hz, conjugate, channel, frequency_hz, start_time)
        self.recording = path if isinstance(path, Recording) else open_recording(path, options)
        self.recording.require_one_channel()
        if not isinstance(path, Recording):
            self.recording.warn_of_zone()
        super().__init__("recording_source", None, [np.complex64])
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        self.samples_read = 0
        self._untold = deque(self.recording.captures)
        self._told = Capture()
        self._run_start = 0  # the sample that GNU Radio counts as 0
        paths_being_read.update(self.recording.paths)
        filtered = analytic and not self.recording.is_complex
        self._reader = AnalyticReader(self.recording) if filtered else self.recording

    def resume(self) -> None:
        """Like a radio, it tags the first sample again."""
        self._run_start = self.samples_read
        if not self._untold or self._untold[0].first_sample > self.samples_read:
            self._untold.appendleft(replace(self._told, first_sample=self.samples_read))

    def _tag(self, capture: Capture) -> None:
        recording, offset = self.recording, capture.first_sample - self._run_start
        self._told = capture
        since_s = (capture.first_sample + capture.dropped_before) / Fraction(
            recording.sample_rate_hz
        )
        if recording.start_time_ns is not None or len(recording.captures) > 1:
            time_s = Fraction(max(recording.start_time_ns or 0, 0), NANOSECONDS) + since_s
            self.add_item_tag(0, offset, RX_TIME, time_tag_value(time_s))
        if offset == 0 and self._run_start > 0:
            self.add_item_tag(0, offset, ELAPSED, pmt.from_double(float(since_s)))
        if capture.frequency_hz is not None:
            self.add_item_tag(0, offset, RX_FREQ, pmt.from_double(capture.frequency_hz))

    def transfer(self, inputs: Items, outputs: Items) -> int:
        count = min(len(outputs[0]), self.recording.sample_count - self.samples_read)
        if count <= 0:
            return WORK_DONE
        self._reader.read_into(self.samples_read, outputs[0][:count])
        self.samples_read += count
        while self._untold and self._untold[0].first_sample < self.samples_read:
            self._tag(self._untold.popleft())
        return count
