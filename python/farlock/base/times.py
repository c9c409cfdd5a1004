# SPDX-License-Identifier: GPL-3.0-or-later
"""Instants in UTC, to the nanosecond."""

import re
from datetime import UTC, datetime, timedelta

from .errors import InputError

NANOSECONDS = 10**9
DAY_S = 86_400.0
UNIX_MJD = 40_587  # the Modified Julian Date of 1970-01-01
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_time_ns(text: str) -> int:
    """Nanoseconds since 1970 for an ISO 8601 time, which is UTC unless it says otherwise."""
    fraction = re.search(r"(?<=\d\d)[.,](\d+)", text)
    plain = (text.replace(fraction[0], "") if fraction else text).strip().upper()
    # UNIX time has no leap second, and counts it as the second that follows.
    plain, leaps = re.subn(r"(?<=\d\d:59):60", ":59", plain)
    try:
        if ordinal := re.match(r"\d{4}-\d{3}(?=T)", plain):  # CCSDS may count the days of the year
            plain = f"{datetime.strptime(ordinal[0], '%Y-%j'):%Y-%m-%d}{plain[ordinal.end() :]}"
        moment = datetime.fromisoformat(plain)
    except ValueError:
        raise InputError(f"'{text}' is not an ISO 8601 time like 2025-03-02T08:34:00Z") from None
    whole_s = (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(seconds=1)
    return (whole_s + leaps) * NANOSECONDS + (int(fraction[1][:9].ljust(9, "0")) if fraction else 0)


def format_time(time_ns: int) -> str:
    """ISO 8601, without a zone letter."""
    whole_s, fraction_ns = divmod(time_ns, NANOSECONDS)
    return f"{_EPOCH + timedelta(seconds=whole_s):%Y-%m-%dT%H:%M:%S}.{fraction_ns:09d}"
