# SPDX-License-Identifier: GPL-3.0-or-later
"""Locking a USRP to its reference, and setting its clock by GPS."""

import time
import warnings
from collections.abc import Callable
from typing import Any

from ..base.errors import InputError, InputWarning

_REFERENCE_PATIENCE_S = 3.0
# Longer would serve more cold starts, and keep a user with no antenna waiting longer.
_GPS_PATIENCE_S = 180.0
_PULSE_PATIENCE_S = 2.5
_POLL_S = 0.05
# By then the GPS receiver has sent the sentence that names the second just begun.
_SENTENCE_DELAY_S = 0.2


def _wait_until(is_done: Callable[[], bool], patience_s: float, complaint: str) -> None:
    deadline_s = time.monotonic() + patience_s
    while not is_done():
        if time.monotonic() > deadline_s:
            raise InputError(complaint)
        time.sleep(_POLL_S)


def wait_for_reference(source: Any, name: str) -> None:
    """On a reference that is not there, every frequency would be wrong without a sign of it."""
    if name != "internal" and "ref_locked" in source.get_mboard_sensor_names(0):
        _wait_until(
            lambda: source.get_mboard_sensor("ref_locked", 0).to_bool(),
            _REFERENCE_PATIENCE_S,
            f"the radio does not lock to the clock source '{name}'",
        )


def _wait_for_gps(source: Any) -> None:
    """`ref_locked` is true without a fix too, while the GPSDO's oscillator runs free."""

    def has_fix() -> bool:
        return source.get_mboard_sensor("gps_locked", 0).to_bool()

    if not {"gps_locked", "gps_time"} <= set(source.get_mboard_sensor_names(0)):
        raise InputError("--clock-source gpsdo needs a GPSDO, and this radio reports none")
    if not has_fix():
        words = f"the GPSDO has no fix yet: waiting up to {_GPS_PATIENCE_S:g} s"
        warnings.warn(words, InputWarning, stacklevel=1)
        _wait_until(has_fix, _GPS_PATIENCE_S, "the GPSDO gets no fix: check its antenna")


def _gps_second_at_next_pulse(source: Any) -> int:
    before_s = source.get_time_last_pps(0).get_real_secs()
    _wait_until(
        lambda: source.get_time_last_pps(0).get_real_secs() != before_s,
        _PULSE_PATIENCE_S,
        "the GPSDO gives no pulse per second",
    )
    time.sleep(_SENTENCE_DELAY_S)
    return int(source.get_mboard_sensor("gps_time", 0).to_int())


def take_gps_time(source: Any, time_spec: Callable[[float], Any]) -> None:
    """Sets the radio's clock to UTC on a pulse of its GPSDO, and checks that it took."""
    _wait_for_gps(source)
    source.set_time_source("gpsdo", 0)
    source.set_time_next_pps(time_spec(float(_gps_second_at_next_pulse(source) + 1)))
    time.sleep(1.0)  # some radios misreport the pulse on which their clock is set
    late_s = _gps_second_at_next_pulse(source) - source.get_time_last_pps(0).get_real_secs()
    if round(late_s) != 0:
        raise InputError(f"the radio's clock did not take GPS time: it is {late_s:.0f} s behind")
