# SPDX-License-Identifier: GPL-3.0-or-later
"""The GPS stamps that a KiwiSDR puts before each chunk of its WAV files."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ..base.times import NANOSECONDS
from .layout import Layout, warn

_WEEK_S = 604_800
_GPS_EPOCH_S = 315_964_800
# GPS time has been this far ahead of UTC since 2017, and KiwiSDRs began to stamp in that year.
_GPS_AHEAD_S = 18
_NO_FIX = 252  # the age of the last solution, from which the radio has none
_MOST_CLOCK_ERROR = 1e-3
_FARTHEST_FROM_NAME_S = 60.0


def apply_stamps(layout: Layout, stamps: list[tuple[int, int, float]]) -> None:
    """Each stamp is the number of a sample, the age of the fix, and the second of the GPS week."""
    named = re.search(r"(\d{8}T\d{6})Z_", layout.data_path.name)
    if len(stamps) < 3 or not layout.sample_rate_hz:
        return
    samples, ages, seconds = np.array(stamps, float).T
    counts, steps_s = np.diff(samples), np.diff(seconds) % _WEEK_S
    # The first stamps of a file are left over from an earlier connection.
    is_regular = np.abs(steps_s * layout.sample_rate_hz - counts) < _MOST_CLOCK_ERROR * counts
    regular = np.flatnonzero(is_regular & (ages[:-1] < _NO_FIX))
    if len(regular) < 2:
        return
    layout.sample_rate_hz = rate_hz = float(counts[regular].sum() / steps_s[regular].sum())
    first, dropped = regular[0], 0
    for step in np.flatnonzero(~is_regular[: regular[-1]]):
        missing = round(steps_s[step] * rate_hz - counts[step])
        if step > first and 0 < missing < rate_hz * _WEEK_S / 2:
            dropped += missing
            layout.captures.append(
                replace(
                    layout.captures[0], first_sample=int(samples[step + 1]), dropped_before=dropped
                )
            )
    try:
        named_s = (
            datetime.strptime(named[1] if named else "", "%Y%m%dT%H%M%S")
            .replace(tzinfo=UTC)
            .timestamp()
        )
    except ValueError:
        return  # only the name tells the week
    start_s = seconds[first] - samples[first] / rate_hz + _GPS_EPOCH_S - _GPS_AHEAD_S
    late_s = (start_s - named_s + _WEEK_S / 2) % _WEEK_S - _WEEK_S / 2
    if abs(late_s) > _FARTHEST_FROM_NAME_S:
        warn(
            f"the GPS stamps of {layout.data_path.name} are {late_s:.0f} s from its name; the "
            "name is believed"
        )
        return
    layout.start_time_ns = int(named_s) * NANOSECONDS + round(late_s * NANOSECONDS)
