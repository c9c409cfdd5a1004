# SPDX-License-Identifier: GPL-3.0-or-later
"""CCSDS Orbit Ephemeris Messages, as keywords or as XML."""

import re
from collections.abc import Iterator

import numpy as np

from ..base.errors import InputError
from ..base.times import NANOSECONDS, parse_time_ns
from .orbit import Orbit, StateTable, check_rows, reading
from .sites import utc_from

# EME2000 differs from GCRS by 23 milliarcseconds, which moves no Doppler shift by 1 mm/s.
_FRAMES = {
    "EME2000": "GCRS",
    "J2000": "GCRS",
    "ICRF": "GCRS",
    "GCRF": "GCRS",
    "TEME": "TEME",
    "ITRF": "ITRF",
}
_STATE = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def _segments(text: str) -> Iterator[tuple[dict[str, str], list[list[str]]]]:
    if text.lstrip().startswith("<"):

        def fields(part: str) -> dict[str, str]:
            return {
                key: value.strip()
                for key, value in re.findall(r"<(?:\w+:)?([A-Z_]+)(?: [^<>]*)?>([^<]*)", part)
            }

        for segment in re.split(r"</(?:\w+:)?segment>", text)[:-1]:
            head, *vectors = re.split(r"<(?:\w+:)?stateVector>", segment)
            states = (fields(re.split(r"</(?:\w+:)?stateVector>", each)[0]) for each in vectors)
            yield fields(head), [[state[key] for key in _STATE] for state in states]
        return
    for segment in text.split("META_START")[1:]:
        head, _, body = segment.partition("META_STOP")
        lines = (line.split() for line in body.partition("COVARIANCE_START")[0].splitlines())
        meta = {
            key: value.strip()
            for key, value in re.findall(r"^\s*([A-Z_]+)\s*=(.*)", head, re.MULTILINE)
        }
        yield meta, [words for words in lines if words and words[0] != "COMMENT"]


def read_oem(path: object, text: str) -> list[Orbit]:
    segments, frames, names = [], set(), set()
    with reading(path, "an OEM"):
        for meta, rows in _segments(text):
            frame = meta["REF_FRAME"].upper()
            if meta["CENTER_NAME"].upper() != "EARTH":
                raise InputError(
                    f"{path} is centred on {meta['CENTER_NAME']}: get an OEM about the Earth, or "
                    "a Horizons observer table"
                )
            frames.add(
                next((known for name, known in _FRAMES.items() if frame.startswith(name)), None)
            )
            if None in frames:
                raise InputError(
                    f"{path} is in the frame {frame}, and only {', '.join(_FRAMES)} are read"
                )
            if short := next((row for row in rows if len(row) < len(_STATE)), None):
                raise InputError(f"{path}: the row at {short[0]} needs a position and a velocity")
            clock_s = np.array([parse_time_ns(row[0]) / NANOSECONDS for row in rows])
            states = 1e3 * np.array([row[1:7] for row in rows], float).reshape(-1, 6)
            is_new = np.diff(clock_s, prepend=-np.inf) != 0  # a manoeuvre may repeat its instant
            check_rows(path, clock_s[is_new], states)
            segments.append(
                (utc_from(meta["TIME_SYSTEM"].upper(), clock_s[is_new]), states[is_new])
            )
            names.add(meta.get("OBJECT_NAME", "the craft"))
    if len(frames) != 1 or len(names) != 1:
        raise InputError(f"{path} must have one object, in one frame")
    return [StateTable(names.pop(), segments, str(frames.pop()))]
