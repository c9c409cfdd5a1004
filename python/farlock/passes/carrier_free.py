# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording with a finished track's carrier moved to 0 Hz, and what can be read from that."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from ..base.outputs import Outputs
from ..base.records import Description, Floats, Lock, Samples, Track
from ..blocks.flowgraph import SymbolSink
from ..blocks.record_blocks import record_sink
from ..farlock_python import MODULATIONS, receiver
from ..hindsight.revise import OnStage, revise
from ..hindsight.rows import hermite
from ..hindsight.timeline import CHUNK_SAMPLES, Timeline, chirp
from ..hindsight.timeline import Path as CarrierPath
from ..orbits.prediction import Prediction
from ..recordings.datatypes import parse_datatype
from ..recordings.layout import Capture
from ..recordings.recording import Recording
from ..recordings.sample_file import SampleFile
from ..reports.lock_annotations import LockAnnotations
from .chain import stream_recording

_END_ROWS, _LONGEST_DRIFT_S = 20, 60.0
# What is left once a finished track has been taken out: its span in symbol rates, and its bounds.
_LEFT_SPAN = 0.25
_LEFT_BOUNDS: dict[str, Any] = {"max_rate_hz_per_s": 20.0, "max_jerk_hz_per_s2": 20.0}


def _path_of(track: Track) -> CarrierPath:
    locked = Track(track.records[track.locked])
    if len(locked) < 2:
        return chirp(0.0, float(np.sum(locked.frequency_hz)))
    fractions = locked["phase_fraction_cycles"]
    # The whole cycles come from the frequencies, since their count breaks at each loss.
    expected = np.diff(locked.time_s) * (locked.frequency_hz[1:] + locked.frequency_hz[:-1]) / 2
    steps = np.diff(fractions) + np.round(expected - np.diff(fractions))
    inside = hermite(
        locked.time_s, fractions[0] + np.append(0.0, np.cumsum(steps)), locked.frequency_hz
    )
    ends_s, count = locked.time_s[[0, -1]], min(len(locked), _END_ROWS)
    rates = [
        np.median(locked["rate_hz_per_s"][rows]) for rows in (slice(count), slice(-count, None))
    ]

    def path(time_s: Floats) -> tuple[Floats, Floats]:
        """The drift goes on for a while past each end."""
        cycles, frequency_hz = inside(time_s)
        beyond_s = time_s - np.clip(time_s, *ends_s)
        drifted_s = np.clip(beyond_s, -_LONGEST_DRIFT_S, _LONGEST_DRIFT_S)
        gained_hz = np.where(beyond_s < 0, *rates) * drifted_s
        return cycles + gained_hz * (beyond_s - drifted_s / 2), frequency_hz + gained_hz

    return path


class CarrierFree(Recording):
    def __init__(self, recording: Recording, track: Track) -> None:
        super().__init__(np.empty(0, np.complex64), recording.sample_rate_hz)
        self.sample_count, self.start_time_ns = recording.sample_count, recording.start_time_ns
        self.captures = [
            Capture(each.first_sample, each.dropped_before) for each in recording.captures
        ]
        self.path = _path_of(track)
        self._timeline = Timeline(recording, None, keep_dc=True)

    def read_into(self, first: int, out: Samples) -> None:
        ends = [*(each.first_sample for each in self.captures[1:]), self.sample_count]
        for capture, end in zip(self.captures, ends, strict=True):
            start, stop = max(first, capture.first_sample), min(first + len(out), end)
            if start < stop:
                out[start - first : stop - first] = self._timeline.without(
                    self.path, start + capture.dropped_before, stop - start, is_raw=True
                )


def write_carrier_free(outputs: Outputs, path: Path, recording: Recording, track: Track) -> None:
    free, rate_hz = CarrierFree(recording, track), recording.sample_rate_hz
    file = SampleFile(outputs, path, parse_datatype("cf32_le"), 1, rate_hz)
    for first in range(0, free.sample_count, CHUNK_SAMPLES):
        file.write(free.read(first, min(CHUNK_SAMPLES, free.sample_count - first)))
    annotations = LockAnnotations()
    annotations.write(track.records)
    file.describe(
        f"{recording.name} with its carrier moved to 0 Hz",
        recording.start_time_ns,
        free.captures,
        annotations.for_samples(rate_hz, free.captures, file.sample_count),
    )


def signal_of(track: Track, settings: dict[str, Any]) -> Description | None:
    """As it was found or stated, if that was one signal with data."""
    names = {
        each.signal.modulation for each in track.events if each.name == "identified" and each.signal
    }
    told = receiver.defaults | settings
    signal = track.signal or Description(
        told["modulation"], told["symbol_rate_bd"], told["subcarrier_hz"], told["deviation_hz"]
    )
    facts = MODULATIONS.get(signal.modulation, {})
    has_data = facts.get("has_sidebands") or (facts.get("has_symbols") and signal.symbol_rate_bd)
    return signal if has_data and len(names - {"carrier"}) <= 1 and track.locked.any() else None


def _listen(
    free: CarrierFree, signal: Description, interval_s: float, symbols: SymbolSink | None = None
) -> Track:
    """The receiver again, told all that is known, on a carrier that hardly moves."""
    listener = receiver(
        free.sample_rate_hz,
        modulation=signal.modulation,
        symbol_rate_bd=signal.symbol_rate_bd,
        subcarrier_hz=signal.subcarrier_hz,
        deviation_hz=signal.deviation_hz if signal.modulation == "fsk" else 0.0,
        span_hz=min(_LEFT_SPAN * (signal.symbol_rate_bd or 100.0), free.sample_rate_hz),
        keep_dc=True,
        smooth=True,
        interval_s=interval_s,
        **_LEFT_BOUNDS,
    )
    records = record_sink()
    stream_recording(free, listener, records, symbols=symbols)
    return records.track()


def _fill_in(recording: Recording, track: Track, signal: Description) -> None:
    """Some data leave a poor line, or none. Along the bridged path, the receiver reaches deeper."""
    if track.locked.all():
        return
    free = CarrierFree(recording, track)
    again = _listen(free, signal, float(track.time_s[1] - track.time_s[0]))
    count = min(len(again), len(track))
    is_inside = np.convolve(again.locked, np.ones(3), "same") == 3  # edge rows are the worst
    places = np.flatnonzero(is_inside[:count] & ~track.locked[:count])
    added = again.records[places]
    added["frequency_hz"] += free.path(track.time_s[places])[1]
    added["rate_hz_per_s"] += np.gradient(free.path(track.time_s)[1], track.time_s)[places]
    for name in ("time_whole_s", "time_fraction_s", "phase_breaks", "reserved"):
        added[name] = track.records[name][places]
    added["lock"] = Lock.FREQUENCY
    track.records[places] = added


def revise_fully(
    recording: Recording,
    track: Track,
    settings: dict[str, Any],
    prediction: Prediction | None,
    on_stage: OnStage | None = None,
    others: Sequence[Track] | None = None,
) -> None:
    """`revise`, for any modulation."""
    revise(recording, track, settings, prediction, on_stage, others)
    if (signal := signal_of(track, settings)) and signal.modulation not in ("pm", "bpsk"):
        _fill_in(recording, track, signal)


def write_best_symbols(
    target: IO[bytes], live: IO[bytes], recording: Recording, track: Track, settings: dict[str, Any]
) -> int:
    """With hindsight, those that the final phase gives, unless the live pass read more.

    Returns their number.
    """
    with TemporaryFile() as again:
        if settings.get("smooth") and (signal := signal_of(track, settings)):
            _listen(CarrierFree(recording, track), signal, 1.0, SymbolSink(again.write))
        best = max(again, live, key=lambda file: file.seek(0, 2))
        count = best.tell() // np.dtype(np.float32).itemsize
        best.seek(0)
        shutil.copyfileobj(best, target)
    return count
