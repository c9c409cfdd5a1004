# SPDX-License-Identifier: GPL-3.0-or-later
"""The antennas of one or more recordings, as one source."""

import copy
import warnings
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError, InputWarning
from ..blocks.flowgraph import WORK_DONE, GuardedBlock, Items
from ..farlock_python import MOST_ANTENNAS
from ..recordings.analytic import AnalyticReader
from ..recordings.recording import Recording

_BUFFER_SAMPLES = 1 << 15
_BATCH_VALUES = 1 << 18  # of all channels together, so that the transposition stays in the cache


def _antennas_of(recording: Recording) -> range:
    chosen = recording.channel
    return range(recording.channels) if chosen is None else range(chosen, chosen + 1)


def _check(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for other in recordings[1:]:
        if abs(other.sample_rate_hz / first.sample_rate_hz - 1) > 1e-12:
            raise InputError(
                f"the sample rates differ: {first.name} has {first.sample_rate_hz:.10g} S/s "
                f"and {other.name} has {other.sample_rate_hz:.10g}"
            )
    remarks = {
        "sample_count": "differ in length; the shortest sets the end",
        "start_time_ns": (
            "give different start times; their first samples are taken as simultaneous"
        ),
        "frequency_hz": "give different centre frequencies; they are taken as equal",
    }
    for name, remark in remarks.items():
        if len({getattr(recording, name) for recording in recordings} - {None}) > 1:
            warnings.warn(f"the files {remark}", InputWarning, stacklevel=1)


class AntennaSource(GuardedBlock):
    """A port for each channel of each recording. Real samples give their positive frequencies."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        _check(recordings)
        self.antennas = sum(len(_antennas_of(recording)) for recording in recordings)
        if not 2 <= self.antennas <= MOST_ANTENNAS:
            raise InputError(
                f"an array has 2 to {MOST_ANTENNAS} antennas, not {self.antennas}: "
                "give a file of several channels, or a file for each antenna"
            )
        super().__init__("antenna_source", None, [np.complex64] * self.antennas)
        for port in range(self.antennas):
            self.set_min_output_buffer(port, _BUFFER_SAMPLES)
        self.sample_count = min(recording.sample_count for recording in recordings)
        self.samples_read = 0
        self._readers: list[Recording | AnalyticReader] = []
        for recording in recordings:
            if recording.is_complex:
                self._readers.append(recording)
                continue
            for channel in _antennas_of(recording):
                single = copy.copy(recording)
                single.channel = channel
                self._readers.append(AnalyticReader(single))

    def transfer(self, inputs: Items, outputs: Items) -> int:
        count = min(
            len(outputs[0]),
            self.sample_count - self.samples_read,
            max(_BATCH_VALUES // self.antennas, 2048),
        )
        ports = iter(outputs)
        for reader in self._readers if count else ():
            if isinstance(reader, AnalyticReader):
                reader.read_into(self.samples_read, next(ports)[:count])
                continue
            frames = reader.read_frames(self.samples_read, count)
            for channel in _antennas_of(reader):
                next(ports)[:count] = frames[:, channel]
        self.samples_read += count
        return count or WORK_DONE
