# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording with a finished track's carrier moved to 0 Hz."""

from pathlib import Path

import numpy as np

from ..base.outputs import Outputs
from ..base.records import Floats, Track
from ..recordings.analytic import AnalyticReader
from ..recordings.datatypes import parse_datatype
from ..recordings.layout import Capture, tuning_hz
from ..recordings.recording import Recording
from ..recordings.sample_file import SampleFile
from ..reports.lock_annotations import LockAnnotations

_CHUNK_SAMPLES = 1 << 18


def _knots(track: Track, duration_s: float) -> tuple[Floats, Floats, Floats]:
    """Time, phase and frequency at the rows with lock, and at a second beyond each end."""
    locked = Track(track.records[track.locked])
    time_s = np.concatenate([[-1.0], locked.time_s, [duration_s + 1.0]])
    frequency_hz = np.pad(locked.frequency_hz, 1, "edge")
    fractions = np.pad(locked["phase_fraction_cycles"], 1, "edge")
    # The whole cycles come from the frequencies, since their count breaks at each loss.
    expected = np.diff(time_s) * (frequency_hz[1:] + frequency_hz[:-1]) / 2
    steps = np.diff(fractions) + np.round(expected - np.diff(fractions))
    return time_s, fractions[0] + np.concatenate([[0.0], np.cumsum(steps)]), frequency_hz


def write_carrier_free(outputs: Outputs, path: Path, recording: Recording, track: Track) -> None:
    from scipy.interpolate import CubicHermiteSpline

    phase_cycles = CubicHermiteSpline(*_knots(track, recording.duration_s))
    rate_hz, captures = recording.sample_rate_hz, recording.captures
    file = SampleFile(outputs, path, parse_datatype("cf32_le"), 1, rate_hz)
    reader = recording if recording.is_complex else AnalyticReader(recording)
    ends = [*(each.first_sample for each in captures[1:]), recording.sample_count]
    for number, (capture, end) in enumerate(zip(captures, ends, strict=True)):
        for first in range(capture.first_sample, end, _CHUNK_SAMPLES):
            samples = np.empty(min(_CHUNK_SAMPLES, end - first), np.complex64)
            reader.read_into(first, samples)
            time_s = (first + capture.dropped_before + np.arange(len(samples))) / rate_hz
            cycles = phase_cycles(time_s) - tuning_hz(captures, number) * time_s
            samples[~np.isfinite(samples)] = 0
            file.write(samples * np.exp(-2j * np.pi * (cycles % 1).astype(np.float32)))
    annotations = LockAnnotations()
    annotations.write(track.records)
    gaps = [Capture(each.first_sample, each.dropped_before) for each in captures]
    file.describe(
        f"{recording.name} with one signal's carrier moved to 0 Hz",
        recording.start_time_ns,
        gaps,
        annotations.for_samples(rate_hz, gaps, file.sample_count),
    )
