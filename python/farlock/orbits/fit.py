# SPDX-License-Identifier: GPL-3.0-or-later
"""Holding measured frequencies against orbits, or against a polynomial."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError, InputWarning, SettingError
from ..base.records import Floats
from .catalogue import choose, read_orbits
from .curve import warn_of_doubts
from .elements import Elements, view_of
from .observations import Observations, read_observations
from .orbit import Orbit, View, interpolate
from .sites import Site, States, read_sites
from .stability import MOST_ORDER, allan_deviations, find_outliers, fit_polynomial, noise_over

_LONGEST_GAP_S = 1200.0  # within one pass
_FEWEST_POINTS = 3
# An orbit is computed this often, and joined by a quintic that errs by under 1 mm/s.
_NODE_S = 3.0
# Of a catalogue larger than this, only those that are up at a few of the times are fitted.
_MOST_UNSIFTED = 100
_PROBES = 5
_LOWEST_DEG = -10.0  # old elements may put a craft that was heard this far down
# The best two are told apart by this many nats, if the second is worse by this factor too.
_TELLING_NATS, _TELLING_RATIO = 5.0, 1.1


@dataclass(frozen=True)
class Candidate:
    name: str
    number: int
    rms_hz: float
    rest_frequency_hz: float
    points: int


@dataclass
class Fit:
    """The points are sorted by site, and then by time."""

    time_s: Floats
    frequency_hz: Floats
    sites: NDArray[np.int64]
    is_dated: bool
    passes: list[slice]
    carrier_hz: float | None  # None: the frequencies are offsets from an unknown one
    is_outlier: NDArray[np.bool_]
    is_used: NDArray[np.bool_]
    model_hz: Floats  # the best orbit's, or the polynomials'
    noise_hz: Floats  # what a polynomial through each pass leaves of the residuals
    orders: list[int] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)  # the best first
    left_out: int = 0  # orbits that were below the horizon, or gave no position
    is_ambiguous: bool = False  # the best two cannot be told apart

    @property
    def residuals_hz(self) -> Floats:
        return self.frequency_hz - self.model_hz

    def _noises(self, scale: float = 1.0) -> list[tuple[Floats, Floats]]:
        return [
            (self.time_s[part][self.is_used[part]], scale * self.noise_hz[part][self.is_used[part]])
            for part in self.passes
        ]

    def noise_over_hz(self, duration_s: float) -> float:
        return noise_over(self._noises(), duration_s)

    def allan_deviations(self) -> Floats:
        """Rows of tau in seconds, the deviation, and the number of pairs."""
        if self.carrier_hz is None:
            raise SettingError(
                "an Allan deviation needs the radio frequency", "give <frequency_hz>"
            )
        return allan_deviations(self._noises(1 / self.carrier_hz), max(self.orders))

    def detrend(self, sets_outliers_aside: bool) -> None:
        residuals_hz, self.orders = self.residuals_hz, []
        for part in self.passes:
            time_s = self.time_s[part] - self.time_s[part.start]
            self.is_outlier[part] = find_outliers(time_s, residuals_hz[part])
            self.is_used[part] = ~(self.is_outlier[part] & sets_outliers_aside)
            curve_hz, order = fit_polynomial(time_s, residuals_hz[part], self.is_used[part])
            self.noise_hz[part] = residuals_hz[part] - curve_hz
            self.orders.append(order)
        if max(self.orders) >= MOST_ORDER - 1:
            warnings.warn(
                "no polynomial follows this curve, so the noise includes its misfit; an orbit "
                "may follow it",
                InputWarning,
                stacklevel=3,
            )


def _gathered(tracks: Sequence[Observations]) -> Fit:
    if len({(each.is_dated, each.is_whole) for each in tracks}) > 1 or (
        len(tracks) > 1 and not tracks[0].is_dated
    ):
        raise SettingError(
            "several tracks must all have dates, and count from one frequency",
            "use TDM, strf or Doppler files, and give <frequency_hz>",
        )
    time_s, frequency_hz, sites = (
        np.concatenate([getattr(each, name) for each in tracks])
        for name in ("time_s", "frequency_hz", "sites")
    )
    if len(time_s) < _FEWEST_POINTS:
        raise InputError(
            f"a fit needs {_FEWEST_POINTS} points or more, and there are {len(time_s)}"
        )
    order = np.lexsort([time_s, sites])
    time_s, frequency_hz, sites = time_s[order], frequency_hz[order], sites[order]
    ends = [
        0,
        *(np.flatnonzero((np.diff(time_s) > _LONGEST_GAP_S) | (np.diff(sites) != 0)) + 1),
        len(time_s),
    ]
    carrier_hz = float(np.median(frequency_hz))
    return Fit(
        time_s,
        frequency_hz,
        sites,
        tracks[0].is_dated,
        [slice(first, end) for first, end in pairwise(ends)],
        carrier_hz if tracks[0].is_whole and carrier_hz > 0 else None,
        np.zeros(len(time_s), bool),
        np.ones(len(time_s), bool),
        np.zeros(len(time_s)),
        np.zeros(len(time_s)),
    )


class _Sky:
    """The few times at which orbits are computed for each pass, and the station then."""

    def __init__(self, found: Fit, sites: list[Site | None]) -> None:
        self._found, self.sites = found, sites
        self.nodes_s = []
        for part in found.passes:
            time_s = np.unique(found.time_s[part])
            count = max(int(np.ptp(time_s) / _NODE_S) + 2, 8)
            self.nodes_s.append(
                time_s if len(time_s) <= count else np.linspace(time_s[0], time_s[-1], count)
            )
        self._stations = [
            site and site.states(nodes_s, "TEME")
            for site, nodes_s in zip(sites, self.nodes_s, strict=True)
        ]
        self._probes = [
            (number, len(self.nodes_s[number]) // 2)
            for number in np.unique(np.linspace(0, len(sites) - 1, _PROBES).astype(int))
        ]

    def is_up(self, orbit: Orbit) -> bool:
        for number, node in self._probes:
            station = self._stations[number]
            if isinstance(orbit, Elements) and station and station.ups is not None:
                apart = (
                    orbit.states(self.nodes_s[number][[node]]).positions[0]
                    - station.positions[node]
                )
                if apart @ station.ups[node] < np.sin(np.radians(_LOWEST_DEG)) * np.linalg.norm(
                    apart
                ):
                    return False
        return True

    def views(self, orbit: Orbit) -> list[View]:
        return [
            view_of(orbit.states(nodes_s), station)
            if isinstance(orbit, Elements) and isinstance(station, States)
            else orbit.view(nodes_s, site)
            for nodes_s, station, site in zip(self.nodes_s, self._stations, self.sites, strict=True)
        ]

    def factors(self, orbit: Orbit) -> Floats:
        found = self._found
        return np.concatenate(
            [
                interpolate(nodes_s, view.factors - 1, found.time_s[part]) + 1
                if len(nodes_s) > 1
                else np.resize(view.factors, part.stop - part.start)
                for part, nodes_s, view in zip(
                    found.passes, self.nodes_s, self.views(orbit), strict=True
                )
            ]
        )


def _sites_of(found: Fit, site: Any, sites: str | Path | None) -> list[Site | None]:
    known, given = read_sites(sites) if sites else {}, None if site is None else Site.of(site)
    numbers = {int(each) for each in np.unique(found.sites)} - {-1}
    if (unknown := numbers - set(known)) and (given is None or len(numbers) > 1):
        raise SettingError(
            f"the place of site {min(unknown)} is not known", "list it in the file of <sites>"
        )
    return [known.get(int(found.sites[part.start]), given) for part in found.passes]


def _are_alike(best_hz: Floats, second_hz: Floats) -> bool:
    """An orbit's error changes slowly, so the residuals hold fewer points than it seems."""
    echo = np.clip(best_hz[1:] @ best_hz[:-1] / (best_hz @ best_hz + 1e-300), 0, 1)
    points = max(len(best_hz) * (1 - echo) / (1 + echo), _FEWEST_POINTS)
    ratio = np.sqrt((second_hz @ second_hz + 1e-300) / (best_hz @ best_hz + 1e-300))
    return bool(ratio < _TELLING_RATIO or points * np.log(ratio) < _TELLING_NATS)


def _rank(found: Fit, orbits: list[Orbit], sky: _Sky) -> list[Orbit]:
    """Fills in the candidates and the model, and returns the orbits in their order."""
    heard_hz, used = found.frequency_hz[found.is_used], found.is_used
    ranked: list[tuple[Candidate, Orbit]] = []
    for orbit in orbits:
        try:
            if len(orbits) > _MOST_UNSIFTED and not sky.is_up(orbit):
                continue
            factors = sky.factors(orbit)[used]
        except InputError as error:
            if len(orbits) == 1 or isinstance(error, SettingError):
                raise
            continue  # a catalogue holds some that have decayed
        rest_hz = float(heard_hz @ factors / (factors @ factors))
        rms_hz = float(np.sqrt(np.mean((heard_hz - rest_hz * factors) ** 2)))
        ranked.append((Candidate(orbit.name, orbit.number, rms_hz, rest_hz, len(heard_hz)), orbit))
    if not ranked:
        raise InputError(
            "none of the orbits is above the horizon then: check the date and the site"
        )
    ranked.sort(key=lambda each: each[0].rms_hz)
    found.candidates = [candidate for candidate, _ in ranked]
    models_hz = [
        candidate.rest_frequency_hz * sky.factors(orbit) for candidate, orbit in ranked[:2]
    ]
    found.model_hz = models_hz[0]
    found.is_ambiguous = len(ranked) > 1 and _are_alike(
        *(heard_hz - each[used] for each in models_hz)
    )
    return [orbit for _, orbit in ranked]


def _warn_of_best(found: Fit, orbit: Orbit, sky: _Sky) -> None:
    views = sky.views(orbit)
    worst = int(np.argmax([view.likely_error_m_per_s for view in views]))
    warn_of_doubts(
        orbit,
        views[worst],
        sky.nodes_s[worst],
        sky.sites[worst],
        found.candidates[0].rest_frequency_hz,
    )
    if any(
        view.elevations_deg is not None and view.elevations_deg.min() < _LOWEST_DEG / 2
        for view in views
    ):
        warnings.warn(
            f"{orbit.name} fits best, but is below the horizon for some of the points",
            InputWarning,
            stacklevel=3,
        )


def fit(
    tracks: str | Path | Sequence[str | Path],
    orbit: str | Path | None = None,
    *,
    site: Any = None,
    sites: str | Path | None = None,
    satellite: str | int | None = None,
    frequency_hz: float | None = None,
    start_time: str | None = None,
    signal_number: int | None = None,
    reject_outliers: bool = False,
) -> Fit:
    """Fits files of measured frequencies. The keywords are the settings of `farlock fit`."""
    paths = [tracks] if isinstance(tracks, str | Path) else tracks
    found = _gathered(
        [read_observations(path, frequency_hz, start_time, signal_number) for path in paths]
    )
    if orbit is None:
        found.detrend(reject_outliers)
        found.model_hz = found.frequency_hz - found.noise_hz
        return found
    if (orbits := read_orbits(orbit)) is None:
        raise InputError(f"{orbit} holds no TLE, OMM, OEM or Horizons table")
    if not found.is_dated:
        raise SettingError("an orbit needs a track with dates", "give <start_time>")
    if found.carrier_hz is None:
        raise SettingError("an orbit needs the radio frequency", "give <frequency_hz>")
    orbits = choose(orbit, orbits, satellite, float(found.time_s.mean()))
    sky = _Sky(found, _sites_of(found, site, sites))
    ranked = _rank(found, orbits, sky)
    found.detrend(reject_outliers)
    if not found.is_used.all():
        ranked = _rank(found, ranked, sky)
    found.left_out = len(orbits) - len(ranked)
    _warn_of_best(found, ranked[0], sky)
    return found
