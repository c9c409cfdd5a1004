# SPDX-License-Identifier: GPL-3.0-or-later
"""Track records as NumPy sees them."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .origin import Origin

Floats = NDArray[np.floating[Any]]  # all that NumPy 2 says of arithmetic on doubles
Samples = NDArray[np.complex64]
Records = NDArray[np.void]

# The layout of track_record.h.
RECORD_FIELDS = (
    "time_whole_s",
    "time_fraction_s",
    "frequency_hz",
    "rate_hz_per_s",
    "phase_whole_cycles",
    "phase_fraction_cycles",
    "frequency_sigma_hz",
    "phase_sigma_cycles",
    "cn0_dbhz",
    "lock",
    "phase_breaks",
    "innovation_cycles",
    "weighted_innovation_cycles",
    "measurement_variance_cycles2",
    "phase_gain",
    "frequency_gain_per_s",
    "rate_gain_per_s2",
    "phase_bound_cycles",
    "frequency_bound_hz",
    "bound_violations",
    "amplitude",
    "prn",
    "code_phase_chips",
)
RECORD_DTYPE = np.dtype([*((name, "f8") for name in RECORD_FIELDS), ("reserved", "f8", (1,))])
RECORD_DOUBLES = RECORD_DTYPE.itemsize // 8


class Lock(IntEnum):
    NONE = 0
    FREQUENCY = 1
    PHASE = 2


@dataclass(frozen=True)
class Description:
    """What a signal was found to be. A value that does not apply, or is not known, is 0."""

    modulation: str
    symbol_rate_bd: float = 0.0
    subcarrier_hz: float = 0.0
    deviation_hz: float = 0.0
    bandwidth_hz: float = 0.0


@dataclass(frozen=True)
class Event:
    name: str
    reason: str
    time_s: float
    frequency_hz: float
    signal: Description | None = None  # that it names
    number: int = 0  # of the signal, in a bank


@dataclass(frozen=True)
class Track:
    """Records and events. `track["cn0_dbhz"]` gives any field of the records.

    `origin` has the date and the radio frequency from which they count, where those are known.
    """

    records: Records
    events: list[Event] = field(default_factory=list)
    origin: Origin = field(default_factory=Origin)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A track may have been pickled without an origin."""
        vars(self).update({"origin": Origin()} | state)

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self.records[name], np.float64)

    @property
    def time_s(self) -> Floats:
        return self["time_whole_s"] + self["time_fraction_s"]

    @property
    def frequency_hz(self) -> Floats:
        return self["frequency_hz"]

    @property
    def phase_cycles(self) -> Floats:
        return self["phase_whole_cycles"] + self["phase_fraction_cycles"]

    @property
    def signal_numbers(self) -> NDArray[np.int64]:
        """Which signal each row is of. It is kept in the record's spare field."""
        return np.asarray(self.records["reserved"][:, 0], np.int64)

    @property
    def locked(self) -> NDArray[np.bool_]:
        return self["lock"] > Lock.NONE

    @property
    def phase_locked(self) -> NDArray[np.bool_]:
        return self["lock"] > Lock.FREQUENCY

    @property
    def signal(self) -> Description | None:
        """What the last signal that was followed was found to be, unless it was stated in full."""
        named = (event.signal for event in reversed(self.events) if event.name == "identified")
        return next(named, None)

    def lock_spans(self) -> list[slice]:
        """The runs of rows that have lock."""
        edges = np.flatnonzero(np.diff(self.locked, prepend=False, append=False))
        return [slice(int(first), int(end)) for first, end in edges.reshape(-1, 2)]
