# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of orbits, told apart by their content."""

import re
from pathlib import Path

from ..base.errors import InputError, SettingError
from ..base.tables import read_text
from .elements import Elements, is_tle, read_omm, read_tles
from .horizons import read_horizons
from .oem import read_oem
from .orbit import Orbit

_MOST_NAMED = 5


def read_orbits(path: str | Path) -> list[Orbit] | None:
    """None, if it is no file of orbits."""
    text = read_text(Path(path)).replace("\u00a0", " ")
    if "$$SOE" in text:
        # The web service wraps its table in JSON.
        return read_horizons(
            path, text.replace("\\n", "\n") if text.lstrip().startswith("{") else text
        )
    if "CCSDS_OEM_VERS" in text:
        return read_oem(path, text)
    orbits = (
        read_omm(path, text)
        if "MEAN_MOTION" in text.upper()
        else read_tles(path, text)
        if is_tle(text)
        else None
    )
    if orbits == []:
        raise InputError(f"{path} holds no whole set of elements")
    return orbits


def choose(
    path: object, orbits: list[Orbit], satellite: str | int | None, unix_s: float
) -> list[Orbit]:
    """Those of that name or number, or all. Of one satellite's elements, the nearest in time."""
    wanted = str(satellite or "").strip().casefold()
    if wanted:
        exact = [
            each
            for each in orbits
            if wanted == each.name.casefold() or wanted.lstrip("0") == str(each.number)
        ]
        orbits = exact or [
            each
            for each in orbits
            if re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", each.name.casefold())
        ]
    if not orbits:
        raise SettingError(
            f"{path} has no satellite '{satellite}'", "give <satellite> its name or number"
        )
    nearest: dict[object, Orbit] = {}
    for orbit in sorted(
        orbits, key=lambda each: abs(each.epoch_s - unix_s) if isinstance(each, Elements) else 0
    ):
        nearest.setdefault((orbit.number, orbit.name), orbit)
    return list(nearest.values())


def choose_one(
    path: object, orbits: list[Orbit], satellite: str | int | None, unix_s: float
) -> Orbit:
    chosen = choose(path, orbits, satellite, unix_s)
    if len(chosen) > 1:
        names = ", ".join(f"{each.name} ({each.number})" for each in chosen[:_MOST_NAMED])
        raise SettingError(
            f"{path} has {len(chosen)} satellites{f' like {satellite!r}' if satellite else ''}, "
            f"such as {names}",
            "choose one with <satellite>",
        )
    return chosen[0]
