# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up gr-uhd's source."""

import time
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError
from ..base.origin import FIRST_DATE_S

_REFERENCE_PATIENCE_S = 3.0


@dataclass(frozen=True)
class UsrpSettings:
    args: str
    sample_rate_hz: float
    frequency_hz: float
    gain_db: float | None = None
    antenna: str | None = None
    clock_source: str | None = None
    channel: int = 0


def _choose(option: str, value: str, choices: list[str]) -> str:
    if value not in choices:
        raise InputError(
            f"{option} must be one of {', '.join(choices)} on this radio, not '{value}'"
        )
    return value


def _wait_for_reference(source: Any, name: str) -> None:
    """On a reference that is not there, every frequency would be wrong without a sign of it."""
    if name == "internal" or "ref_locked" not in source.get_mboard_sensor_names(0):
        return
    deadline_s = time.monotonic() + _REFERENCE_PATIENCE_S
    while not source.get_mboard_sensor("ref_locked", 0).to_bool():
        if time.monotonic() > deadline_s:
            raise InputError(f"the radio does not lock to the clock source '{name}'")
        time.sleep(0.05)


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
            _wait_for_reference(source, settings.clock_source)
        source.set_samp_rate(settings.sample_rate_hz)
        source.set_center_freq(uhd.tune_request(settings.frequency_hz), 0)
        if settings.gain_db is not None:
            source.set_gain(settings.gain_db, 0)
        if settings.antenna:
            source.set_antenna(_choose("--antenna", settings.antenna, source.get_antennas(0)), 0)
        if source.get_time_now(0).get_real_secs() < FIRST_DATE_S:
            source.set_time_now(uhd.time_spec(time.time()), 0)
    except (RuntimeError, LookupError) as error:
        raise InputError(f"the USRP '{settings.args}' cannot be used: {error}") from None
    if abs(source.get_center_freq(0) - settings.frequency_hz) > 0.25 * settings.sample_rate_hz:
        raise InputError(
            "--frequency is out of this radio's reach: it tuned "
            f"to {source.get_center_freq(0):.0f} Hz"
        )
    return source
