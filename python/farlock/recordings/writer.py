# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing samples, as SigMF or raw."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from ..base.errors import InputError
from ..base.outputs import Outputs
from ..base.times import NANOSECONDS, format_time
from ..blocks.flowgraph import GuardedBlock, Items
from ..blocks.stream_tags import RX_FREQ, RX_TIME, read_time_s
from ..farlock_python import StreamClock
from .datatypes import parse_datatype
from .layout import Capture, tuning_hz
from .sigmf import DATA_SUFFIX, META_SUFFIX


class SampleWriter(GuardedBlock):
    """A sink for one or more channels. `describe` writes the metadata of a SigMF name."""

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
        path = Path(path)
        is_sigmf = path.suffix in (DATA_SUFFIX, META_SUFFIX)
        self._data = outputs.open_binary(path.with_suffix(DATA_SUFFIX) if is_sigmf else path)
        self._meta = outputs.open_text(path.with_suffix(META_SUFFIX)) if is_sigmf else None
        self.sample_rate_hz = sample_rate_hz
        self._channels = channels
        self.samples_written = 0
        self._captures = [Capture()]

    def _note_tags(self, count: int) -> None:
        for tag in sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset):
            last = self._captures[-1]
            capture = replace(last, first_sample=tag.offset)
            if pmt.eq(tag.key, RX_FREQ) and pmt.is_real(tag.value):
                capture = replace(capture, frequency_hz=pmt.to_double(tag.value))
            elif pmt.eq(tag.key, RX_TIME) and (time_s := read_time_s(tag.value)) is not None:
                gap_s = self._clock.gap_s(tag.offset, float(time_s // 1), float(time_s % 1))
                dropped = last.dropped_before + round(gap_s * self.sample_rate_hz)
                capture = replace(capture, dropped_before=dropped)
            if tag.offset == last.first_sample:
                self._captures[-1] = capture
            elif capture != replace(last, first_sample=tag.offset):
                self._captures.append(capture)

    def captures(self, frequency_hz: float | None) -> list[Capture]:
        """The gaps and retunes that tags told of, with this as the first frequency."""
        return [
            replace(
                each, frequency_hz=frequency_hz and frequency_hz + tuning_hz(self._captures, number)
            )
            for number, each in enumerate(self._captures)
        ]

    def transfer(self, inputs: Items, outputs: Items) -> int:
        samples = np.stack(inputs, axis=1) if len(inputs) > 1 else inputs[0]
        self._data.write(
            self._datatype.encode(samples if self._gain == 1 else samples * self._gain).data
        )
        self._note_tags(len(inputs[0]))
        self.samples_written += len(inputs[0])
        return len(inputs[0])

    def describe(
        self,
        description: str,
        start_time_ns: int | None = None,
        captures: Sequence[Capture] = (Capture(),),
        annotations: Sequence[dict[str, Any]] = (),
    ) -> None:
        if self._meta is None:
            return
        described = []
        for capture in captures:
            index = capture.first_sample + capture.dropped_before
            fields: dict[str, Any] = {
                "core:sample_start": capture.first_sample,
                "core:global_index": index,
            }
            if capture.frequency_hz is not None:
                fields["core:frequency"] = capture.frequency_hz
            if start_time_ns is not None:
                fields["core:datetime"] = (
                    format_time(start_time_ns + round(index / self.sample_rate_hz * NANOSECONDS))
                    + "Z"
                )
            described.append(fields)
        metadata = {
            "global": {
                "core:datatype": self._datatype.name,
                "core:sample_rate": self.sample_rate_hz,
                "core:num_channels": self._channels,
                "core:version": "1.2.0",
                "core:recorder": "gr-farlock",
                "core:description": description,
            },
            "captures": described,
            "annotations": list(annotations),
        }
        self._meta.write(json.dumps(metadata, indent=2) + "\n")
