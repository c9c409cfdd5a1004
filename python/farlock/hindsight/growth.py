# SPDX-License-Identifier: GPL-3.0-or-later
"""Growing a track outward from the rows that are beyond doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.records import Floats, Lock, Track
from .follow import FEWEST_BLOCK_VALUES, Bounds, Followed, Start, follow
from .line import Line
from .rows import Rows, hermite, runs

LONGEST_BLOCK_S = 16.0
_SHORTEST_BLOCK_S = 0.02
# Calm bounds allow long blocks, but a signal that comes and goes needs short ones too.
_LONGEST_FIRST_BLOCK_S = 0.25
# Each length of block is tried over this long, and the likeliest goes on.
_TRIAL_S = 64.0
_WIDE_BLOCKS = 100
_BLOCKS_BEYOND = 8
# A strong signal may outlast its rows by this much, and a little of it would pass for a faint one.
_STRONG_EDGE_S = 0.25
_EDGE_ROWS = 4
_MOST_ABSENCE = 0.03
# A row within 0.3 s of the signal is not wrong for its absence, so so short a doubt keeps its lock.
_LONGEST_HOLE_S, _MOST_HOLE_ABSENCE = 0.7, 0.9
# A stretch with lock needs this evidence, unless it merely carries a known line on. Noise gives it
# less than once in a million tries. One block counts for half at most, as it may hold a burst.
LEAST_NATS = 14.0
_MOST_BLOCK_NATS = 7.0
# Blocks suit a line whose SNR in them is within this range. A longer one would hide its end.
_SUITED_SNRS = (1.5, 25.0)
# In resolutions of a block. Past the first the path is not pinned down, which may only last
# briefly.
_USUAL_SIGMA_CELLS, _WIDEST_SIGMA_CELLS = 0.7, 5.0
_UNPROVED_BLOCKS = 4  # that may follow the peak of a stretch's evidence
# Noise passes for the faintest level at next to no cost. So each block must bring this share of
# the line's usual evidence, and a line that fades further is left to longer blocks.
_TOLL_SHARE = 0.25
_GOING_ON_NATS = 7.0  # a line ends in one block of a thousand
# A block that is longer than this may hold the end of the signal, and so more absence than a row
# may.
_LONGEST_EDGE_BLOCK_S = 0.2
# Where blocks of this length stop, seconds of the line may be left. Shorter ones then try again.
_COARSE_BLOCK_S, _FINER_BLOCKS = 2.0, 3.0
_SNR_MEMORY_BLOCKS = 9
# An element fills only a part of a block, and keying puts other lines a cell or two from its own.
_KEYED_SIGMA_CELLS = 0.5
_ROUGH_SHARE = 1 / 8  # a step of rate between two blocks moves the path by this of their product
# A line stands still while its rate, times the block squared, is under this: 4 cells of the grid.
_STILL_CYCLES = 1.5
_FEWEST_STILL_BLOCKS = 3
_STRAIGHT_BLOCKS = 6
_CALM_SHARE = 0.1  # by which a rate may change unseen
_SPUR_BLOCKS = 6
_APART_CELLS = 6.0
_LEAST_SPUR_SHARE = 0.25


def _grown_path_hz(points: np.ndarray, time_s: Floats) -> tuple[Floats, Floats]:
    """Frequency and rate. Past the ends the rate holds."""
    order = np.argsort(points["time_s"])
    known_s, frequency_hz, rates = (
        points[name][order] for name in ("time_s", "frequency_hz", "rate_hz_per_s")
    )
    if len(points) == 1:
        return frequency_hz + rates * (time_s - known_s), rates + 0 * time_s
    return hermite(known_s, frequency_hz, rates)(time_s)[0], np.interp(time_s, known_s, rates)


def _straight_line(points: np.ndarray, time_s: float) -> Start:
    """The fit to a few points, at that time."""
    since_s, sigma_hz = points["time_s"] - time_s, float(np.median(points["sigma_hz"]))
    if len(points) < _FEWEST_STILL_BLOCKS:
        rate, rate_sigma = points["rate_hz_per_s"].mean(), points["sigma_hz_per_s"].max()
    else:
        rate = np.polyfit(since_s, points["frequency_hz"], 1)[0]
        rate_sigma = 3 * sigma_hz / np.ptp(since_s)
    frequency_hz = np.mean(points["frequency_hz"] - rate * since_s)
    return Start(
        time_s, frequency_hz, rate, sigma_hz + rate_sigma * np.abs(since_s).min(), rate_sigma, 0.0
    )


def _end_of(points: np.ndarray) -> Start:
    return _straight_line(points[-_STRAIGHT_BLOCKS:], points["time_s"][-1])


def _continues(last: Start, points: np.ndarray, cell_hz: float) -> bool:
    """A line that has been out of sight must come back on its old course, or it may be another."""
    now = _straight_line(points[:_STRAIGHT_BLOCKS], points["time_s"][0])
    unseen_s = now.time_s - last.time_s
    rate_reach = 2 * (last.sigma_hz_per_s + now.sigma_hz_per_s) + _CALM_SHARE * abs(
        last.rate_hz_per_s
    )
    miss_hz = (
        now.frequency_hz
        - last.frequency_hz
        - unseen_s * (now.rate_hz_per_s + last.rate_hz_per_s) / 2
    )
    reach_hz = cell_hz / 4 + 2 * (last.sigma_hz + now.sigma_hz) + abs(unseen_s) * rate_reach / 2
    return abs(now.rate_hz_per_s - last.rate_hz_per_s) < rate_reach and abs(miss_hz) < reach_hz


def _is_a_tone(points: np.ndarray, total_hz: Floats, start_rate: float) -> bool:
    """Whether it stands still, where the signal's own drift would have shown."""
    sigma_hz = np.median(points["sigma_hz"])
    drift_hz = abs(start_rate) * np.ptp(points["time_s"])
    return bool(np.median(np.abs(total_hz - np.median(total_hz))) < sigma_hz < drift_hz / 8)


def _blocks_before_end(gathered: Floats, known_snr: float, may_go_on: bool) -> int:
    """How many blocks surely hold the line. `gathered` is the evidence before each, and after all.

    The chance of an end at each place is that place's likelihood, less the tolls.
    """
    mean_nats = gathered.max() / max(np.argmax(gathered), 1)
    toll = _TOLL_SHARE * max(mean_nats, min(known_snr / 2, _MOST_BLOCK_NATS))
    nats = gathered - toll * np.arange(len(gathered))
    nats[-1] += _GOING_ON_NATS * may_go_on
    chances = np.cumsum(np.exp(nats - nats.max()))
    return int(np.searchsorted(chances, _MOST_ABSENCE * chances[-1]))


@dataclass(frozen=True)
class _Trial:
    block_s: float
    followed: Followed
    stretches: list[slice]  # of the blocks that may claim lock
    goes_on: bool  # past the time for which it was tried

    @property
    def reach_s(self) -> float:
        if not self.stretches:
            return 0.0
        # Rows reach the middle of the last block, unless that is the last of all.
        stop = self.stretches[-1].stop
        return (stop - 0.5 * (stop < len(self.followed.points))) * self.followed.block_s


class Growth:
    """`others` are tracks of other signals, onto which it must not stray."""

    def __init__(
        self, rows: Rows, line: Line, bounds: Bounds, others: Sequence[Track] = ()
    ) -> None:
        self.rows, self._line, self._bounds = rows, line, bounds
        self._others = [other for other in others if other.locked.any()]
        self.nats = 0.0

    def _ladder(self, length_s: float) -> list[float]:
        line = self._line
        first_s = max(
            min(self._bounds.coherent_s(line.harmonic), _LONGEST_FIRST_BLOCK_S),
            _SHORTEST_BLOCK_S,
            FEWEST_BLOCK_VALUES * line.least_step_s,
        )
        longest_s = max(min(LONGEST_BLOCK_S, length_s / 2), first_s)
        return [first_s * 2**n for n in range(int(np.log2(longest_s / first_s) + 1e-9) + 1)]

    def _suited_snr(self, row: int, block_s: float) -> float:
        """0 if such blocks do not suit the line at that row."""
        snr = float(self._line.cn0_hz(self.rows.cn0_hz[row])) * block_s
        return snr if _SUITED_SNRS[0] <= snr <= _SUITED_SNRS[1] else 0.0

    def _is_too_strong(self, row: int, block_s: float) -> bool:
        return float(self._line.cn0_hz(self.rows.cn0_hz[row])) * block_s > _SUITED_SNRS[1]

    def _start(self, row: int, sign: int, block_s: float) -> Start:
        rows = self.rows
        time_s, surest = rows.time_s[row], row
        if self._is_too_strong(row, block_s):  # the rows at the edge of a burst are its worst
            near = np.clip(row - sign * np.arange(_EDGE_ROWS), 0, len(rows) - 1)
            surest = near[np.argmin(np.where(rows.is_held[near], rows.sigma_hz[near], np.inf))]
        sigma_hz = rows.sigma_hz[surest]
        rate, rate_sigma = rows.rate_hz_per_s[surest], rows.sigma_hz_per_s[surest]
        frequency_hz = rows.frequency_hz[surest] + rate * (time_s - rows.time_s[surest])
        if not rate_sigma:
            # A live row does not say how good its rate is, but those behind it do.
            ends = np.searchsorted(rows.time_s, sorted([time_s, time_s - sign * 2 * block_s]))
            behind = np.arange(ends[0], min(ends[1] + 1, len(rows)))
            behind = behind[rows.locked[behind]]
            span_s = max(np.ptp(rows.time_s[behind]), 0.2)
            rate_sigma = 2 * sigma_hz / span_s
            if len(behind) >= 8:
                rate = np.polyfit(rows.time_s[behind] - time_s, rows.frequency_hz[behind], 1)[0]
        snr = self._suited_snr(row, block_s)
        return Start(time_s, frequency_hz, rate, 2 * sigma_hz, 2 * rate_sigma, snr)

    def _first_spur_block(self, followed: Followed, start: Start) -> int:
        """Where it came to rest on a line that was also there while the signal was elsewhere."""
        rows, line, points, block_s = self.rows, self._line, followed.points, followed.block_s
        _, predicted_hz, predicted_rates = line.timeline.predicted(points["time_s"])
        cycles = line.harmonic * np.abs(points["rate_hz_per_s"] + predicted_rates) * block_s**2
        cell_hz = 1 / (line.harmonic * block_s)
        is_on = points["absence"] < 0.5
        held = np.flatnonzero(rows.is_held)
        seen_s = np.concatenate([rows.time_s[held], points["time_s"][is_on]])
        seen_hz = np.concatenate([rows.frequency_hz[held], points["frequency_hz"][is_on]])
        seen_hz += line.timeline.predicted(seen_s)[1]
        for still in runs(is_on & (cycles < _STILL_CYCLES)):
            tone_hz = float(np.median((points["frequency_hz"] + predicted_hz)[still]))
            times_s = seen_s[np.abs(seen_hz - tone_hz) > _APART_CELLS * cell_hz]
            if still.stop - still.start < _FEWEST_STILL_BLOCKS:
                continue
            if _is_a_tone(
                points[still],
                (points["frequency_hz"] + predicted_hz)[still],
                start.rate_hz_per_s + predicted_rates[0],
            ):
                return max(still.start - 2, 0)
            if not len(times_s):
                continue
            step_s = line.step_near(block_s / 16)
            powers = np.zeros(64)
            for time_s in np.quantile(
                times_s, np.linspace(0.1, 0.9, _SPUR_BLOCKS), method="nearest"
            ):
                values = line.values(
                    line.timeline.fixed_tone(tone_hz), time_s - block_s / 2, 16, step_s
                )
                powers += np.abs(np.fft.fft(values * np.hanning(18)[1:-1], 64)) ** 2
            floor = np.median(np.roll(powers, 20)[:41]) + 1e-300
            # Noise passes 3 once in some hundreds. The window keeps two thirds of a line's SNR.
            least_snr = _LEAST_SPUR_SHARE * min(np.median(points["snr"][still]), 30.0)
            if powers[[-1, 0, 1]].max() / floor > max(3.0, 1 + least_snr):
                return max(still.start - 2, 0)
        return len(points)

    def _first_foreign_block(self, followed: Followed) -> int:
        points, first = followed.points, len(followed.points)
        total_hz = points["frequency_hz"] + self._line.timeline.predicted(points["time_s"])[1]
        for other in self._others:
            apart_hz = total_hz - np.interp(points["time_s"], other.time_s, other.frequency_hz)
            is_on_it = np.interp(points["time_s"], other.time_s, other.locked, 0, 0) > 0.5
            for shared in runs(is_on_it & (np.abs(apart_hz) * followed.block_s < 1)):
                if shared.stop - shared.start >= _FEWEST_STILL_BLOCKS:
                    first = min(first, max(shared.start - 2, 0))
        return first

    def _misses(self, followed: Followed, run: slice, goal: int | None) -> bool:
        """Whether the stretch comes to the time of the goal at another frequency."""
        if goal is None:
            return False
        points, rows = followed.points[run], self.rows
        apart_s = np.abs(points["time_s"] - rows.time_s[goal])
        miss_hz = _grown_path_hz(points, rows.time_s[[goal]])[0][0] - rows.frequency_hz[goal]
        reach_hz = 2 / (self._line.harmonic * followed.block_s)
        reach_hz += 4 * (points["sigma_hz"][np.argmin(apart_s)] + rows.sigma_hz[goal])
        return bool(apart_s.min() < followed.block_s + _STRONG_EDGE_S and abs(miss_hz) > reach_hz)

    def _stretches(self, followed: Followed, start: Start, goal: int | None) -> list[slice]:
        """The blocks that may claim lock. `goal` is a row of the same signal, at the stop."""
        points, block_s = followed.points, followed.block_s
        cell_hz = 1 / (self._line.harmonic * block_s)
        is_on = (points["absence"] < _MOST_ABSENCE) & (
            points["sigma_hz"] < _USUAL_SIGMA_CELLS * cell_hz
        )
        for hole in runs(~is_on):
            is_inside = hole.start > 0 and hole.stop < len(points)
            if is_inside and (hole.stop - hole.start) * block_s < _LONGEST_HOLE_S:
                is_on[hole] = points["absence"][hole].max() < _MOST_HOLE_ABSENCE
        is_on &= points["sigma_hz"] < _WIDEST_SIGMA_CELLS * cell_hz
        if is_on.any():
            is_on[
                min(self._first_spur_block(followed, start), self._first_foreign_block(followed)) :
            ] = False
        kept: list[slice] = []
        last = start
        for whole in runs(is_on):
            run = whole
            is_seen = bool(start.snr) and run.start == 0 and self._line.is_steady
            if not is_seen and not _continues(last, points[run], cell_hz):
                continue
            gathered = np.cumsum(np.append(0.0, np.minimum(points["nats"][run], _MOST_BLOCK_NATS)))
            if block_s > _LONGEST_EDGE_BLOCK_S:
                snr = start.snr if is_seen else 0.0
                proved = _blocks_before_end(gathered, snr, run.stop == len(points))
            else:
                proved = int(np.argmax(gathered)) + _UNPROVED_BLOCKS
            if self._misses(followed, run, goal):
                proved = min(proved, int(np.argmax(gathered)) - _UNPROVED_BLOCKS)
            run = slice(run.start, min(run.stop, run.start + proved))
            is_last = run.stop == len(points) and followed.has_arrived
            if run.start < run.stop and gathered[run.stop - run.start] >= (
                -_UNPROVED_BLOCKS if is_seen else LEAST_NATS
            ):
                last = _end_of(points[run])
                edge = int(block_s > _LONGEST_EDGE_BLOCK_S)
                kept.append(
                    slice(run.start + edge * (run.start > 0), run.stop - edge * (not is_last))
                )
        return [run for run in kept if run.start < run.stop]

    def _write(
        self, followed: Followed, run: slice, start_s: float, stop_s: float, number: int
    ) -> int | None:
        """Returns the farthest row."""
        rows, line, points, block_s = self.rows, self._line, followed.points[run], followed.block_s
        is_last = run.stop == len(followed.points) and followed.has_arrived
        ends_s = (
            start_s if run.start == 0 else points["time_s"][0],
            stop_s if is_last else points["time_s"][-1],
        )
        first_s, last_s = np.clip(np.sort(ends_s), min(start_s, stop_s), max(start_s, stop_s))
        places = np.arange(
            np.searchsorted(rows.time_s, first_s), np.searchsorted(rows.time_s, last_s, "right")
        )
        places = places[~rows.is_held[places] | rows.is_grown[places]]
        if not len(places):
            return None
        time_s, order = rows.time_s[places], np.argsort(points["time_s"])
        known_s = points["time_s"][order]

        def between(values: Floats) -> Floats:
            return np.interp(time_s, known_s, values[order])

        beyond_s = np.abs(time_s - np.clip(time_s, known_s[0], known_s[-1]))
        # Past its last block, the path may bend by a cell in each block.
        bend_hz = (beyond_s / block_s) ** 2 / (line.harmonic * block_s)
        rows.frequency_hz[places], rows.rate_hz_per_s[places] = _grown_path_hz(points, time_s)
        rows.sigma_hz_per_s[places] = between(points["sigma_hz_per_s"])
        # Where within a block a jerk begins or ends is not known.
        changes = np.abs(np.diff(np.pad(points["rate_hz_per_s"], 1, "edge")))
        rough_hz = np.maximum(changes[1:], changes[:-1]) * block_s * _ROUGH_SHARE
        if not line.is_steady:
            rough_hz = np.maximum(rough_hz, _KEYED_SIGMA_CELLS / block_s)
        rows.sigma_hz[places] = (
            between(np.hypot(points["sigma_hz"], rough_hz))
            + beyond_s * rows.sigma_hz_per_s[places]
            + bend_hz
        )
        memory = np.ones(_SNR_MEMORY_BLOCKS)
        sums, counts = (
            np.convolve(each, memory)[len(memory) // 2 :][: len(points)]
            for each in (points["snr"], np.ones(len(points)))
        )
        rows.cn0_hz[places] = line.signal_cn0_hz(between(np.maximum(sums / counts, 1.0)) / block_s)
        rows.set_lock(places, Lock.FREQUENCY)
        rows.is_held[places] = rows.is_grown[places] = True
        rows.numbers[places], rows.block_s[places] = number, block_s
        self.nats += points["nats"].sum()
        return int(places[-1] if stop_s > start_s else places[0])

    def _try(
        self,
        row: int,
        block_s: float,
        stop_s: float,
        goal: int | None,
        most_s: float,
        is_wide: bool = False,
    ) -> _Trial:
        start_s = self.rows.time_s[row]
        sign = 1 if stop_s > start_s else -1
        start = self._start(row, sign, block_s)
        if self._is_too_strong(row, block_s):
            start = replace(
                start,
                time_s=start_s + sign * _STRONG_EDGE_S,
                frequency_hz=start.frequency_hz + sign * _STRONG_EDGE_S * start.rate_hz_per_s,
            )
        if goal is not None and self._is_too_strong(goal, block_s):
            stop_s -= sign * _STRONG_EDGE_S
        elif goal is not None:
            # The blocks beyond the goal prove the way that led to it.
            stop_s = float(
                np.clip(stop_s + sign * _BLOCKS_BEYOND * block_s, 0, self._line.timeline.duration_s)
            )
        stop_s = start.time_s + sign * max(sign * (stop_s - start.time_s), 0.0)
        is_cut = abs(stop_s - start_s) > most_s
        followed = follow(
            self._line,
            self._bounds,
            block_s,
            start,
            start_s + sign * most_s if is_cut else stop_s,
            is_wide,
        )
        goes_on = is_cut and followed.has_arrived
        followed = replace(followed, has_arrived=followed.has_arrived and not is_cut)
        return _Trial(
            block_s, followed, self._stretches(followed, start, goal), goes_on and not is_wide
        )

    def _best(self, row: int, stop_s: float, goal: int | None, longest_s: float) -> _Trial:
        """The likeliest of the lengths of block that hold the line for longest."""
        ladder = self._ladder(min(abs(stop_s - self.rows.time_s[row]), 2 * longest_s))
        trials = [self._try(row, block_s, stop_s, goal, _TRIAL_S) for block_s in ladder]
        whole, wide_s = [slice(0, len(trials[0].followed.points))], _WIDE_BLOCKS * ladder[0]
        if trials[0].stretches != whole and max(each.reach_s for each in trials) < wide_s:
            # It may have been lost in a jerk that left the window.
            trials[0] = self._try(row, ladder[0], stop_s, goal, wide_s, is_wide=True)
        farthest_s = min(max(each.reach_s for each in trials), abs(stop_s - self.rows.time_s[row]))
        best = max(
            (
                each
                for each in trials
                if each.reach_s >= min(farthest_s - each.block_s, _TRIAL_S - 2 * each.block_s)
            ),
            key=lambda each: (bool(each.stretches), each.followed.nats),
        )
        return self._try(row, best.block_s, stop_s, goal, np.inf) if best.goes_on else best

    def grow(self, row: int, stop_s: float, goal: int | None = None) -> None:
        """From that row towards a time, for as long as the signal holds."""
        rows, sign = self.rows, 1 if stop_s > self.rows.time_s[row] else -1
        reached_s, longest_s = rows.time_s[row], LONGEST_BLOCK_S
        while sign * (stop_s - rows.time_s[row]) > 0:
            best = self._best(row, stop_s, goal, longest_s)
            ends = [
                self._write(best.followed, run, rows.time_s[row], stop_s, rows.numbers[row])
                for run in best.stretches
            ]
            farthest = next((end for end in reversed(ends) if end is not None), None)
            if farthest is None or sign * (rows.time_s[farthest] - reached_s) < best.block_s:
                if (
                    longest_s < LONGEST_BLOCK_S
                    or farthest is None
                    or best.block_s < _COARSE_BLOCK_S
                ):
                    return
                longest_s = best.block_s / _FINER_BLOCKS
                continue
            reached_s = rows.time_s[farthest]
            if abs(stop_s - reached_s) < best.block_s:
                return
            # The last blocks are the least sure, so the next try begins before them.
            row = farthest
            while (
                0 <= row - sign < len(rows)
                and rows.is_grown[row - sign]
                and abs(reached_s - rows.time_s[row]) < 3 * best.block_s
            ):
                row -= sign
