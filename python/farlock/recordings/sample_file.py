# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of samples that is being written, and its SigMF metadata."""

import contextlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.outputs import Outputs
from ..base.times import NANOSECONDS, format_time
from .datatypes import Datatype
from .layout import Capture
from .sigmf import DATA_SUFFIX, META_SUFFIX


class SampleFile:
    """Samples of one rate, the first of which lies `start_s` after the first of their stream."""

    def __init__(
        self,
        outputs: Outputs,
        path: Path,
        datatype: Datatype,
        channels: int,
        sample_rate_hz: float,
        start_s: float = 0.0,
    ) -> None:
        is_sigmf = path.suffix in (DATA_SUFFIX, META_SUFFIX)
        self._data = outputs.open_binary(path.with_suffix(DATA_SUFFIX) if is_sigmf else path)
        self._meta = outputs.open_text(path.with_suffix(META_SUFFIX)) if is_sigmf else None
        self._datatype, self._channels = datatype, channels
        self.sample_rate_hz, self.start_s = sample_rate_hz, start_s
        self.sample_count = 0
        self._is_described = False
        self._captures = [Capture(frequency_hz=0.0)]  # counted from the stream's first tuning
        self._stream_starts_ns: dict[int, int | None] = {}  # by a capture's first sample

    def write(self, samples: Any) -> None:
        self._data.write(self._datatype.encode(samples).data)
        self.sample_count += len(samples)

    def note(self, time_s: float, tuning_hz: float, stream_start_ns: int | None) -> None:
        """Takes the next sample's time in the stream, its tuning, and the stream's date by now."""
        last = self._captures[-1]
        dropped = round((time_s - self.start_s) * self.sample_rate_hz) - self.sample_count
        capture = Capture(self.sample_count, dropped, tuning_hz)
        if last.first_sample == self.sample_count:
            self._captures[-1] = capture
        elif (
            capture != replace(last, first_sample=self.sample_count)
            or self._stream_starts_ns.get(last.first_sample) != stream_start_ns
        ):
            self._captures.append(capture)
        self._stream_starts_ns[self._captures[-1].first_sample] = stream_start_ns

    def captures_from(self, frequency_hz: float | None) -> list[Capture]:
        """The gaps and retunes that were noted, with this as the stream's first frequency."""
        return [
            replace(each, frequency_hz=frequency_hz and frequency_hz + (each.frequency_hz or 0.0))
            for each in self._captures
        ]

    def _capture_fields(self, capture: Capture, stream_start_ns: int | None) -> dict[str, Any]:
        index = capture.first_sample + capture.dropped_before
        fields: dict[str, Any] = {
            "core:sample_start": capture.first_sample,
            "core:global_index": index,
        }
        if capture.frequency_hz is not None:
            fields["core:frequency"] = capture.frequency_hz
        if stream_start_ns is not None:
            since_ns = round((self.start_s + index / self.sample_rate_hz) * NANOSECONDS)
            fields["core:datetime"] = format_time(stream_start_ns + since_ns) + "Z"
        return fields

    def describe(
        self,
        description: str,
        start_time_ns: int | None,
        captures: Sequence[Capture],
        annotations: Sequence[dict[str, Any]],
        dated_by_tags: bool = False,
    ) -> None:
        """Replaces any earlier metadata. `start_time_ns` is the date of the stream."""
        if self._meta is None:
            return
        noted_ns = self._stream_starts_ns if dated_by_tags else {}
        metadata = {
            "global": {
                "core:datatype": self._datatype.name,
                "core:sample_rate": self.sample_rate_hz,
                "core:num_channels": self._channels,
                "core:version": "1.2.0",
                "core:recorder": "gr-farlock",
                "core:description": description,
            },
            "captures": [
                self._capture_fields(each, noted_ns.get(each.first_sample) or start_time_ns)
                for each in captures
            ],
            "annotations": list(annotations),
        }
        if self._is_described:
            with contextlib.suppress(OSError):  # a pipe gets each version in turn
                self._meta.seek(self._meta.truncate(0))
        self._meta.write(json.dumps(metadata, indent=2) + "\n")
        self._is_described = True
