# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing samples, as SigMF or raw."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..flowgraph import GuardedBlock, Items
from ..outputs import Outputs
from ..times import NANOSECONDS, format_time
from .datatypes import parse_datatype
from .layout import Capture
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
        super().__init__("sample_writer", [np.complex64] * channels, None)
        path = Path(path)
        is_sigmf = path.suffix in (DATA_SUFFIX, META_SUFFIX)
        self._data = outputs.open_binary(path.with_suffix(DATA_SUFFIX) if is_sigmf else path)
        self._meta = outputs.open_text(path.with_suffix(META_SUFFIX)) if is_sigmf else None
        self._sample_rate_hz = sample_rate_hz
        self._channels = channels
        self.samples_written = 0

    def transfer(self, inputs: Items, outputs: Items) -> int:
        samples = np.stack(inputs, axis=1) if len(inputs) > 1 else inputs[0]
        self._data.write(
            self._datatype.encode(samples if self._gain == 1 else samples * self._gain).data
        )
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
                    format_time(start_time_ns + round(index / self._sample_rate_hz * NANOSECONDS))
                    + "Z"
                )
            described.append(fields)
        metadata = {
            "global": {
                "core:datatype": self._datatype.name,
                "core:sample_rate": self._sample_rate_hz,
                "core:num_channels": self._channels,
                "core:version": "1.2.0",
                "core:recorder": "gr-farlock",
                "core:description": description,
            },
            "captures": described,
            "annotations": list(annotations),
        }
        self._meta.write(json.dumps(metadata, indent=2) + "\n")
