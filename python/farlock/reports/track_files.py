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
    """Opens the files that are named. `write` takes records, and `finish` ends them for now."""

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
        numbered: bool = False,
    ) -> None:
        self._outputs, self._origin, self._tdm_path = outputs, origin, tdm_path
        self._annotations = LockAnnotations()
        self._participants = spacecraft, station
        self._tdm: TdmWriter | None = None
        self.writers: list[Callable[[Records], None]] = [self._annotations.write]
        self.resume()
        if csv_path:
            self.writers.append(CsvWriter(outputs.open_text(csv_path), gps, numbered).write)
        if doppler_path:
            self.writers.append(DopplerWriter(outputs.open_text(doppler_path), origin).write)

    def resume(self) -> None:
        """Opens the TDM, which `finish` removes if it is empty."""
        if self._tdm_path and not self._tdm:
            file = self._outputs.open_text(self._tdm_path)
            self._tdm = TdmWriter(file, self._origin, *self._participants)
            self.writers.append(self._tdm.write)

    def write(self, records: Records) -> None:
        for writer in self.writers:
            writer(records)

    def finish(self) -> None:
        if self._tdm:
            self._tdm.finish()
        if self._tdm and self._tdm_path and not self._tdm.lines_written:
            self.writers.remove(self._tdm.write)
            self._tdm = None
            self._outputs.discard(self._tdm_path)
            warnings.warn(
                f"{self._tdm_path} is not written, for want of lock",
                InputWarning,
                stacklevel=1,
            )

    def describe(self, samples: SampleWriter, description: str, carrier_free: bool = True) -> None:
        """Writes the metadata of samples that run beside the track, with its spans of lock."""
        first_hz = None if carrier_free else self._origin.frequency_hz
        for file in samples.files:
            captures = file.captures_from(first_hz)
            annotations = self._annotations.for_samples(
                file.sample_rate_hz, captures, file.sample_count, file.start_s
            )
            by_tags = self._origin.given_time_ns is None
            file.describe(description, self._origin.start_time_ns, captures, annotations, by_tags)
