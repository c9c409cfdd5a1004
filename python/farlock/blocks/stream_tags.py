# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags of gr-uhd, and the one that blocks add after a restart."""

import math
from fractions import Fraction
from typing import Any

import pmt

RX_TIME, RX_RATE, RX_FREQ = (pmt.intern(key) for key in ("rx_time", "rx_rate", "rx_freq"))
# An item's time from the stream's first sample. It tells what a restart of the flowgraph dropped.
ELAPSED = pmt.intern("farlock_time_s")
LONGEST_GAP_S = 86400  # StreamClock takes a longer leap of rx_time for a clock that was set


def time_tag_value(time_s: Fraction) -> Any:
    whole_s = math.floor(time_s)
    return pmt.make_tuple(pmt.from_uint64(whole_s), pmt.from_double(float(time_s - whole_s)))


def read_number(value: Any, low: float, high: float) -> float | None:
    """None unless the value is a number in that range."""
    is_number = pmt.is_real(value) or pmt.is_integer(value) or pmt.is_uint64(value)
    return (
        float(pmt.to_python(value)) if is_number and low <= pmt.to_python(value) <= high else None
    )


def read_time_s(value: Any) -> Fraction | None:
    """None unless the value is whole seconds and a fraction."""
    try:
        whole_s, fraction_s = pmt.to_python(value)
        return Fraction(whole_s) + Fraction(fraction_s)
    except (TypeError, ValueError, OverflowError):
        return None
