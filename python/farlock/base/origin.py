# SPDX-License-Identifier: GPL-3.0-or-later
"""The date and the radio frequency from which a track's rows count."""

import time
from dataclasses import dataclass, field
from fractions import Fraction

from .times import NANOSECONDS

# A radio's clock starts at 0 unless it is set, so an earlier time is no date.
FIRST_DATE_S = 946_684_800  # the year 2000


def date_ns(time_s: Fraction) -> int | None:
    """None if the radio's time is no date."""
    return round(time_s * NANOSECONDS) if time_s >= FIRST_DATE_S else None


@dataclass
class Origin:
    """What the user says wins over what the radio's tags say.

    `frequency_shift_hz` is how far above the radio frequency a filter has put the samples' 0 Hz.
    """

    given_time_ns: int | None = None
    given_frequency_hz: float | None = None
    frequency_shift_hz: float = 0.0
    _tagged_time_ns: int | None = field(default=None, init=False)
    _assumed_time_ns: int | None = field(default=None, init=False)
    _tagged_frequency_hz: float | None = field(default=None, init=False)

    def learn_time(self, start_s: Fraction) -> None:
        self._tagged_time_ns = date_ns(start_s)

    def learn_frequency(self, frequency_hz: float) -> None:
        self._tagged_frequency_hz = frequency_hz

    def assume_now(self, time_s: float) -> None:
        """For a stream that tells no date: the row at `time_s` is happening now, or later."""
        start_ns = time.time_ns() - round(time_s * NANOSECONDS)
        self._assumed_time_ns = max(start_ns, self._assumed_time_ns or start_ns)

    @property
    def is_dated(self) -> bool:
        """By the user or the radio, and not by the computer's clock."""
        return self.given_time_ns is not None or self._tagged_time_ns is not None

    @property
    def start_time_ns(self) -> int | None:
        known = (self.given_time_ns, self._tagged_time_ns, self._assumed_time_ns)
        return next((each for each in known if each is not None), None)

    @property
    def frequency_hz(self) -> float | None:
        given_hz = self.given_frequency_hz
        radio_hz = self._tagged_frequency_hz if given_hz is None else given_hz
        return None if radio_hz is None else radio_hz + self.frequency_shift_hz
