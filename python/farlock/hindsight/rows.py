# SPDX-License-Identifier: GPL-3.0-or-later
"""A track while it is being revised."""

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..base.records import Floats, Lock, Records, Track
from ..orbits.prediction import add_cycles
from .timeline import Path, Timeline

Mask = NDArray[np.bool_]


def runs(mask: Mask) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(first), int(end)) for first, end in edges.reshape(-1, 2)]


def hermite(time_s: Floats, cycles: Floats, frequency_hz: Floats) -> Path:
    """Cubics through the phases, with these slopes. Beyond the ends the frequency holds."""

    def path(at_s: Floats) -> tuple[Floats, Floats]:
        inside_s = np.clip(at_s, time_s[0], time_s[-1])
        later = np.clip(np.searchsorted(time_s, inside_s), 1, len(time_s) - 1)
        span_s, since_s = time_s[later] - time_s[later - 1], inside_s - time_s[later - 1]
        mean_hz = (cycles[later] - cycles[later - 1]) / span_s
        early_hz, late_hz, share = frequency_hz[later - 1], frequency_hz[later], since_s / span_s
        bend_hz, twist_hz = 3 * mean_hz - 2 * early_hz - late_hz, early_hz + late_hz - 2 * mean_hz
        now_hz = early_hz + share * (2 * bend_hz + 3 * share * twist_hz)
        gained = since_s * (early_hz + share * (bend_hz + share * twist_hz))
        return cycles[later - 1] + gained + now_hz * (at_s - inside_s), now_hz

    return path


class Rows:
    """Frequencies and phases count from the prediction. Steps and joins lead to the next row."""

    def __init__(self, track: Track, timeline: Timeline) -> None:
        self._timeline = timeline
        self.time_s = track.time_s
        cycles, frequency_hz, rate_hz_per_s = timeline.predicted(self.time_s)
        self.cycles = track["phase_whole_cycles"] - cycles + track["phase_fraction_cycles"]
        self.frequency_hz = track.frequency_hz - frequency_hz
        self.rate_hz_per_s = track["rate_hz_per_s"] - rate_hz_per_s
        self.sigma_hz = track["frequency_sigma_hz"].copy()
        self.sigma_hz_per_s = np.zeros(len(track))  # 0 where it is not known
        self.sigma_cycles = track["phase_sigma_cycles"].copy()
        self.cn0_hz = 10 ** (track["cn0_dbhz"] / 10)
        self.amplitude = track["amplitude"].copy()
        self.lock = track["lock"].astype(int)
        self.numbers = track.signal_numbers.copy()
        self.is_held = np.zeros(len(track), bool)  # beyond doubt, or confirmed by hindsight
        self.was_sure = np.zeros(
            len(track), bool
        )  # of live lock, too long before its end to be late
        self.is_grown = np.zeros(len(track), bool)
        self.block_s = np.zeros(len(track))  # in which a grown row was measured
        self.was_broken = np.diff(track["phase_breaks"]) != 0
        self.joins = track.phase_locked[1:] & track.phase_locked[:-1] & ~self.was_broken
        self.steps_cycles = np.diff(self.cycles)

    def __len__(self) -> int:
        return len(self.time_s)

    def copy(self) -> Self:
        other = copy.copy(self)
        vars(other).update(
            {
                name: np.copy(value)
                for name, value in vars(self).items()
                if isinstance(value, np.ndarray)
            }
        )
        return other

    @property
    def locked(self) -> Mask:
        return np.asarray(self.lock > Lock.NONE)

    def set_lock(self, which: Any, lock: Lock) -> None:
        """To less than phase lock."""
        self.lock[which] = lock
        places = np.arange(len(self))[which]
        self.joins[places[places < len(self.joins)]] = False
        self.joins[places[places > 0] - 1] = False

    def _steps(self, places: NDArray[np.intp]) -> Floats:
        """Cycles from each of these rows to the next of them."""
        spans_s = np.diff(self.time_s[places])
        frequency_hz, rates = self.frequency_hz[places], self.rate_hz_per_s[places]
        # The trapezoid rule, with its end correction.
        steps = spans_s * (
            (frequency_hz[1:] + frequency_hz[:-1]) / 2 - spans_s * np.diff(rates) / 12
        )
        is_known = (np.diff(places) == 1) & self.joins[places[:-1]]
        return np.where(is_known, self.steps_cycles[places[:-1]], steps)

    def path(self, places: NDArray[np.intp]) -> Path:
        """Through two rows or more."""
        cycles = self.cycles[places[0]] + np.concatenate([[0.0], np.cumsum(self._steps(places))])
        return hermite(self.time_s[places], cycles, self.frequency_hz[places])

    def write_into(self, records: Records, ambiguity_cycles: Floats) -> None:
        counted = np.concatenate([[0.0], np.cumsum(self._steps(np.arange(len(self))))])
        in_phase = np.flatnonzero(self.lock == Lock.PHASE)
        breaks = np.zeros(len(self))
        if len(in_phase):
            # Each measured phase moves by whole ambiguities, to where the count has led.
            offsets, period = (self.cycles - counted)[in_phase], ambiguity_cycles[in_phase]
            offsets[1:] -= np.cumsum(np.round(np.diff(offsets) / period[1:]) * period[1:])
            counted += offsets[
                np.maximum(np.searchsorted(in_phase, np.arange(len(self)), "right") - 1, 0)
            ]
            loose = np.concatenate([[0], np.cumsum(~self.joins)])[in_phase]
            breaks[in_phase[:-1][np.diff(loose) > 0] + 1] = 1
        is_unmended = self.was_broken & ~self.joins
        breaks[1:] = np.maximum(breaks[1:], is_unmended)
        cycles, frequency_hz, rate_hz_per_s = self._timeline.predicted(self.time_s)
        records["phase_whole_cycles"] = records["phase_fraction_cycles"] = 0.0
        add_cycles(records, counted)
        add_cycles(records, cycles)
        records["phase_breaks"] = np.cumsum(breaks)
        records["frequency_hz"] = self.frequency_hz + frequency_hz
        records["rate_hz_per_s"] = self.rate_hz_per_s + rate_hz_per_s
        records["frequency_sigma_hz"] = self.sigma_hz
        records["phase_sigma_cycles"] = self.sigma_cycles
        records["cn0_dbhz"] = np.where(self.locked, 10 * np.log10(self.cn0_hz), 0.0)
        records["amplitude"] = self.amplitude
        records["lock"] = self.lock
        records["reserved"][:, 0] = self.numbers
