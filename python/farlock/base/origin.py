# SPDX-License-Identifier: GPL-3.0-or-later
"""The date and the radio frequency from which a track's rows count."""

import time
from dataclasses import dataclass, field
from fractions import Fraction

from .times import NANOSECONDS

# A radio's clock starts at 0 unless it is set, so an earlier time is no date.
FIRST_DATE_S = 946_684_800  # the year 2000


@dataclass
class Origin:
    """What the user says wins over what the radio's tags say."""

    given_time_ns: int | None = None
    given_frequency_hz: float | None = None
    _tagged_time_ns: int | None = field(default=None, init=False)
    _tagged_frequency_hz: float | None = field(default=None, init=False)

    def learn_time(self, start_s: Fraction) -> None:
        self._tagged_time_ns = round(start_s * NANOSECONDS) if start_s >= FIRST_DATE_S else None

    def learn_frequency(self, frequency_hz: float) -> None:
        self._tagged_frequency_hz = frequency_hz

    def assume_now(self, time_s: float) -> None:
        """For a stream that tells no date: the row at `time_s` is happening now."""
        self._tagged_time_ns = time.time_ns() - round(time_s * NANOSECONDS)

    @property
    def start_time_ns(self) -> int | None:
        return self._tagged_time_ns if self.given_time_ns is None else self.given_time_ns

    @property
    def frequency_hz(self) -> float | None:
        return (
            self._tagged_frequency_hz
            if self.given_frequency_hz is None
            else self.given_frequency_hz
        )
