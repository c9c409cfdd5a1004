# SPDX-License-Identifier: GPL-3.0-or-later
"""A track as a CCSDS Tracking Data Message, version 2.0, in keyword-value notation."""

import io
import time
import warnings
from typing import TextIO

import numpy as np

from ..base.errors import InputError, InputWarning
from ..base.origin import Origin
from ..base.records import Lock, Records, Track
from ..base.times import NANOSECONDS, format_time

DEFAULT_SPACECRAFT, DEFAULT_STATION = "SPACECRAFT", "STATION"
_LONGEST_WITHOUT_PHASE_S = 2.001
_WIDEST_SIGMA_AT_A_BREAK_HZ = 1.0
_WIDEST_SIGMA_HZ = 5.0  # the first row of a lock has a few hertz
_END = "DATA_STOP\n"


def _number(value: float, decimals: int) -> str:
    """At most 16 digits, and no minus on a zero."""
    decimals = min(decimals, max(16 - len(f"{abs(value):.0f}"), 0))
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _checked_name(role: str, name: str) -> str:
    if not (name.strip() and name.isascii() and name.isprintable() and len(name) <= 200):
        raise InputError(f"the {role}'s name must be one line of ASCII, not {name!r}")
    return name.strip().replace("[", "(").replace("]", ")")  # brackets would read as a unit


class TdmWriter:
    """One-way frequencies: the mean between each two rows with lock, dated at their middle.

    It comes from the phase difference where phase is unbroken, and else from the two frequencies.
    Nothing is written without such a pair, because a message may not be empty. More rows may
    follow `finish`. Each signal has a segment, with its number after the spacecraft's name.
    """

    def __init__(
        self,
        file: TextIO,
        origin: Origin,
        spacecraft: str = DEFAULT_SPACECRAFT,
        station: str = DEFAULT_STATION,
    ) -> None:
        self._file, self._origin = file, origin
        self._names = _checked_name("spacecraft", spacecraft), _checked_name("station", station)
        self._last: Records | None = None
        self._last_time_ns: int | None = None
        self._segment_is_open = False
        self._segment_is_dated = False
        self._was_stopped = False  # since this segment began
        self._has_warned = False
        self._signal_number = 0  # of this segment
        self.lines_written = 0

    def _date_ns(self, time_s: float) -> int:
        return (self._origin.start_time_ns or 0) + round(time_s * NANOSECONDS)

    def _ascends(self, time_ns: int) -> bool:
        return self._last_time_ns is None or time_ns > self._last_time_ns

    def _take_back_end(self) -> bool:
        try:
            self._file.seek(self._file.truncate(self._file.seek(0, io.SEEK_END) - len(_END)))
        except OSError:  # a pipe
            return False
        return True

    def _find_segment(
        self, interval_s: float, value_s: float, latest_s: float, signal_number: int
    ) -> None:
        """After a stop the last segment goes on for as long as its dates do."""
        is_dated = self._origin.is_dated
        if not is_dated and (self._segment_is_dated or not self._segment_is_open):
            self._origin.assume_now(latest_s)
        goes_on = is_dated == self._segment_is_dated and self._ascends(self._date_ns(value_s))
        goes_on &= signal_number == self._signal_number
        self._signal_number = signal_number
        if not (
            self.lines_written and goes_on and (self._segment_is_open or self._take_back_end())
        ):
            self._file.write(_END if self._segment_is_open else "")
            self._write_head(interval_s)
            self._last_time_ns, self._was_stopped = None, False
        self._segment_is_open, self._segment_is_dated = True, is_dated

    def _write_head(self, interval_s: float) -> None:
        comments = []
        if not self._origin.is_dated:
            comments.append("COMMENT The stream had no date: times are from the computer's clock")
        if self._origin.frequency_hz is None:
            comments.append("COMMENT The radio frequency was not known: values are offsets from it")
        suffix = f"-{self._signal_number}" if self._signal_number else ""
        header = [
            "CCSDS_TDM_VERS = 2.0",
            *comments,
            f"CREATION_DATE = {format_time(time.time_ns())[:19]}",
            f"ORIGINATOR = {self._names[1]}",
        ]
        lines = [
            *(["META_START", *comments] if self.lines_written else [*header, "META_START"]),
            "TIME_SYSTEM = UTC",
            f"PARTICIPANT_1 = {self._names[0]}{suffix}",
            f"PARTICIPANT_2 = {self._names[1]}",
            "MODE = SEQUENTIAL",
            "PATH = 1,2",
            f"INTEGRATION_INTERVAL = {_number(interval_s, 9)}",
            "INTEGRATION_REF = MIDDLE",
            f"FREQ_OFFSET = {_number(self._origin.frequency_hz or 0.0, 6)}",
            "META_STOP",
            "DATA_START",
        ]
        self._file.write("\n".join(lines) + "\n")

    def write(self, records: Records) -> None:
        track = Track(records if self._last is None else np.concatenate([self._last, records]))
        self._last = track.records[-1:]
        steps_s = np.diff(track["time_whole_s"]) + np.diff(track["time_fraction_s"])
        cycles = np.diff(track["phase_whole_cycles"]) + np.diff(track["phase_fraction_cycles"])
        locks = np.minimum(track["lock"][1:], track["lock"][:-1])
        unbroken = (locks == Lock.PHASE) & (np.diff(track["phase_breaks"]) == 0)
        # The trapezoid rule, with its end correction.
        ends_hz = (track.frequency_hz[1:] + track.frequency_hz[:-1]) / 2 - steps_s * np.diff(
            track["rate_hz_per_s"]
        ) / 12
        numbers = track.signal_numbers
        is_same = np.diff(numbers) == 0
        means_hz = np.where(unbroken, cycles / np.where(is_same, steps_s, 1.0), ends_hz)
        heard = np.minimum(track["amplitude"][1:], track["amplitude"][:-1]) > 0  # not in a gap
        # Beside a row in phase, the frequencies stand in only if they are not in doubt.
        in_phase = np.maximum(track["lock"][1:], track["lock"][:-1]) == Lock.PHASE
        sigmas_hz = np.maximum(track["frequency_sigma_hz"][1:], track["frequency_sigma_hz"][:-1])
        is_broken = np.diff(track["phase_breaks"]) != 0
        widest_hz = np.where(is_broken, _WIDEST_SIGMA_AT_A_BREAK_HZ, _WIDEST_SIGMA_HZ)
        bridged = (locks > Lock.NONE) & (steps_s <= _LONGEST_WITHOUT_PHASE_S)
        bridged &= ~in_phase | (sigmas_hz <= widest_hz)
        usable = is_same & heard & (unbroken | bridged)
        middles_s = track.time_s[:-1] + steps_s / 2
        for row in np.flatnonzero(usable):
            number = int(numbers[row])
            if not self._segment_is_open or self._was_stopped or number != self._signal_number:
                self._find_segment(steps_s[row], middles_s[row], track.time_s[-1], number)
            time_ns = self._date_ns(middles_s[row])
            if self._ascends(time_ns):
                self._file.write(
                    f"RECEIVE_FREQ_2 = {format_time(time_ns)} {_number(means_hz[row], 6)}\n"
                )
                self._last_time_ns = time_ns
                self.lines_written += 1
            elif not self._has_warned:
                self._has_warned = True
                words = "the radio's clock went back: the TDM leaves out times that it has passed"
                warnings.warn(words, InputWarning, stacklevel=1)
        self._file.flush()

    def finish(self) -> None:
        if self._segment_is_open:
            self._file.write(_END)
        self._segment_is_open, self._was_stopped = False, True
        self._last = None  # no mean may span a stop
