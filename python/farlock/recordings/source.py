# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording as a GNU Radio source."""

from pathlib import Path

import numpy as np

from ..flowgraph import WORK_DONE, GuardedBlock, Items
from .analytic import AnalyticReader
from .recording import InputOptions, Recording, open_recording

# Long buffers spread Python's cost over many samples.
BUFFER_SAMPLES = 1 << 17


class recording_source(GuardedBlock):
    """Streams a WAV, SigMF or raw file as complex samples. Options override its metadata."""

    def __init__(
        self,
        path: str | Path | Recording,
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
        super().__init__("recording_source", None, [np.complex64])
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        self.samples_read = 0
        filtered = analytic and not self.recording.is_complex
        self._reader = AnalyticReader(self.recording) if filtered else self.recording

    def transfer(self, inputs: Items, outputs: Items) -> int:
        count = min(len(outputs[0]), self.recording.sample_count - self.samples_read)
        if count <= 0:
            return WORK_DONE
        self._reader.read_into(self.samples_read, outputs[0][:count])
        self.samples_read += count
        return count
