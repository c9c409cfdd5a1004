# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a station is, and how it moves with the Earth."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..base.errors import InputError
from ..base.records import Floats
from ..base.tables import read_text
from ..base.times import DAY_S

LIGHT_M_PER_S = 299_792_458.0
EARTH_RAD_PER_S = 7.292115e-5

UNIX_JULIAN_DAY = 2_440_587.5


@cache
def timescale() -> Any:
    """From the tables that skyfield carries. Nothing is downloaded."""
    try:
        from skyfield.api import load
    except ImportError:
        raise InputError("orbits need the packages python3-skyfield and python3-sgp4") from None
    return load.timescale(builtin=True)


def instants(unix_s: Floats) -> Any:
    days, seconds = np.divmod(unix_s, DAY_S)
    return timescale().utc(1970, 1, 1 + days.astype(int), 0, 0, seconds)


def utc_from(scale: str, clock_s: Floats) -> Floats:
    """UNIX times, from the readings of another clock that are counted in the same way."""
    ahead_of_tai_s = {"TAI": 0.0, "TT": 32.184, "TDB": 32.184, "GPS": -19.0}
    if scale in ("UTC", "UT"):
        return clock_s
    if scale not in ahead_of_tai_s:
        raise InputError(f"the time system {scale} is not known: use UTC, TAI, TT, TDB or GPS")
    tai_s = clock_s - ahead_of_tai_s[scale]
    if scale == "TDB":  # its yearly term, which leaves 30 microseconds
        tai_s = tai_s - 0.001657 * np.sin(6.240 + 0.01720197 * (clock_s / DAY_S - 10957.5))
    leaps_s, offsets_s = (
        (timescale().leap_dates - UNIX_JULIAN_DAY) * DAY_S,
        timescale().leap_offsets,
    )
    return np.asarray(
        tai_s - offsets_s[np.maximum(np.searchsorted(leaps_s + offsets_s, tai_s, "right") - 1, 0)]
    )


@dataclass(frozen=True)
class States:
    """One row for each time, in metres and seconds. A site also knows which way is up."""

    positions: Floats
    velocities: Floats
    ups: Floats | None = None


@dataclass(frozen=True)
class Site:
    """On WGS 84, with east and north positive."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    def __post_init__(self) -> None:
        if not (
            abs(self.latitude_deg) <= 90
            and -180 <= self.longitude_deg <= 360
            and -500 <= self.height_m <= 1e5
        ):
            raise InputError(
                "a site is a latitude from -90 to 90, an east longitude from -180 to 360 and a "
                "height in metres, not "
                f"{self.latitude_deg:g},{self.longitude_deg:g},{self.height_m:g}"
            )

    @classmethod
    def of(cls, value: Any) -> Self:
        """From itself, from two or three numbers, or from the text LAT,LON,HEIGHT_M."""
        if isinstance(value, cls):
            return value
        try:
            numbers = [
                float(part) for part in (value.split(",") if isinstance(value, str) else value)
            ]
        except (TypeError, ValueError):
            numbers = []
        if len(numbers) not in (2, 3):
            raise InputError(
                f"'{value}' is not a site like 52.83,6.38,10: latitude, east longitude, metres"
            )
        return cls(*numbers)

    def _place(self) -> Any:
        timescale()
        from skyfield.api import wgs84

        return wgs84.latlon(self.latitude_deg, self.longitude_deg, self.height_m)

    def states(self, unix_s: Floats, frame: str) -> States:
        """In GCRS, in TEME, or in the ITRF as it lies at each instant."""
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        position = self._place().itrs_xyz.m
        up = np.array(
            [
                math.cos(latitude) * math.cos(longitude),
                math.cos(latitude) * math.sin(longitude),
                math.sin(latitude),
            ]
        )
        vectors = np.array([position, np.cross([0, 0, EARTH_RAD_PER_S], position), up])
        if frame == "ITRF":
            return States(*np.repeat(vectors[:, None], len(unix_s), axis=1))
        from skyfield.framelib import itrs
        from skyfield.sgp4lib import theta_GMST1982

        time = instants(unix_s)
        if frame == "GCRS":
            return States(*np.einsum("jit,vj->vti", itrs.rotation_at(time), vectors))
        turn = np.exp(1j * theta_GMST1982(time.whole, time.ut1_fraction)[0])
        flat = (vectors[:, 0] + 1j * vectors[:, 1])[:, None] * turn
        return States(*np.stack([flat.real, flat.imag, vectors[:, 2:] + 0 * flat.real], axis=-1))


def read_sites(path: str | Path) -> dict[int, Site]:
    """strf's sites.txt: number, initials, latitude, east longitude, metres and a name."""
    sites = {}
    for number, line in enumerate(read_text(Path(path)).splitlines(), 1):
        words = line.split()
        if words and not words[0].startswith("#") and words[0].lower() != "no":
            try:
                sites[int(words[0])] = Site(*map(float, (words[2], words[3], words[4])))
            except (IndexError, ValueError):
                raise InputError(
                    f"{path}, line {number}: a site needs a number, initials, latitude, longitude "
                    "and height"
                ) from None
    return sites
