# SPDX-License-Identifier: GPL-3.0-or-later
"""Extending a smoothed track to before each detection, by tracking the recording backwards."""

from typing import Any

import numpy as np

from ..base.records import Lock, Records, Samples, Track
from ..blocks.record_blocks import record_sink
from ..farlock_python import MODULATIONS, grid_tracker
from ..orbits.prediction import Prediction, add_cycles
from ..recordings.analytic import AnalyticReader
from ..recordings.layout import capture_at, tuning_hz
from ..recordings.recording import Recording
from .chain import removal_for, stream_recording, tracker_settings

# The backward tracker starts where the signal is strongest, this far into a span.
_RUN_UP_S = (4.0, 60.0)
_START_UNCERTAINTY_HZ = 30.0


class _Reversed(Recording):
    """Mirrored in time and conjugated, so that frequencies stay and rates change sign."""

    def __init__(self, recording: Recording, last: int, count: int) -> None:
        super().__init__(np.empty(0, np.complex64), recording.sample_rate_hz)
        self._reader = recording if recording.is_complex else AnalyticReader(recording)
        self._last = last
        self.sample_count = count

    def read_into(self, first: int, out: Samples) -> None:
        self._reader.read_into(self._last - first - len(out) + 1, out)
        out[:] = out[::-1].conj()


def _track_back(
    recording: Recording,
    track: Track,
    rows: range,
    run_up_s: float,
    settings: dict[str, Any],
    prediction: Prediction | None,
) -> Records:
    """Records for `rows`, which count down from one that has lock, until lock is lost."""
    rate_hz, origin_s = recording.sample_rate_hz, track.time_s[rows.start]
    last = round(origin_s * rate_hz)
    number = capture_at(recording.captures, last)
    capture = recording.captures[number]
    last = min(last - capture.dropped_before, recording.sample_count - 1)
    count = min(
        round((origin_s - track.time_s[rows[-1]]) * rate_hz) + 2, last - capture.first_sample + 1
    )
    backwards = _Reversed(recording, last, count)
    retune_hz = tuning_hz(recording.captures, number)
    start = np.array(
        [track.frequency_hz[rows.start] - retune_hz, -track["rate_hz_per_s"][rows.start]]
    )
    removal = removal_for(prediction and prediction.reversed_from(origin_s), rate_hz, settings)
    if removal:
        start -= np.ravel(removal.prediction.at(np.zeros(1))[1:])
    known = {name: value for name, value in settings.items() if name in grid_tracker.defaults}
    tracker = grid_tracker(
        rate_hz,
        coherent=True,
        start_frequency_hz=np.clip(start[0], -rate_hz / 2, rate_hz / 2),
        start_rate_hz_per_s=start[1],
        start_uncertainty_hz=_START_UNCERTAINTY_HZ,
        **tracker_settings(known, removal is not None),
    )
    kept = [track.records[:0]]

    def keep_until_lost(records: Records) -> None:
        kept.append(records)
        if not Track(records).locked[Track(records).time_s > run_up_s].all():
            backwards.sample_count = 0

    stream_recording(backwards, tracker, record_sink(keep_until_lost), removal=removal)
    found = np.concatenate(kept)[: len(rows)]
    found["frequency_hz"] += retune_hz
    add_cycles(found, retune_hz * Track(found).time_s)
    for name in ("rate_hz_per_s", "phase_whole_cycles", "phase_fraction_cycles"):
        found[name] *= -1
    # The last sample lies up to half a sample from its row.
    add_cycles(
        found, found["frequency_hz"] * (origin_s - (last + capture.dropped_before) / rate_hz)
    )
    return found


def _told(track: Track, time_s: float, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with what the signal had been found to be by that time."""
    named = [
        each.signal for each in track.events if each.name == "identified" and each.time_s <= time_s
    ]
    if not named or named[-1] is None:
        return settings
    keys = ("modulation", "symbol_rate_bd", "deviation_hz")
    return settings | {key: getattr(named[-1], key) for key in keys}


def extend_backwards(
    recording: Recording, track: Track, settings: dict[str, Any], prediction: Prediction | None
) -> None:
    """Fills in, in place, the rows before each span of lock for as long as the signal holds."""
    spans, records = track.lock_spans(), track.records
    for span, gap_start in zip(spans, [0, *(span.stop for span in spans)], strict=False):
        if span.start == 0:
            continue
        start_s = track.time_s[span.start]
        near, far = np.minimum(
            np.searchsorted(track.time_s, start_s + np.array(_RUN_UP_S)), span.stop - 1
        )
        origin = int(near + np.argmax(track["cn0_dbhz"][near : far + 1]))
        rows_back = range(origin, gap_start - 1, -1)
        told = _told(track, track.time_s[origin], settings)
        found = _track_back(
            recording, track, rows_back, track.time_s[origin] - start_s, told, prediction
        )
        joint = origin - span.start
        if len(found) <= joint + 1:
            continue
        # The stretch that reaches the start of the span must be the same signal.
        held = [part for part in Track(found).lock_spans() if part.start <= joint < part.stop]
        shared = slice(held[0].start, joint + 1) if held else slice(0)
        apart = Track(found[shared]).frequency_hz - track.frequency_hz[origin::-1][shared]
        if not held or np.median(np.abs(apart)) > _START_UNCERTAINTY_HZ / 3:
            continue
        added = found[joint + 1 : held[0].stop][::-1].copy()
        rows = slice(span.start - len(added), span.start)
        ambiguity = MODULATIONS[(grid_tracker.defaults | told)["modulation"]]["ambiguity_cycles"]
        offset = track.phase_cycles[span.start] - Track(found).phase_cycles[joint]
        add_cycles(added, np.round(offset / ambiguity) * ambiguity)
        for name in ("time_whole_s", "time_fraction_s"):
            added[name] = records[name][rows]
        added["reserved"] = records["reserved"][span.start]
        breaks = np.cumsum(np.diff(added["phase_breaks"], prepend=added["phase_breaks"][:1]) != 0)
        added["phase_breaks"] = records["phase_breaks"][span.start] + breaks
        records[rows] = added
        if len(added):
            seamless = min(added["lock"][-1], records["lock"][span.start]) == Lock.PHASE
            records["phase_breaks"][span.start :] += breaks[-1] + (not seamless)
