# SPDX-License-Identifier: GPL-3.0-or-later
"""Observer and vector tables from JPL Horizons."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.records import Floats
from ..base.times import DAY_S, NANOSECONDS, parse_time_ns
from .orbit import (
    Orbit,
    StateTable,
    View,
    check_rows,
    elevations_of,
    interpolate,
    likely_error,
    reading,
    require_cover,
)
from .sites import EARTH_RAD_PER_S, UNIX_JULIAN_DAY, Site, utc_from

_AU_M = 149_597_870_700.0
_UNITS = {"KM-S": (1e3, 1.0), "KM-D": (1e3, DAY_S), "AU-D": (_AU_M, DAY_S)}
_OBLIQUITY_RAD = math.radians(84_381.448 / 3600)
_EQUATOR_M_PER_S = 465.1
_SAME_SITE_DEG = 0.1
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_ASK = (
    "ask Horizons for an observer table for your station, with quantity 20 (range and range rate), "
    "or for vectors about the Earth's centre"
)


@dataclass
class ObserverTable(Orbit):
    name: str
    known_s: Floats
    range_rates_m_per_s: Floats
    elevations_deg: Floats | None
    directions: Floats | None  # in GCRS
    own_site: Site | None  # None: the Earth's centre

    def __post_init__(self) -> None:
        self.span_s = (self.known_s[0], self.known_s[-1])

    def _turn_error(self, unix_s: Floats) -> float:
        """A station's daily turn may lie wholly between two rows, which then cannot show it."""
        after = np.clip(np.searchsorted(self.known_s, unix_s), 1, len(self.known_s) - 1)
        step_s = self.known_s[after] - self.known_s[after - 1]
        from_row_s = np.minimum(
            np.abs(unix_s - self.known_s[after]), np.abs(unix_s - self.known_s[after - 1])
        )
        missed = np.minimum(EARTH_RAD_PER_S * step_s / 2, 1) ** (min(len(self.known_s), 6) - 1)
        return float(
            np.max(_EQUATOR_M_PER_S * np.minimum(EARTH_RAD_PER_S * from_row_s, 2) * missed / 2)
        )

    def view(self, unix_s: Floats, site: Site | None) -> View:
        require_cover(self.name, self.span_s, unix_s)
        rates = interpolate(self.known_s, self.range_rates_m_per_s, unix_s)
        error = likely_error(self.known_s, self.range_rates_m_per_s, unix_s)
        if self.own_site:
            elevations = (
                None
                if self.elevations_deg is None
                else np.interp(unix_s, self.known_s, self.elevations_deg)
            )
            return View(rates, elevations, max(error, self._turn_error(unix_s)))
        if site is None or self.directions is None:
            return View(rates, None, error)
        station, towards = (
            site.states(unix_s, "GCRS"),
            interpolate(self.known_s, self.directions, unix_s),
        )
        towards /= np.linalg.norm(towards, axis=1, keepdims=True)
        own = np.sum(towards * station.velocities, axis=1)
        return View(rates - own, elevations_of(towards, station), error)

    def doubts(self, unix_s: Floats, site: Site | None) -> list[tuple[str, float]]:
        own = self.own_site
        if own is None and (site is None or self.directions is None):
            text = (
                f"the table of {self.name} is for the Earth's centre, and lacks the station's own "
                f"motion: {_ASK}"
            )
            return [(text, _EQUATOR_M_PER_S)]
        if own is None:
            return [
                (
                    f"the table of {self.name} is for the Earth's centre; the station's motion is "
                    "added, which suits only a distant craft",
                    0.0,
                )
            ]
        if (
            site
            and math.hypot(
                site.latitude_deg - own.latitude_deg,
                math.remainder(site.longitude_deg - own.longitude_deg, 360),
            )
            > _SAME_SITE_DEG
        ):
            return [
                (
                    f"the table of {self.name} is for its own site, "
                    f"{own.latitude_deg:g},{own.longitude_deg:g}, and not for the one that was "
                    "given",
                    0.0,
                )
            ]
        return []


def _clock_s(row: str) -> float:
    if found := re.search(r"(\d{4})-([A-Z][a-z]{2})-(\d\d) (\d\d:\d\d(:\d\d(\.\d+)?)?)", row):
        return (
            parse_time_ns(f"{found[1]}-{_MONTHS.index(found[2]) + 1:02}-{found[3]}T{found[4]}")
            / NANOSECONDS
        )
    return (float(re.split(r"[\s,]+", row.strip())[0]) - UNIX_JULIAN_DAY) * DAY_S


def _column(titles: str, rows: list[str], title: str) -> Floats | None:
    """Without commas, a number stands under the end of its title. Flags come and go before it."""
    if titles.count(",") > 1:
        places = [
            n for n, each in enumerate(titles.split(",")) if re.fullmatch(title, each.strip())
        ]
        cells = [row.split(",")[places[0]] for row in rows] if places else None
    elif found := re.search(rf"(?:{title})(?=\s|$)", titles):
        cells = [
            next(
                (word[0] for word in re.finditer(r"\S+", row) if word.end() >= found.end() - 1), ""
            )
            for row in rows
        ]
    else:
        cells = None
    try:
        return None if cells is None else np.array(cells, float)
    except ValueError:
        return None  # "n.a.", or hours and minutes


def _read_vectors(
    path: object, name: str, facts: dict[str, str], titles: str, body: str, is_at_site: bool
) -> Orbit:
    names = ("X", "Y", "Z", "VX", "VY", "VZ")
    if "=" in body:
        rows = [line for line in body.splitlines() if re.match(r"\s*\d{7}\.", line)]
        columns = [np.array(re.findall(rf"\b{each}\s*=\s*(\S+)", body), float) for each in names]
    else:
        rows = [line for line in body.splitlines() if line.strip()]
        columns = [
            each for each in (_column(titles, rows, each) for each in names) if each is not None
        ]
    if len(columns) < len(names) or any(len(each) != len(rows) for each in columns):
        raise InputError(
            f"{path} has no labelled positions and velocities: ask Horizons for the table of type 2"
        )
    metres, seconds = _UNITS[facts["Output units"].split(",")[0].strip()]
    states = np.column_stack(columns) * ([metres] * 3 + [metres / seconds] * 3)
    frame = " ".join(facts.get(key, "") for key in ("Reference frame", "Coordinate systm")).upper()
    if not is_at_site and any(word in frame for word in ("B1950", "FK4", "OF DATE", "BODY")):
        raise InputError(f"{path} must be in the ICRF, or in the ecliptic of J2000")
    if "ECLIPTIC" in frame:
        turned = (states[:, 1::3] + 1j * states[:, 2::3]) * np.exp(1j * _OBLIQUITY_RAD)
        states[:, 1::3], states[:, 2::3] = turned.real, turned.imag
    clock_s = np.array([_clock_s(row) for row in rows])
    check_rows(path, clock_s, states)
    known_s = utc_from(facts["Start time"].split()[-1], clock_s)
    is_geometric = "GEOMETRIC" in facts["Output type"].upper()
    return StateTable(name, [(known_s, states)], "site" if is_at_site else "GCRS", not is_geometric)


def read_horizons(path: object, text: str) -> list[Orbit]:
    with reading(path, "a Horizons table"):
        head, _, rest = text.partition("$$SOE")
        body, has_end, _ = rest.partition("$$EOE")
        if not has_end:
            raise InputError(f"{path} is cut short: it has no $$EOE")
        facts = {
            key.strip(): value.strip()
            for key, value in re.findall(
                r"^([A-Z][\w \-/]{5,18}?)\s*:([^{\n]*)", head, re.MULTILINE
            )
        }
        name = facts["Target body name"]
        if not facts["Center body name"].startswith("Earth (399)"):
            raise InputError(
                f"{path} is centred on {facts['Center body name']}, which gives no station's "
                f"Doppler shift: {_ASK}"
            )
        longitude, latitude, height_km = map(
            float, facts.get("Center geodetic", "0,0,0").split(",")
        )
        is_central = re.match(r"GEOCENTRIC|BODY CENTER", facts["Center-site name"])
        titles = [line for line in head.splitlines() if line.strip(" *")][-1]
        if "Output units" in facts:
            return [_read_vectors(path, name, facts, titles, body, not is_central)]
        rows = [line for line in body.splitlines() if re.match(r"\s*\d{4}", line)]
        rates = _column(titles, rows, "deldot")
        if rates is None:
            raise InputError(f"{path} has no column deldot: {_ASK}")
        clock_s = np.array([_clock_s(row) for row in rows])
        check_rows(path, clock_s, rates)
        scale = re.search(r"\b(UT|TT|TDB)(([+-])(\d\d):(\d\d))?\s*$", facts["Start time"])
        if scale is None:
            raise InputError(f"{path} does not say which time it keeps")
        if scale[2]:
            clock_s -= int(f"{scale[3]}1") * (3600 * int(scale[4]) + 60 * int(scale[5]))
        ascension, declination = (
            _column(titles, rows, rf"{each}_*\(ICRF\)") if "," in titles else None
            for each in (r"R\.A\.", "DEC")
        )
        directions = None
        if ascension is not None and declination is not None:
            flat = np.cos(np.radians(declination)) * np.exp(1j * np.radians(ascension))
            directions = np.column_stack([flat.real, flat.imag, np.sin(np.radians(declination))])
        site = None if is_central else Site(latitude, longitude, 1e3 * height_km)
        elevations = _column(titles, rows, r"Elev\S*")
        return [
            ObserverTable(
                name, utc_from(scale[1], clock_s), 1e3 * rates, elevations, directions, site
            )
        ]
