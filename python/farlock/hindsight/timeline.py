# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording by elapsed time, and the narrow band around any path through it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ..base.records import Floats, Samples
from ..farlock_python import narrow, remove_path
from ..orbits.prediction import Prediction
from ..recordings.analytic import AnalyticReader
from ..recordings.layout import capture_at, tuning_hz
from ..recordings.recording import Recording

# Gives the phase in cycles and the frequency at any times.
Path = Callable[[Floats], tuple[Floats, Floats]]

CHUNK_SAMPLES = 1 << 19
_THREADS = 2
_KNOT_S = 0.01  # a jerk of 5000 Hz/s^2 then strays from the chirps by 4e-5 cycles
_FILTER_REACH = 8  # of `narrow`, in its own values
_FILTERED_DECIMATION = 10  # `narrow` can decimate by any number up to this, or a multiple of it
_MIDDLE_RATE_HZ = 2000.0  # a narrower band is cut in two stages, so that chunks overlap little
# The DC offset is a mean over this long, which spares a carrier a few hertz from it.
_DC_PAGE_S = 4.0
_DC_PROBES = 16
_DC_PROBE_SAMPLES = 1 << 14
_LEAST_DC_SNR = 16.0


def chirp(time_s: float, frequency_hz: float, rate_hz_per_s: float = 0.0) -> Path:
    def path(times_s: Floats) -> tuple[Floats, Floats]:
        since_s = times_s - time_s
        cycles = since_s * (frequency_hz + rate_hz_per_s * since_s / 2)
        return cycles, frequency_hz + rate_hz_per_s * since_s

    return path


def _decimation(wanted: float) -> int:
    if wanted <= _FILTERED_DECIMATION:
        return max(round(wanted), 1)
    return _FILTERED_DECIMATION * round(wanted / _FILTERED_DECIMATION)


class Timeline:
    """Dropped samples are zeros, and retunes are undone. Paths count from the prediction."""

    def __init__(
        self,
        recording: Recording,
        prediction: Prediction | None,
        keep_dc: bool,
        on_read: Callable[[float], None] | None = None,
    ) -> None:
        self.recording, self.prediction = recording, prediction
        self.sample_rate_hz, self.duration_s = recording.sample_rate_hz, recording.duration_s
        self.on_read = on_read
        self._reader = recording if recording.is_complex else AnalyticReader(recording)
        self._keeps_dc = keep_dc
        self._dc = lru_cache(1024)(self._measure_dc)

    def joints_s(self) -> Floats:
        """Where the radio dropped samples or was retuned."""
        later = self.recording.captures[1:]
        return (
            np.array([each.first_sample + each.dropped_before for each in later])
            / self.sample_rate_hz
        )

    def predicted(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        return self.prediction.at(time_s) if self.prediction else (0 * time_s,) * 3

    def fixed_tone(self, frequency_hz: float) -> Path:
        """The path of a spur, which does not follow the prediction."""

        def path(time_s: Floats) -> tuple[Floats, Floats]:
            cycles, predicted_hz, _ = self.predicted(time_s)
            return frequency_hz * time_s - cycles, frequency_hz - predicted_hz

        return path

    def from_dc_hz(self, time_s: Floats, frequency_hz: Floats) -> Floats:
        """How far a path lies from the radio's DC offset. Infinite if that counts as a signal."""
        captures = self.recording.captures
        tunings_hz = np.array([tuning_hz(captures, n) for n in range(len(captures))])
        own_hz = tunings_hz[np.searchsorted(self.joints_s(), time_s)]
        apart_hz = np.abs(frequency_hz + self.predicted(time_s)[1] - own_hz)
        return apart_hz + (np.inf if self._keeps_dc else 0.0)

    def _measure_dc(self, page: int) -> complex:
        size = max(round(_DC_PAGE_S * self.sample_rate_hz), _DC_PROBES)
        start = max(min(page * size, self.recording.sample_count - size), 0)
        count = min(size // _DC_PROBES, _DC_PROBE_SAMPLES)
        probes = [
            self.recording.read(start + n * size // _DC_PROBES, count) for n in range(_DC_PROBES)
        ]
        means = np.nan_to_num(
            [np.mean(probe, dtype=complex) for probe in probes], posinf=0, neginf=0
        )
        is_clear = _DC_PROBES * abs(means.mean()) ** 2 > _LEAST_DC_SNR * means.var()
        return complex(means.mean()) if is_clear else 0j

    def without(self, path: Path, first: int, count: int, is_raw: bool = False) -> Samples:
        """Samples with the path moved to 0 Hz. Unless raw, DC and impulses are taken out first."""
        samples = np.zeros(count, np.complex64)
        captures, rate_hz = self.recording.captures, self.sample_rate_hz
        spacing = max(round(_KNOT_S * rate_hz), 1)
        for number in range(capture_at(captures, first), capture_at(captures, first + count) + 1):
            capture = captures[number]
            is_last = number + 1 == len(captures)
            stored_end = (
                self.recording.sample_count if is_last else captures[number + 1].first_sample
            )
            start = max(first, capture.first_sample + capture.dropped_before)
            end = min(first + count, stored_end + capture.dropped_before)
            if start >= end:
                continue
            part, stored = samples[start - first : end - first], start - capture.dropped_before
            self._reader.read_into(stored, part)
            time_s = np.arange(start, end + spacing, spacing) / rate_hz
            cycles, frequency_hz = path(time_s)
            predicted_cycles, predicted_hz, _ = self.predicted(time_s)
            retune_hz = tuning_hz(captures, number)
            page = int((stored + len(part) / 2) / (_DC_PAGE_S * rate_hz))
            remove_path(
                part,
                rate_hz,
                cycles + predicted_cycles - retune_hz * time_s,
                frequency_hz + predicted_hz - retune_hz,
                spacing,
                0j if is_raw or self._keeps_dc else self._dc(page),
                not is_raw,
            )
        return samples

    def _stages(self, step_s: float) -> tuple[int, int]:
        wanted = step_s * self.sample_rate_hz
        if step_s * _MIDDLE_RATE_HZ < _FILTERED_DECIMATION:
            return _decimation(wanted), 1
        first = _decimation(self.sample_rate_hz / _MIDDLE_RATE_HZ)
        return first, _decimation(wanted / first)

    def step_near(self, step_s: float) -> float:
        """One that `band` can give."""
        for _ in range(2):  # rounding may carry a step across the border of the two stages
            first, second = self._stages(step_s)
            step_s = first * second / self.sample_rate_hz
        return step_s

    def _narrowed(self, path: Path, first: int, count: int, decimation: int) -> Samples:
        reach = _FILTER_REACH if decimation > 1 else 0
        most = max(CHUNK_SAMPLES // decimation, 8 * reach)
        values = np.empty(count, np.complex64)

        def fill(done: int) -> None:
            run = min(most, count - done)
            samples = self.without(
                path, first + (done - reach) * decimation, (run + 2 * reach) * decimation
            )
            values[done : done + run] = (
                narrow(samples, decimation)[reach:-reach] if reach else samples
            )

        if count <= most:
            fill(0)
        else:
            with ThreadPoolExecutor(_THREADS) as pool:
                list(pool.map(fill, range(0, count, most)))
        if self.on_read:
            self.on_read(count * decimation / self.sample_rate_hz)
        return values

    def band(self, path: Path, start_s: float, count: int, step_s: float) -> Samples:
        """Flat over 60 % of their rate. Value k stands for the k-th step from start_s."""
        first, second = self._stages(step_s)
        sample = round(start_s * self.sample_rate_hz + 0.5)
        if second == 1:
            return self._narrowed(path, sample, count, first)
        reach = _FILTER_REACH * second
        middle = self._narrowed(path, sample - reach * first, count * second + 2 * reach, first)
        return narrow(middle, second)[_FILTER_REACH:-_FILTER_REACH]

    def start_near(self, start_s: float) -> float:
        """One at which a value's step can begin: midway between two samples."""
        return (round(start_s * self.sample_rate_hz + 0.5) - 0.5) / self.sample_rate_hz
