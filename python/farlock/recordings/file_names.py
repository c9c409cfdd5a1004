# SPDX-License-Identifier: GPL-3.0-or-later
"""What recording programs put in the names of their files."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from ..base.times import NANOSECONDS, format_time
from .datatypes import find_datatype
from .layout import Layout, warn


@dataclass(frozen=True)
class _Naming:
    pattern: str
    time_layout: str
    is_utc: bool = True
    holds_iq: bool = False  # whatever the suffix suggests


_NAMINGS = {
    "gqrx": _Naming(
        r"gqrx_(?P<time>\d{8}_\d{6})_(?P<hz>\d+)(_(?P<rate>\d+)_(?P<floats>fc))?", "%Y%m%d_%H%M%S"
    ),
    "SDR# and HDSDR": _Naming(
        r"(SDRSharp|HDSDR|SDRuno)_(?P<time>\d{8}_\d{6})Z_(?P<hz>\d+)(?P<unit>k)?Hz", "%Y%m%d_%H%M%S"
    ),
    "SDR++": _Naming(
        r"(baseband|audio)_(?P<hz>\d+)Hz_(?P<time>\d\d-\d\d-\d\d_\d\d-\d\d-\d{4})",
        "%H-%M-%S_%d-%m-%Y",
        is_utc=False,
    ),
    "KiwiSDR": _Naming(
        r"(?P<time>\d{8}T\d{6})Z_(?P<hz>\d+)_(.*_)?(?P<lower>ls[bn](?=\.))?", "%Y%m%dT%H%M%S"
    ),
    "SatDump": _Naming(
        r"(?P<time>\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)(-(?P<ms>\d{3,4}))?_(?P<rate>\d+)SPS_(?P<hz>\d+)Hz",
        "%Y-%m-%d_%H-%M-%S",
        holds_iq=True,
    ),
    "SDR Console": _Naming(
        r"(?P<time>\d\d-[A-Z][a-z]{2}-\d{4} \d{6})\.(?P<ms>\d{3}) (?P<hz>\d+\.\d+)(?P<unit>M)Hz",
        "%d-%b-%Y %H%M%S",
        is_utc=False,
    ),
    "SDRangel": _Naming(
        r"(?P<time>\d{4}-\d\d-\d\dT\d\d_\d\d_\d\d)_(?P<ms>\d{3})", "%Y-%m-%dT%H_%M_%S"
    ),
}
# The unit of a name's frequency, and the step to which that is rounded.
_UNITS_HZ = {None: (1.0, 1.0), "k": (1e3, 1e3), "M": (1e6, 1e3)}
_AGREEING_S = 2.0
_ZONE_STEP_S, _FARTHEST_ZONE_S = 900, 14 * 3600


def _take_frequency(layout: Layout, named_hz: float, step_hz: float) -> None:
    own_hz = layout.captures[0].frequency_hz
    if own_hz is not None and abs(own_hz - named_hz) > step_hz:
        wraps = round((named_hz - own_hz) / 2**32)  # a WAV file has 32 bits for it
        named = (
            f"{layout.data_path.name} has {own_hz:.0f} Hz in its header and {named_hz:.0f} Hz in "
            "its name"
        )
        if wraps < 1 or abs(own_hz + wraps * 2**32 - named_hz) > step_hz:
            warn(f"{named}; the header is believed")
            return
        warn(f"{named}; the name is believed, since the header has no room for so high a frequency")
        named_hz = own_hz + wraps * 2**32
    elif own_hz is not None:
        return
    layout.captures[0] = replace(layout.captures[0], frequency_hz=named_hz)


def _take_time(layout: Layout, named_ns: int, step_s: float, is_utc: bool) -> None:
    own_ns = layout.start_time_ns
    if own_ns is None:
        layout.start_time_ns, layout.time_step_s, layout.has_zone = named_ns, step_s, is_utc
        return
    apart_s = (own_ns - named_ns) / NANOSECONDS
    zone_s = round(apart_s / _ZONE_STEP_S) * _ZONE_STEP_S
    is_a_zone_apart = abs(apart_s - zone_s) < _AGREEING_S and abs(zone_s) <= _FARTHEST_ZONE_S
    both = (
        f"{layout.data_path.name} starts at {format_time(own_ns)[:19]} by its header, and at "
        f"{format_time(named_ns)[:19]} by its name"
    )
    if is_utc and not layout.has_zone and is_a_zone_apart:
        layout.start_time_ns, layout.has_zone = own_ns - zone_s * NANOSECONDS, True
        if zone_s:
            warn(f"{both}; the name is in UTC, so the header is taken for local time")
    elif is_a_zone_apart and step_s < layout.time_step_s and abs(apart_s - zone_s) < 1:
        layout.start_time_ns, layout.time_step_s = named_ns + zone_s * NANOSECONDS, step_s
        if zone_s and is_utc:
            warn(f"{both}; the header is believed")
    elif abs(apart_s) >= _AGREEING_S and (is_utc or not is_a_zone_apart):
        warn(f"{both}; the header is believed")


def fill_from_name(layout: Layout) -> None:
    """Fills in what the file's own metadata left open, and says where the two disagree."""
    path = layout.data_path
    suffixed = None if layout.datatype else find_datatype(path.suffix[1:])
    found = ((naming, re.search(naming.pattern, path.name)) for naming in _NAMINGS.values())
    naming, match = next((each for each in found if each[1]), (None, None))
    if suffixed and not suffixed.is_complex and naming and naming.holds_iq:
        suffixed = replace(suffixed, is_complex=True)
    elif suffixed and not suffixed.is_complex and not path.suffix.lower().startswith(".r"):
        warn(
            f"{path.name} is read as real samples; if it holds I and Q, give the format "
            f"c{suffixed.name[1:]}"
        )
    layout.datatype = layout.datatype or suffixed
    if not (naming and match):
        return
    fields = match.groupdict()
    layout.is_lower_sideband = bool(fields.get("lower"))
    if fields.get("floats"):
        layout.datatype = layout.datatype or find_datatype("cf32_le")
    if rate := fields.get("rate"):
        if layout.sample_rate_hz and abs(layout.sample_rate_hz - float(rate)) > 1:
            warn(
                f"{path.name} has {layout.sample_rate_hz:g} S/s in its header and {rate} in its "
                "name; the header is believed"
            )
        layout.sample_rate_hz = layout.sample_rate_hz or float(rate)
    if fields.get("hz"):
        unit_hz, step_hz = _UNITS_HZ[fields.get("unit")]
        _take_frequency(layout, float(fields["hz"]) * unit_hz, step_hz)
    try:
        start = datetime.strptime(fields["time"], naming.time_layout).replace(tzinfo=UTC)
    except ValueError:
        return
    start_ns = int(start.timestamp()) * NANOSECONDS + int(fields.get("ms") or 0) * 10**6
    _take_time(layout, start_ns, 1e-3 if fields.get("ms") else 1.0, naming.is_utc)
