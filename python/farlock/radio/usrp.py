# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up gr-uhd's source."""

import time
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError
from ..base.origin import FIRST_DATE_S
from .references import take_gps_time, wait_for_reference


@dataclass(frozen=True)
class UsrpSettings:
    args: str
    sample_rate_hz: float
    frequency_hz: float
    gain_db: float | None = None
    antenna: str | None = None
    clock_source: str | None = None
    channel: int = 0
    lo_offset_hz: float = 0.0


def _choose(option: str, value: str, choices: list[str]) -> str:
    if value not in choices:
        raise InputError(
            f"{option} must be one of {', '.join(choices)} on this radio, not '{value}'"
        )
    return value


def open_usrp(settings: UsrpSettings) -> Any:
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise InputError(f"--usrp needs gr-uhd, which cannot be imported: {error}") from None
    try:
        source = uhd.usrp_source(
            settings.args, uhd.stream_args(cpu_format="fc32", channels=[settings.channel])
        )
        if settings.clock_source:
            source.set_clock_source(
                _choose("--clock-source", settings.clock_source, source.get_clock_sources(0)), 0
            )
            wait_for_reference(source, settings.clock_source)
        source.set_samp_rate(settings.sample_rate_hz)
        # With an offset of 0, UHD would lose its own choice of one.
        offset = [settings.lo_offset_hz] if settings.lo_offset_hz else []
        source.set_center_freq(uhd.tune_request(settings.frequency_hz, *offset), 0)
        if settings.gain_db is not None:
            source.set_gain(settings.gain_db, 0)
        if settings.antenna:
            source.set_antenna(_choose("--antenna", settings.antenna, source.get_antennas(0)), 0)
        # Last, because a new sample rate can disturb the radio's clock.
        if settings.clock_source == "gpsdo":
            take_gps_time(source, uhd.time_spec)
        elif source.get_time_now(0).get_real_secs() < FIRST_DATE_S:
            source.set_time_now(uhd.time_spec(time.time()), 0)
    except (RuntimeError, LookupError) as error:
        raise InputError(f"the USRP '{settings.args}' cannot be used: {error}") from None
    if abs(source.get_center_freq(0) - settings.frequency_hz) > 0.25 * settings.sample_rate_hz:
        raise InputError(
            "--frequency is out of this radio's reach: it tuned "
            f"to {source.get_center_freq(0):.0f} Hz"
        )
    return source
