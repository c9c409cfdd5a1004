# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent past of a band and of its tracks, in memory of a fixed size."""

import threading
from collections import deque

import numpy as np

from ..base.records import Event, Floats, Records, Track

SLOTS = 400
BINS = 1024
_MOST_TRACKS = 64
_MOST_EVENTS = 6
_POINT = np.dtype([(name, "f8") for name in ("time_s", "frequency_hz", "cn0_dbhz", "lock")])


class Recent:
    """Time is cut into slots, which go round a ring. Blocks write, and a view takes copies."""

    def __init__(self, sample_rate_hz: float, history_s: float) -> None:
        self.sample_rate_hz, self.history_s, self.slot_s = (
            sample_rate_hz,
            history_s,
            history_s / SLOTS,
        )
        self.tuning_hz = 0.0
        self._lock = threading.Lock()
        self._powers = np.zeros((SLOTS, BINS), np.float32)
        self._end_slot = 0
        self._tracks: dict[int, Records] = {}
        self._events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._names: dict[int, Event] = {}
        self._losses_s: dict[int, float] = {}

    def add_spectrum(self, end_s: float, power: np.ndarray) -> None:
        """It stands for all the slots that one frame spans."""
        end = int(end_s / self.slot_s) + 1
        spanned = int(BINS / self.sample_rate_hz / self.slot_s) + 2
        with self._lock:
            first = max(min(self._end_slot, end - 1), end - SLOTS)
            for slot in range(first, end):
                self._powers[slot % SLOTS] = power if slot >= end - spanned else 0
            self._end_slot = end

    def retune(self, tuning_hz: float) -> None:
        with self._lock:
            shift = round((tuning_hz - self.tuning_hz) / self.sample_rate_hz * BINS)
            sources = np.arange(BINS) + max(-BINS, min(shift, BINS))
            moved = np.fft.fftshift(self._powers, 1)[:, sources % BINS]
            self._powers = np.fft.ifftshift(
                np.where((sources >= 0) & (sources < BINS), moved, 0), 1
            )
            self.tuning_hz = tuning_hz

    def add_records(self, records: Records) -> None:
        track = Track(records)
        points = np.empty(len(track), _POINT)
        points["time_s"] = track.time_s
        for name in ("frequency_hz", "cn0_dbhz", "lock"):
            points[name] = records[name]
        numbers = np.maximum(track.signal_numbers, 1)
        with self._lock:
            for number in np.unique(numbers).tolist():
                ring = self._tracks.pop(number, None)  # and put back as the latest
                ring = np.full(SLOTS, np.nan, _POINT) if ring is None else ring
                own = points[(numbers == number) & np.isfinite(points["time_s"])]
                ring[(own["time_s"] / self.slot_s + 1e-6).astype(int) % SLOTS] = own
                self._tracks[number] = ring
            _trim(self._tracks)

    def add_event(self, event: Event) -> None:
        with self._lock:
            self._events.append(event)
            if event.name == "identified":
                self._names[event.number] = event
                _trim(self._names)
            elif event.name == "lost":
                self._losses_s[event.number] = event.time_s
                _trim(self._losses_s)

    def waterfall(self) -> tuple[Floats, float]:
        """Powers with the oldest slot first, 0 where nothing was seen; and the time at its end."""
        with self._lock:
            end = max(self._end_slot, SLOTS)
            return np.roll(self._powers, (-end, BINS // 2), (0, 1)).astype(float), end * self.slot_s

    @property
    def now_s(self) -> float:
        return self._end_slot * self.slot_s

    def tracks(self) -> dict[int, Records]:
        """By the signal's number, in order of time."""
        with self._lock:
            since_s = self.now_s - self.history_s
            kept = {n: ring[ring["time_s"] >= since_s] for n, ring in self._tracks.items()}
        return {n: np.sort(kept[n], order="time_s") for n in sorted(kept) if len(kept[n])}

    def events(self) -> list[Event]:
        with self._lock:
            return list(self._events)

    def lost_at_s(self, number: int) -> float:
        return self._losses_s.get(number, self._losses_s.get(0, -np.inf))

    def name_of(self, number: int) -> Event | None:
        """A lone receiver's events have no number."""
        return self._names.get(number) or self._names.get(0)


def _trim(kept: dict) -> None:
    for oldest in list(kept)[:-_MOST_TRACKS]:
        del kept[oldest]
