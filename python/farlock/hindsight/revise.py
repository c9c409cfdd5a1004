# SPDX-License-Identifier: GPL-3.0-or-later
"""The pass over a whole recording that revises a live track."""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..base.records import Description, Event, Lock, Track
from ..farlock_python import MODULATIONS, receiver
from ..orbits.prediction import Prediction
from ..recordings.recording import Recording
from .follow import Bounds
from .growth import Growth
from .kinship import carrier_offset_hz
from .line import Line, has_line
from .phase import refine_phase
from .presence import withdraw_absent
from .rows import Rows, runs
from .seeds import Seed, SeedSearch
from .timeline import Timeline

# Is told the name of each stage, and the seconds of samples that it has read since the last call.
OnStage = Callable[[str, float], None]

# A live row without phase lock is beyond doubt from this C/N0 of its line.
_SURE_CN0_HZ = 250.0
# The live receiver sees a loss by the time that the line has given this SNR.
_LATE_SNR = 40.0
_SEED_SNR = 4.0
# Until a line turns this far in a block, it cannot be told from a DC offset that wanders.
_LEAST_TURN_CYCLES = 2.0
_MOST_CANDIDATES = 4
_MOST_TRIED_SEEDS = 16
_MOST_MOVES = 3  # from a sideband towards its carrier
_SHORTEST_SEARCHED_GAP_S = 20.0
_LONGEST_BRIDGE_S = 10.0  # across which cycles may be counted
# A signal returns this near to where its rates before and after would have led it.
_RETURN_REACH_HZ = 30.0
_RETURN_RATE_SHARE = 0.25
_MENDED_EVENTS = ("lost", "doubt", "slip")


class _Revision:
    def __init__(
        self, timeline: Timeline, track: Track, settings: dict[str, Any], others: Sequence[Track]
    ) -> None:
        self.rows, self.events = Rows(track, timeline), track.events
        self._timeline, self._settings, self._others = timeline, settings, others
        self._bounds = Bounds(settings["max_rate_hz_per_s"], settings["max_jerk_hz_per_s2"])
        told = settings["modulation"]
        self._told = Description("carrier" if told == "auto" else told, settings["symbol_rate_bd"])
        self._named = [each for each in track.events if each.name == "identified" and each.signal]

    def signal_at(self, row: int) -> Description:
        """A name comes with the first row of a lock, or a little after it."""
        earlier = [each for each in self._named if each.time_s <= self.rows.time_s[row] + 0.2]
        return next(
            (each.signal for each in earlier[::-1] + self._named if each.signal), self._told
        )

    def _line_at(self, row: int) -> Line | None:
        signal = self.signal_at(row)
        is_whole = has_line(signal) and (
            signal.symbol_rate_bd or not MODULATIONS[signal.modulation]["has_symbols"]
        )
        return Line(self._timeline, signal) if is_whole else None

    def _growth(self, rows: Rows, line: Line) -> Growth:
        return Growth(rows, line, self._bounds, self._others)

    def _settle(self) -> None:
        rows = self.rows
        for span in runs(rows.locked):
            line = self._line_at(span.start)
            if line is None or not line.is_witness:
                rows.is_held[span] = True
                continue
            cn0_hz = line.cn0_hz(rows.cn0_hz[span])
            left_s = rows.time_s[span.stop - 1] - rows.time_s[span]
            rows.was_sure[span] = (span.stop == len(rows)) | (
                left_s >= _LATE_SNR / np.median(cn0_hz)
            )
            for run in runs((rows.lock[span] == Lock.PHASE) | (cn0_hz > _SURE_CN0_HZ)):
                time_s = rows.time_s[span][run]
                late_s = _LATE_SNR / np.median(cn0_hz[run])
                is_end = span.start + run.stop == len(rows) or late_s < 0.15
                rows.is_held[span][run] = is_end | (time_s < time_s[-1] - late_s)

    def _grow_around(
        self, rows: Rows, row: int, line: Line, signs: Sequence[int] = (-1, 1)
    ) -> float:
        """From the ends of the held rows about that one. Returns the evidence."""
        growth = self._growth(rows, line)
        for sign in signs:
            ahead = rows.is_held[row::sign]
            if ahead.all():
                continue
            free = int(np.argmin(ahead))
            edge = row + sign * (free - 1)
            if ahead[free:].any():
                goal = row + sign * (free + int(np.argmax(ahead[free:])))
                is_same = rows.numbers[goal] == rows.numbers[edge]
                growth.grow(edge, rows.time_s[goal], goal if is_same else None)
            else:
                growth.grow(edge, self._timeline.duration_s if sign > 0 else 0.0)
        return growth.nats

    def grow(self) -> None:
        rows, spans = self.rows, runs(self.rows.locked)
        self._settle()
        footholds = []
        for span in spans:
            if not rows.is_held[
                span
            ].any():  # its surest row stands for it, until others bear it out
                quarter = (span.stop - span.start) // 4
                middle = slice(span.start + quarter, span.stop - quarter)
                footholds.append(middle.start + int(np.argmin(rows.sigma_hz[middle])))
        rows.is_held[footholds] = rows.is_grown[footholds] = True
        settled = runs(rows.is_held)
        for sign in (1, -1):
            for run in settled:
                if line := self._line_at(run.start):
                    edge = run.stop - 1 if sign > 0 else run.start
                    if 0 <= edge + sign < len(rows) and not rows.is_held[edge + sign]:
                        self._grow_around(rows, edge, line, [sign])
        for row in footholds:
            rows.is_held[row] = rows.is_held[max(row - 1, 0) : row + 2].sum() > 1
        rows.is_held |= rows.was_sure
        rows.set_lock(rows.locked & ~rows.is_held, Lock.NONE)

    def _plant(self, seed: Seed, line: Line) -> tuple[Rows, float]:
        """The rows with the seed's path added, and its evidence."""
        rows = self.rows.copy()
        row = min(int(np.searchsorted(rows.time_s, seed.time_s)), len(rows) - 1)
        held = np.flatnonzero(rows.is_held)
        cell_hz = 1 / (line.harmonic * seed.block_s)
        rows.frequency_hz[row] = seed.frequency_hz + seed.rate_hz_per_s * (
            rows.time_s[row] - seed.time_s
        )
        rows.rate_hz_per_s[row] = seed.rate_hz_per_s
        rows.sigma_hz[row], rows.sigma_hz_per_s[row] = cell_hz / 2, cell_hz / seed.block_s
        rows.cn0_hz[row] = line.signal_cn0_hz(np.array(_SEED_SNR / seed.block_s))
        rows.numbers[row] = rows.numbers[held[np.argmin(np.abs(held - row))]] if len(held) else 0
        rows.is_held[row] = rows.is_grown[row] = True
        nats = self._grow_around(rows, row, line, [-1])
        # Its evidence lay behind it, so the way forward starts among rows that have been revised.
        start = int(np.searchsorted(rows.time_s, seed.time_s - 3 * seed.block_s))
        start += int(np.argmax(rows.is_held[start:] & rows.is_grown[start:]))
        if rows.locked[start] and start < row:
            rows.is_held[start + 1 : row + 1] = False
            rows.lock[start + 1 : row + 1] = Lock.NONE
        nats += self._grow_around(rows, min(start, row), line, [1])
        rows.is_held &= rows.locked
        return rows, nats

    def _vetted(self, seed: Seed, line: Line) -> tuple[Rows, float] | None:
        for _ in range(_MOST_MOVES):
            rows, nats = self._plant(seed, line)
            added = rows.copy()
            added.is_held &= ~self.rows.is_held
            if added.is_held.sum() < 2 or np.ptp(rows.time_s[added.is_held]) < 2 * seed.block_s:
                return None
            offset_hz = carrier_offset_hz(added, line)
            if not offset_hz:
                return (rows, nats if offset_hz == 0 else -np.inf)
            seed = Seed(
                seed.block_s, seed.time_s, seed.frequency_hz + offset_hz, seed.rate_hz_per_s
            )
        return None

    def _may_have_returned(self, seed: Seed) -> bool:
        rows = self.rows
        held = np.flatnonzero(rows.is_held)
        row = held[np.argmin(np.abs(rows.time_s[held] - seed.time_s))]
        absent_s, rates = (
            seed.time_s - rows.time_s[row],
            np.array([rows.rate_hz_per_s[row], seed.rate_hz_per_s]),
        )
        miss_hz = seed.frequency_hz - rows.frequency_hz[row] - rates.mean() * absent_s
        return bool(
            abs(miss_hz)
            < _RETURN_REACH_HZ + _RETURN_RATE_SHARE * abs(np.abs(rates).min() * absent_s)
        )

    def _adopt(self, seeds: list[Seed], line: Line) -> None:
        """The likeliest path of the first few, and then those that may be the same signal."""

        def lies_on(rows: Rows, seed: Seed) -> bool:
            row = min(int(np.searchsorted(rows.time_s, seed.time_s)), len(rows) - 1)
            reach_hz = 8 / seed.block_s + abs(seed.rate_hz_per_s) * seed.block_s
            return bool(
                rows.is_held[row] and abs(rows.frequency_hz[row] - seed.frequency_hz) < reach_hz
            )

        candidates: list[tuple[Rows, float]] = []
        tries = 0
        for seed in seeds if not self.rows.is_held.any() else ():
            if not any(lies_on(rows, seed) for rows, _ in candidates):
                candidates += filter(None, [self._vetted(seed, line)])
                if len(candidates) == _MOST_CANDIDATES or (tries := tries + 1) == _MOST_TRIED_SEEDS:
                    break
        best = max(candidates, key=lambda each: each[1], default=None)
        if best and best[1] > 0:
            self.rows = best[0]
            first = int(np.argmax(self.rows.locked))
            if self._settings["modulation"] == "auto":
                time_s = self.rows.time_s[[first]]
                frequency_hz = float(self.rows.frequency_hz[first])
                self.events.append(
                    Event("identified", "carrier", time_s[0], frequency_hz, line.signal)
                )
        tries = 0
        for seed in seeds if self.rows.is_held.any() else ():
            near = np.abs(self.rows.time_s - seed.time_s) < 2 * seed.block_s
            if (
                tries < _MOST_TRIED_SEEDS
                and not self.rows.is_held[near].any()
                and self._may_have_returned(seed)
            ):
                found = self._vetted(seed, line)
                self.rows, tries = (
                    (found[0], tries) if found and found[1] > 0 else (self.rows, tries + 1)
                )

    def _limits_hz(self) -> tuple[float, float]:
        edge_hz, center_hz = self._timeline.sample_rate_hz / 2, self._settings["center_hz"]
        reach_hz = self._settings["span_hz"] / 2 or np.inf
        return max(center_hz - reach_hz, -edge_hz), min(center_hz + reach_hz, edge_hz)

    def search(self) -> None:
        rows = self.rows
        has_signal = rows.is_held.any()
        line = self._line_at(int(np.argmax(rows.is_held)))
        # The lines of a signal that has no name, or another than was stated, are no carriers.
        is_refused = any(
            each.name == "unknown" or (each.name == "warning" and each.signal)
            for each in self.events
        )
        if line is None or not line.is_witness or (is_refused and not has_signal):
            return
        search = SeedSearch(
            line, self._bounds, self._limits_hz(), self._settings["false_alarm_probability"]
        )
        seeds = []
        for gap in runs(~rows.is_held):
            start_s, stop_s = rows.time_s[[gap.start, gap.stop - 1]]
            if not has_signal or stop_s - start_s > _SHORTEST_SEARCHED_GAP_S:
                seeds += search.seeds(start_s, stop_s)
        time_s, frequency_hz, block_s = np.reshape(
            [(each.time_s, each.frequency_hz, each.block_s) for each in seeds], (-1, 3)
        ).T
        turns = self._timeline.from_dc_hz(time_s, frequency_hz) * block_s
        self._adopt(list(compress(seeds, turns > _LEAST_TURN_CYCLES)), line)
        if search.left_out and self.rows.is_held.mean() < 0.9:
            self.events.append(Event("left_out", "; ".join(sorted(search.left_out)), 0.0, 0.0))

    def _parts(self) -> Iterator[tuple[slice, Line]]:
        """Of one signal each, with the fades that they bridge."""
        rows, last = self.rows, None
        for span in runs(rows.locked):
            kind = rows.numbers[span.start], self.signal_at(span.start).modulation
            if (
                last
                and last[1] == kind
                and rows.time_s[span.start] - rows.time_s[last[0].stop - 1] < _LONGEST_BRIDGE_S
            ):
                last = slice(last[0].start, span.stop), kind
                continue
            if last and (line := self._line_at(last[0].start)):
                yield last[0], line
            last = span, kind
        if last and (line := self._line_at(last[0].start)):
            yield last[0], line

    def refine(self) -> None:
        for part, line in list(self._parts()):
            if line.is_steady and part.stop - part.start > 1:
                withdraw_absent(self.rows, part, line)
        for part, line in list(self._parts()):
            if line.has_phase and part.stop - part.start > 1:
                refine_phase(self.rows, part, line)

    def finish(self, track: Track) -> None:
        rows = self.rows
        ambiguity_cycles = np.ones(len(rows))
        for span in runs(rows.locked):
            ambiguity_cycles[span] = MODULATIONS[self.signal_at(span.start).modulation][
                "ambiguity_cycles"
            ]
        # Writers take a row without an amplitude for one in a gap.
        unmeasured = rows.is_grown & rows.locked & (rows.amplitude == 0)
        rows.amplitude[unmeasured] = np.finfo(np.float32).tiny
        rows.write_into(track.records, ambiguity_cycles)

        def is_mended(event: Event) -> bool:
            first, end = np.searchsorted(rows.time_s, event.time_s + np.array([-0.3, 0.3]))
            is_whole = rows.joins[first:end] if event.name == "slip" else rows.locked[first:end]
            is_one_signal = len(set(rows.numbers[first:end])) == 1
            return event.name in _MENDED_EVENTS and is_one_signal and bool(is_whole.all())

        track.events[:] = [event for event in self.events if not is_mended(event)]


def revise(
    recording: Recording,
    track: Track,
    settings: dict[str, Any],
    prediction: Prediction | None = None,
    on_stage: OnStage | None = None,
    others: Sequence[Track] | None = None,
) -> None:
    """In place. The track must have rows over the whole recording, 0.1 s apart or less.

    `settings` are the receiver's, but for `keep_dc`, which is the user's. `others` are the tracks
    of a bank's other signals; if they are given, no further path is searched for.
    """
    if len(track) < 2:
        return
    settings = receiver.defaults | settings
    timeline = Timeline(recording, prediction, settings["keep_dc"])
    revision = _Revision(timeline, track, settings, others or ())
    stages = {"growing": revision.grow, "searching": revision.search, "refining": revision.refine}
    for name, stage in stages.items():
        if on_stage:
            timeline.on_read = lambda seconds, name=name: on_stage(name, seconds)  # type: ignore[misc]
        if name != "searching" or others is None:
            stage()
    revision.finish(track)


def extend_backwards(
    recording: Recording, track: Track, settings: dict[str, Any], prediction: Prediction | None
) -> None:
    """The released name of `revise`."""
    span = {name: settings.get(name) or 0.0 for name in ("center_hz", "span_hz")}
    revise(recording, track, settings | span, prediction, others=())
