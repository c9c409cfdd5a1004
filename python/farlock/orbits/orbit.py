# SPDX-License-Identifier: GPL-3.0-or-later
"""What every kind of orbit can tell, and the kinds that are tables."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError, SettingError
from ..base.records import Floats
from ..base.times import NANOSECONDS, format_time
from .sites import EARTH_RAD_PER_S, LIGHT_M_PER_S, Site, States

_SPLINE_DEGREE = 5
_SPARE_ROWS = 12  # each side of those that are needed
_LIGHT_TIME_PASSES = 3
_SPARE_S = 1.0  # by which a time may lie outside a table
# The Sun pulls the Earth's frame about so, while the light is on its way.
_EARTH_M_PER_S2 = 5.9e-3
_NEAREST_PLANET_S = 20.0


def date(unix_s: float) -> str:
    return format_time(round(unix_s * NANOSECONDS))[:19] + "Z"


@contextlib.contextmanager
def reading(path: object, what: str) -> Iterator[None]:
    """Turns whatever a damaged file causes into one line."""
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        ArithmeticError,
        TypeError,
        AttributeError,
        SyntaxError,
        RecursionError,
    ) as error:
        detail = (
            f"it lacks {error}"
            if isinstance(error, KeyError)
            else str(error).strip().split("\n")[0]
        )
        raise InputError(f"{path} cannot be read as {what}: {detail}") from None


@dataclass(frozen=True)
class View:
    """From a site, at each time of reception."""

    range_rates_m_per_s: Floats  # positive away, with the light's time allowed for
    elevations_deg: Floats | None = None
    likely_error_m_per_s: float = 0.0  # from the table's coarseness

    @property
    def factors(self) -> Floats:
        """The frequency that is received, over that which is sent."""
        return 1 - self.range_rates_m_per_s / LIGHT_M_PER_S


class Orbit(ABC):
    name: str
    number: int = 0  # in a catalogue; 0: none
    span_s: tuple[float, float] = (-np.inf, np.inf)  # UNIX times that it covers

    @abstractmethod
    def view(self, unix_s: Floats, site: Site | None) -> View: ...

    def doubts(self, unix_s: Floats, site: Site | None) -> list[tuple[str, float]]:
        """Reasons to mistrust it then, each with its likely error in m/s, or 0."""
        return []

    def _needs(self, site: Site | None) -> Site:
        if site is None:
            raise SettingError(
                f"the Doppler shift of {self.name} depends on the station", "give <site>"
            )
        return site


def elevations_of(towards: Floats, site: States) -> Floats | None:
    if site.ups is None:
        return None
    return np.asarray(np.degrees(np.arcsin(np.clip(np.sum(towards * site.ups, axis=1), -1, 1))))


def view_from(craft: States, site: States) -> View:
    """The craft's states are those at which it sent what the site receives."""
    apart = craft.positions - site.positions
    towards = apart / np.linalg.norm(apart, axis=1, keepdims=True)
    own, theirs = (np.sum(towards * each.velocities, axis=1) for each in (site, craft))
    return View((theirs - own) / (1 + theirs / LIGHT_M_PER_S), elevations_of(towards, site))


def interpolate(known_s: Floats, values: Floats, time_s: Floats, stride: int = 1) -> Floats:
    from scipy.interpolate import make_interp_spline

    first, end = np.searchsorted(known_s, [time_s.min(), time_s.max()])
    rows = slice(max(first - _SPARE_ROWS, 0), end + _SPARE_ROWS)
    known_s, values = known_s[rows], values[rows]
    kept = np.unique(np.append(np.arange(0, len(known_s), stride), len(known_s) - 1))
    degree = max(each for each in (0, 1, 2, 3, _SPLINE_DEGREE) if each < len(kept))
    return np.asarray(
        make_interp_spline(known_s[kept] - known_s[0], values[kept], degree)(time_s - known_s[0])
    )


def likely_error(known_s: Floats, values: Floats, time_s: Floats) -> float:
    """Half as many rows make a spline of degree n worse by up to 2^(n + 1). A margin is kept."""
    change = interpolate(known_s, values, time_s, 2) - interpolate(known_s, values, time_s)
    return float(np.abs(change).max()) / 2 ** min(len(known_s) // 3 + 1, _SPLINE_DEGREE - 1)


def check_rows(path: object, time_s: Floats, values: Floats) -> None:
    if len(time_s) < 2:
        raise InputError(f"{path} needs two rows or more")
    if not (
        np.isfinite(time_s).all() and (np.diff(time_s) > 0).all() and (np.abs(time_s) < 9e9).all()
    ):
        raise InputError(f"{path}: the times must ascend, and lie between the years 1700 and 2250")
    if not (np.abs(values) < 1e15).all():
        raise InputError(f"{path} has a value that is no number, or far too large")


def require_cover(name: str, span_s: tuple[float, float], unix_s: Floats) -> None:
    if unix_s.min() < span_s[0] - _SPARE_S or unix_s.max() > span_s[1] + _SPARE_S:
        raise SettingError(
            f"the orbit of {name} runs from {date(span_s[0])} to {date(span_s[1])}, but is needed "
            f"from {date(unix_s.min())} to {date(unix_s.max())}",
            "get one that covers that time, or check <start_time>",
        )


class StateTable(Orbit):
    """Positions and velocities in segments, between which they may jump.

    The frame is GCRS, TEME or ITRF, or "site" if they count from the station itself.
    """

    def __init__(
        self,
        name: str,
        segments: list[tuple[Floats, Floats]],
        frame: str,
        has_light_time: bool = False,
    ) -> None:
        self.name, self._frame, self._has_light_time = name, frame, has_light_time
        self._segments = sorted(segments, key=lambda each: each[0][0])
        self.span_s = (self._segments[0][0][0], max(time_s[-1] for time_s, _ in segments))

    def _states(self, unix_s: Floats) -> tuple[States, float]:
        require_cover(self.name, self.span_s, unix_s)
        numbers = np.maximum(
            np.searchsorted([time_s[0] for time_s, _ in self._segments], unix_s, "right") - 1, 0
        )
        states, error = np.empty((len(unix_s), 6)), 0.0
        for number in np.unique(numbers):
            (known_s, values), own = self._segments[number], numbers == number
            require_cover(self.name, (known_s[0], known_s[-1]), unix_s[own])
            states[own] = interpolate(known_s, values, unix_s[own])
            error = max(error, likely_error(known_s, values[:, 3:], unix_s[own]))
        return States(states[:, :3], states[:, 3:]), error

    def view(self, unix_s: Floats, site: Site | None) -> View:
        still = np.zeros((len(unix_s), 3))
        station = (
            States(still, still)
            if self._frame == "site"
            else self._needs(site).states(unix_s, self._frame)
        )
        craft, error = self._states(
            unix_s if self._has_light_time else np.clip(unix_s, *self.span_s)
        )
        for _ in range(0 if self._has_light_time else _LIGHT_TIME_PASSES):
            delays_s = np.linalg.norm(craft.positions - station.positions, axis=1) / LIGHT_M_PER_S
            craft, error = self._states(unix_s - delays_s)
            if self._frame == "ITRF":  # into the frame as it lies when the light arrives
                moving = craft.velocities + np.cross([0, 0, EARTH_RAD_PER_S], craft.positions)
                turn = np.outer(delays_s, [0, 0, -EARTH_RAD_PER_S])
                craft = States(*(each + np.cross(turn, each) for each in (craft.positions, moving)))
        view = view_from(craft, station)
        return View(view.range_rates_m_per_s, view.elevations_deg, error)

    def doubts(self, unix_s: Floats, site: Site | None) -> list[tuple[str, float]]:
        delay_s = (
            np.linalg.norm(self._states(np.clip(unix_s[:1], *self.span_s))[0].positions)
            / LIGHT_M_PER_S
        )
        if self._has_light_time or delay_s < _NEAREST_PLANET_S:
            return []
        text = (
            f"geometric vectors about the Earth do not suit a craft as far as {self.name}; an "
            "observer table does"
        )
        return [(text, float(_EARTH_M_PER_S2 * delay_s))]
