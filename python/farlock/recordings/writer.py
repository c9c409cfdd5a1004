# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing samples, as SigMF or raw."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..base.errors import InputError
from ..base.origin import date_ns
from ..base.outputs import Outputs
from ..blocks.flowgraph import GuardedBlock, Items
from ..blocks.stream_watch import News, read_news, tell_clock
from ..farlock_python import StreamClock
from .datatypes import parse_datatype
from .layout import Capture
from .sample_file import SampleFile


class SampleWriter(GuardedBlock):
    """A sink for one or more channels. `describe` writes the metadata of a SigMF name.

    A file has one sample rate, so a new rate begins a new file: NAME-2, NAME-3 and so on.
    """

    def __init__(
        self,
        outputs: Outputs,
        path: str | Path,
        sample_rate_hz: float,
        channels: int = 1,
        format: str = "cf32_le",
        gain: float = 1.0,
    ) -> None:
        self._datatype = parse_datatype(format)
        if self._datatype.bits == 24:
            raise InputError("24-bit samples can be read, but not written")
        self._gain = np.float32(gain)
        self._clock = StreamClock(sample_rate_hz)
        super().__init__("sample_writer", [np.complex64] * channels, None)
        self._outputs, self._path, self._channels = outputs, Path(path), channels
        self.files = [SampleFile(outputs, self._path, self._datatype, channels, sample_rate_hz)]
        self.samples_written = 0
        self._first_frequency_hz: float | None = None
        self._tuning_hz = 0.0
        self._stream_start_s: Fraction | None = None

    @property
    def sample_rate_hz(self) -> float:
        return self.files[0].sample_rate_hz

    def _change_rate(self, rate_hz: float, time_s: float) -> None:
        if self.files[-1].sample_count == 0:
            self.files[-1].sample_rate_hz = rate_hz
            return
        path = self._path.with_stem(f"{self._path.stem}-{len(self.files) + 1}")
        gr.logger(self.name()).warn(f"the samples now come at {rate_hz:.12g} S/s, and go to {path}")
        self.files.append(
            SampleFile(self._outputs, path, self._datatype, self._channels, rate_hz, time_s)
        )

    def _note(self, news: News) -> None:
        change = tell_clock(self._clock, self.samples_written, news, self, 0)
        time_s = self._clock.time_s(self.samples_written)
        if change.rate_changed:
            self._change_rate(self._clock.sample_rate_hz, time_s)
        if news.time_s is not None and (change.clock_set or self._stream_start_s is None):
            self._stream_start_s = news.time_s - Fraction(time_s)
        if news.frequency_hz is not None:
            if self._first_frequency_hz is None:
                self._first_frequency_hz = news.frequency_hz
            self._tuning_hz = news.frequency_hz - self._first_frequency_hz
        self.files[-1].note(time_s, self._tuning_hz, date_ns(self._stream_start_s or Fraction()))

    def _write(self, samples: Any) -> None:
        if len(samples):
            self.files[-1].write(samples if self._gain == 1 else samples * self._gain)
            self.samples_written += len(samples)

    def captures(self, frequency_hz: float | None) -> list[Capture]:
        """The gaps and retunes that tags told of, with this as the first frequency."""
        return self.files[0].captures_from(frequency_hz)

    def transfer(self, inputs: Items, outputs: Items) -> int:
        samples = np.stack(inputs, axis=1) if len(inputs) > 1 else inputs[0]
        first = 0
        for place, news in read_news(self, 0, len(samples)):
            self._write(samples[first:place])
            self._note(news)
            first = place
        self._write(samples[first:])
        return len(samples)

    def describe(
        self,
        description: str,
        start_time_ns: int | None = None,
        captures: Sequence[Capture] = (Capture(),),
        annotations: Sequence[dict[str, Any]] = (),
    ) -> None:
        self.files[0].describe(description, start_time_ns, captures, annotations)
