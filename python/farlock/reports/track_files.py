# SPDX-License-Identifier: GPL-3.0-or-later
"""All the files that a track can be written to."""

import warnings
from collections.abc import Callable
from pathlib import Path

from ..base.errors import InputWarning
from ..base.origin import Origin
from ..base.outputs import Outputs
from ..base.records import Records
from ..recordings.writer import SampleWriter
from .doppler_file import DopplerWriter
from .lock_annotations import LockAnnotations
from .tdm import DEFAULT_SPACECRAFT, DEFAULT_STATION, TdmWriter
from .track_csv import CsvWriter

OptionalPath = str | Path | None


class TrackFiles:
    """Opens the files that are named. `write` takes records, and `finish` ends them."""

    def __init__(
        self,
        outputs: Outputs,
        origin: Origin,
        csv_path: OptionalPath = None,
        tdm_path: OptionalPath = None,
        doppler_path: OptionalPath = None,
        spacecraft: str = DEFAULT_SPACECRAFT,
        station: str = DEFAULT_STATION,
        gps: bool = False,
    ) -> None:
        self._outputs, self._origin, self._tdm_path = outputs, origin, tdm_path
        self._annotations = LockAnnotations()
        self._tdm = (
            TdmWriter(outputs.open_text(tdm_path), origin, spacecraft, station)
            if tdm_path
            else None
        )
        self.writers: list[Callable[[Records], None]] = [self._annotations.write]
        if self._tdm:
            self.writers.append(self._tdm.write)
        if csv_path:
            self.writers.append(CsvWriter(outputs.open_text(csv_path), gps).write)
        if doppler_path:
            self.writers.append(DopplerWriter(outputs.open_text(doppler_path), origin).write)

    def write(self, records: Records) -> None:
        for writer in self.writers:
            writer(records)

    def finish(self) -> None:
        if self._tdm:
            self._tdm.finish()
        if self._tdm and self._tdm_path and not self._tdm.lines_written:
            self._outputs.discard(self._tdm_path)
            warnings.warn(
                f"{self._tdm_path} is not written, for want of lock",
                InputWarning,
                stacklevel=1,
            )

    def describe(self, samples: SampleWriter, description: str, carrier_free: bool = True) -> None:
        """Writes the metadata of samples that run beside the track, with its spans of lock."""
        captures = samples.captures(None if carrier_free else self._origin.frequency_hz)
        annotations = self._annotations.for_samples(
            samples.sample_rate_hz, captures, samples.samples_written
        )
        samples.describe(description, self._origin.start_time_ns, captures, annotations)
