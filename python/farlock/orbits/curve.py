# SPDX-License-Identifier: GPL-3.0-or-later
"""The Doppler curve that an orbit or a table predicts for a station's samples."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError, InputWarning, SettingError
from ..base.records import Floats
from ..base.times import DAY_S, NANOSECONDS, parse_time_ns
from .catalogue import choose_one, read_orbits
from .orbit import Orbit, View, date, interpolate
from .prediction import Prediction, Target
from .sites import LIGHT_M_PER_S, Site

# An orbit is computed this often. A quintic then errs by under 1e-6 m/s, even overhead at 200 km.
_NODE_S = 2.0
_MOST_NODES = 50_000
_ENDLESS_S = DAY_S / 2  # for a stream of unknown length
# The blocks join rows by straight lines. So many are made that these stray by no more than this.
_STRAY_HZ = 1e-3
_MOST_ROWS = 2_000_000
_WARNED_ERROR_HZ = 0.1
# Straight lines in a table that may have been measured, and so be noisy, may err by more.
_WARNED_TABLE_ERROR_HZ, _DENSE_TABLE_S = 1.0, 1.0
_LOWEST_DEG = -1.0  # refraction lifts a craft by about half of this


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


def warn_of_doubts(
    orbit: Orbit, view: View, unix_s: Floats, site: Site | None, frequency_hz: float
) -> None:
    hz = frequency_hz / LIGHT_M_PER_S
    for text, error in orbit.doubts(unix_s, site):
        _warn(text + (f"; it may be {error * hz:.3g} Hz off" if error else ""))
    if view.likely_error_m_per_s * hz > _WARNED_ERROR_HZ:
        _warn(
            f"the rows of the table of {orbit.name} are too far apart for its curve, which is "
            f"likely {view.likely_error_m_per_s * hz:.2g} Hz off between them; get one with a "
            "shorter step"
        )


def _warn_of_horizon(orbit: Orbit, view: View, unix_s: Floats, is_endless: bool) -> None:
    is_up = np.ones(1, bool) if view.elevations_deg is None else view.elevations_deg > _LOWEST_DEG
    if not is_up.any():
        _warn(
            f"{orbit.name} is below the horizon all the time; check the date, the site and the "
            "satellite"
        )
    elif is_endless and not is_up[0]:
        _warn(f"{orbit.name} is below the horizon until {date(unix_s[np.argmax(is_up)])}")
    elif not (is_endless or is_up.all()):
        _warn(f"{orbit.name} is below the horizon for {1 - is_up.mean():.0%} of the time")


@dataclass(frozen=True)
class Course:
    """What an orbit gives a station, over a stretch of time that counts from its start."""

    name: str
    time_s: Floats
    view: View

    def at(self, time_s: Floats) -> Floats:
        """The Doppler shift, over the frequency that was sent."""
        return interpolate(self.time_s, -self.view.range_rates_m_per_s / LIGHT_M_PER_S, time_s)


def follow_orbit(
    path: object,
    orbits: list[Orbit],
    start_ns: int,
    duration_s: float,
    frequency_hz: float,
    target: Target,
) -> Course:
    """A duration of 0 is as long as the orbit allows, up to half a day."""
    start_s = start_ns / NANOSECONDS
    if not abs(start_s) + duration_s < 9e9:
        raise InputError("the time must lie between the years 1700 and 2250")
    orbit = choose_one(path, orbits, target.satellite, start_s)
    site = None if target.site is None else Site.of(target.site)
    length_s = duration_s or float(np.clip(orbit.span_s[1] - start_s, 1.0, _ENDLESS_S))
    time_s = np.linspace(0, length_s, int(np.clip(length_s / _NODE_S + 2, 8, _MOST_NODES)))
    view = orbit.view(start_s + time_s, site)
    if not (np.abs(view.range_rates_m_per_s) < 1e6).all():
        raise InputError(f"{path} gives {orbit.name} a speed that no craft has")
    warn_of_doubts(orbit, view, start_s + time_s, site, frequency_hz)
    _warn_of_horizon(orbit, view, start_s + time_s, not duration_s)
    return Course(orbit.name, time_s, view)


def _densely(time_s: Floats, curve: Callable[[Floats], Floats]) -> Prediction:
    middles_s = (time_s[1:] + time_s[:-1]) / 2
    strays_hz = np.abs(curve(middles_s) - np.interp(middles_s, time_s, curve(time_s)))
    # A line strays by the square of its length. Beside a turn of the bend, the neighbours tell.
    padded = np.pad(strays_hz, 1, "edge")
    parts = np.sqrt(np.max([padded[:-2], strays_hz, padded[2:]], axis=0) / _STRAY_HZ)
    ends = np.append(0, np.cumsum(np.floor(parts * min(_MOST_ROWS / (parts.sum() + 1), 1)) + 1))
    dense_s = np.interp(np.arange(ends[-1] + 1), ends, time_s)
    return Prediction(np.column_stack([dense_s, curve(dense_s)]))


def _from_table(
    path: str | Path, start_ns: int | None, duration_s: float, wants_spline: bool
) -> Prediction:
    straight = Prediction.read(path, start_ns, duration_s)
    time_s, frequency_hz = straight.table.T
    if len(time_s) < 3 or not (wants_spline or np.median(np.diff(time_s)) > _DENSE_TABLE_S):
        return straight
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(time_s, frequency_hz)
    if wants_spline:
        return _densely(time_s, spline)
    is_used = (time_s[1:] > 0) & (time_s[:-1] < (duration_s or np.inf))
    middles_s = ((time_s[1:] + time_s[:-1]) / 2)[is_used]
    error_hz = np.max(np.abs(spline(middles_s) - straight.at(middles_s)[1]), initial=0)
    if error_hz > _WARNED_TABLE_ERROR_HZ:
        _warn(
            f"straight lines between the rows of {path} are likely {error_hz:.3g} Hz off a smooth "
            "curve; ask for a spline, or give more rows"
        )
    return straight


def predict_for(
    path: str | Path,
    start_ns: int | None,
    duration_s: float,
    tuned_hz: float | None,
    target: Target,
) -> Prediction:
    """Counted from the first sample, and from the frequency at 0 Hz."""
    rest_hz = target.rest_frequency_hz
    if rest_hz is not None and not 0 < rest_hz < 1e13:
        raise SettingError(
            f"{rest_hz:g} Hz is no radio frequency", "<rest_frequency_hz> must be above 0"
        )
    offset_hz = rest_hz - tuned_hz if rest_hz and tuned_hz else 0.0
    orbits = read_orbits(path)
    if orbits is None:
        return Prediction(
            _from_table(path, start_ns, duration_s, target.spline).table
            + np.array([0.0, offset_hz])
        )
    if start_ns is None:
        raise SettingError(f"{path} is an orbit, but the samples have no date", "give <start_time>")
    sent_hz = rest_hz or tuned_hz
    if not sent_hz:
        raise SettingError(
            f"{path} is an orbit, but the samples have no radio frequency", "give <frequency_hz>"
        )
    course = follow_orbit(path, orbits, start_ns, duration_s, sent_hz, target)
    curve = _densely(course.time_s, lambda time_s: offset_hz + sent_hz * course.at(time_s))
    curve.orbit_name = course.name
    return curve


def predict(
    path: str | Path,
    frequency_hz: float | None = None,
    start_time: str | None = None,
    duration_s: float = 0.0,
    *,
    site: Any = None,
    satellite: str | int | None = None,
    rest_frequency_hz: float | None = None,
    spline: bool = False,
) -> Prediction:
    """The curve of an orbit or a table, for a radio at `frequency_hz`.

    Without a start time it starts now, and without a duration it lasts half a day. `site` is the
    latitude, the east longitude and the height in metres.
    """
    start_ns = parse_time_ns(start_time) if start_time else time.time_ns()
    target = Target(site or None, satellite, rest_frequency_hz or None, spline)
    return predict_for(path, start_ns, duration_s, frequency_hz or None, target)


_awaiting_twin: dict[tuple[Any, ...], Any] = {}


def doppler_table(frequency_table: Any, path: str, **settings: Any) -> Any:
    """For Companion: the curve of that file, or else the table.

    The two Doppler blocks each ask, and must get one curve although "now" has moved on.
    """
    if not path:
        return frequency_table
    key = (path, *sorted(settings.items()))
    if key in _awaiting_twin:
        return _awaiting_twin.pop(key)
    return _awaiting_twin.setdefault(key, predict(path, **settings).table.tolist())
