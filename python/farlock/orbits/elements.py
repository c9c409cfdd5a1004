# SPDX-License-Identifier: GPL-3.0-or-later
"""Mean elements for SGP4: two-line elements, and OMM as CSV, JSON, XML or keywords."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.records import Floats
from ..base.times import DAY_S, NANOSECONDS, parse_time_ns
from .orbit import Orbit, View, reading, view_from
from .sites import LIGHT_M_PER_S, UNIX_JULIAN_DAY, Site, States, timescale

# A low orbit's elements drift by a kilometre or more a day.
_OLDEST_DAYS = 7.0
_EARTH_M3_PER_S2 = 3.986004418e14
_SGP4_EPOCH_S = -631_238_400  # 1949-12-31
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # a first digit from 10 on
_ANGLES = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY")


def _satrec() -> Any:
    timescale()  # names the packages if they are missing
    from sgp4.api import Satrec

    return Satrec


class Elements(Orbit):
    def __init__(self, name: str, number: int, satrec: Any) -> None:
        self.name, self.number, self._satrec = name or str(number), number, satrec
        self.epoch_s = (satrec.jdsatepoch - UNIX_JULIAN_DAY + satrec.jdsatepochF) * DAY_S

    def states(self, unix_s: Floats) -> States:
        """In TEME."""
        rows = np.empty((len(unix_s), 6))
        with reading(self.name, "an orbit at that time"):
            for row, minutes in zip(rows, ((unix_s - self.epoch_s) / 60).tolist(), strict=True):
                error, row[:3], row[3:] = self._satrec.sgp4_tsince(minutes)
                if error or not math.isfinite(row[0]):
                    raise InputError(
                        f"the elements of {self.name} give no orbit at that time: it has decayed, "
                        "or they are too old"
                    )
        return States(1e3 * rows[:, :3], 1e3 * rows[:, 3:])

    def view(self, unix_s: Floats, site: Site | None) -> View:
        return view_of(self.states(unix_s), self._needs(site).states(unix_s, "TEME"))

    def doubts(self, unix_s: Floats, site: Site | None) -> list[tuple[str, float]]:
        days = np.abs(unix_s - self.epoch_s).min() / DAY_S
        text = (
            f"the elements of {self.name} are {days:.0f} days from the time that they are used for"
        )
        return [(text, 0.0)] if days > _OLDEST_DAYS else []


def view_of(craft: States, station: States) -> View:
    """From states at the time of reception, which are first taken back by the light's time."""
    delays_s = (
        np.linalg.norm(craft.positions - station.positions, axis=1, keepdims=True) / LIGHT_M_PER_S
    )
    pull = (
        -_EARTH_M3_PER_S2
        * craft.positions
        / np.linalg.norm(craft.positions, axis=1, keepdims=True) ** 3
    )
    return view_from(
        States(craft.positions - delays_s * craft.velocities, craft.velocities - delays_s * pull),
        station,
    )


def is_tle(text: str) -> bool:
    return bool(re.search(r"^\s*1 [ \w]{5}[ A-Z] .*\n\s*2 ", text, re.MULTILINE))


def read_tles(path: object, text: str) -> list[Orbit]:
    lines, orbits = [line.strip() for line in text.splitlines() if line.strip()], []
    for place, first in enumerate(lines):
        if not (first.startswith("1 ") and len(first) > 30):
            continue
        second = "".join(lines[place + 1 : place + 2])
        if not (
            second.startswith("2 ")
            and min(len(first), len(second)) >= 68
            and first[2:7] == second[2:7]
        ):
            raise InputError(
                f"{path}: the two lines of {first[2:7].strip()} are not whole, or have lost their "
                "spacing"
            )
        for line in (first, second):
            total = sum(int(each) if each in "0123456789" else each == "-" for each in line[:68])
            if line[68:69].strip() not in ("", str(total % 10)):
                raise InputError(f"{path}: a line of {first[2:7].strip()} fails its checksum")
        if first[62] == "4":
            raise InputError(f"{path} has elements for SGP4-XP, and only SGP4's are read")
        before = lines[place - 1] if place else ""
        name = (
            ""
            if before.startswith("2 ") and len(before) > 60
            else before.removeprefix("0 ").strip()
        )
        with reading(path, "two-line elements"):
            number = int(
                f"{_ALPHA_5.index(first[2]) + 10}{first[3:7]}" if first[2].isalpha() else first[2:7]
            )
            # Older versions of sgp4 know only five digits.
            satrec = _satrec().twoline2rv(
                *(f"{line[:2]}00001{line[7:]}" for line in (first, second))
            )
            orbits.append(Elements(name, number, satrec))
    return list(orbits)


def _omm_fields(text: str) -> Iterator[dict[str, Any]]:
    start = text.lstrip()[:1]
    if start in "[{":
        loaded = json.loads(text)
        yield from loaded if isinstance(loaded, list) else [loaded]
    elif start == "<":
        for segment in re.split(r"</(?:\w+:)?segment>", text)[:-1]:
            yield dict(re.findall(r"<(?:\w+:)?([A-Z_]+)(?: [^<>]*)?>([^<]*)", segment))
    elif re.search(r"^\s*MEAN_MOTION\s*=", text, re.MULTILINE):
        for message in re.split(r"CCSDS_OMM_VERS", text):
            if fields := dict(
                re.findall(r"^\s*([A-Z_]+)\s*=[ \t]*([^\[\n]*)", message, re.MULTILINE)
            ):
                yield fields
    else:
        lines = text.strip().splitlines()
        lines = lines[next(n for n, line in enumerate(lines) if "MEAN_MOTION" in line.upper()) :]
        delimiter = max(",;\t", key=lines[0].count)
        for row in csv.DictReader(io.StringIO("\n".join(lines)), delimiter=delimiter):
            if any(str(value or "").strip() for value in row.values()):
                yield {key: value for key, value in row.items() if key}


def read_omm(path: object, text: str) -> list[Orbit]:
    """Not through sgp4.omm, whose older versions refuse some epochs and long catalogue numbers."""
    make, orbits = _satrec(), []
    from sgp4.api import WGS72

    with reading(path, "OMM"):
        try:
            every = list(_omm_fields(text))
        except csv.Error as error:
            raise ValueError(error) from None
        for given in every:
            fields = {key.strip().upper(): str(value or 0).strip() for key, value in given.items()}
            if not fields.get("MEAN_ELEMENT_THEORY", "SGP4").upper().startswith(
                ("SGP", "0")
            ) or "XP" in fields.get("MEAN_ELEMENT_THEORY", ""):
                raise InputError(
                    f"{path} has elements for {fields['MEAN_ELEMENT_THEORY']}, and only SGP4's "
                    "are read"
                )
            value = {
                key: float(fields[key].replace(",", "."))
                for key in (*_ANGLES, "RA_OF_ASC_NODE", "ECCENTRICITY", "MEAN_MOTION", "BSTAR")
            }
            if not value["MEAN_MOTION"] > 0:
                raise ValueError("a MEAN_MOTION is missing")
            satrec = make()
            satrec.sgp4init(
                WGS72,
                "i",
                1,
                (parse_time_ns(fields["EPOCH"]) / NANOSECONDS - _SGP4_EPOCH_S) / DAY_S,
                value["BSTAR"],
                0.0,  # SGP4 does not use the derivatives of the mean motion
                0.0,
                value["ECCENTRICITY"],
                *(math.radians(value[key]) for key in _ANGLES),
                value["MEAN_MOTION"] * 2 * math.pi / 1440,
                math.radians(value["RA_OF_ASC_NODE"]),
            )
            name = fields.get("OBJECT_NAME", "0")
            orbits.append(
                Elements(
                    "" if name == "0" else html.unescape(name),
                    int(fields.get("NORAD_CAT_ID", 0)),
                    satrec,
                )
            )
    return list(orbits)
