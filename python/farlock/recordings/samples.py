# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that can be read from anywhere, and what is known of them."""

from pathlib import Path

import numpy as np

from ..base.errors import InputError, SettingError
from ..base.records import Samples
from ..base.times import format_time
from .layout import Capture, Layout, warn


class Recording:
    """Samples in memory. `open_recording` gives the same interface for a file."""

    # What the first of several parts says for all.
    FACTS = (
        "form",
        "is_complex",
        "is_lower_sideband",
        "channels",
        "channel",
        "start_time_ns",
        "time_step_s",
        "has_zone",
    )

    def __init__(self, samples: np.ndarray, sample_rate_hz: float) -> None:
        if samples.ndim != 1 or samples.dtype.kind not in "iufc":
            raise InputError(
                f"samples must be one row of numbers, not {samples.dtype} of shape {samples.shape}"
            )
        self._samples = samples
        self.name = "samples"
        self.paths: list[Path] = []
        self.sample_rate_hz = sample_rate_hz
        self.sample_count = len(samples)
        self.is_complex = samples.dtype.kind == "c"
        self.channels = 1
        self.channel: int | None = None
        self.start_time_ns: int | None = None
        self.captures = [Capture()]
        self.first_index = 0  # of its first sample, if it is a later part of a recording
        self.form = str(samples.dtype)
        self.time_step_s, self.has_zone, self.is_lower_sideband = 0.0, True, False
        self.is_checked_for_clipping = False

    @property
    def frequency_hz(self) -> float | None:
        """The radio frequency that lies at 0 Hz when the recording starts."""
        return self.captures[0].frequency_hz

    @property
    def duration_s(self) -> float:
        return (self.sample_count + self.captures[-1].dropped_before) / self.sample_rate_hz

    def read_frames(self, first: int, count: int) -> Samples:
        """All channels, one row a sample. Real samples get a zero imaginary part."""
        return self._samples[first : first + count, None].astype(np.complex64)

    def read_into(self, first: int, out: Samples) -> None:
        """The chosen channel, from samples that all exist."""
        out[:] = self.read_frames(first, len(out))[:, self.channel or 0]

    def read(self, first: int, count: int) -> Samples:
        """The chosen channel, with zeros before the start and after the end."""
        samples = np.zeros(count, np.complex64)
        start, end = max(first, 0), min(first + count, self.sample_count)
        if start < end:
            self.read_into(start, samples[start - first : end - first])
        return samples

    def require_one_channel(self) -> None:
        if self.channels > 1 and self.channel is None:
            raise SettingError(
                f"{self.name} has {self.channels} channels", "choose one with <channel>, from 0"
            )

    def adopt(self, layout: Layout) -> None:
        """Takes what a file says of itself."""
        self.start_time_ns, self.time_step_s, self.has_zone = (
            layout.start_time_ns,
            layout.time_step_s,
            layout.has_zone,
        )
        if layout.datatype:
            self.is_complex, self.form = (
                layout.datatype.is_complex,
                f"{layout.kind}, {layout.datatype.name}",
            )
        self.channels = layout.channels
        self.is_lower_sideband = layout.is_lower_sideband and not self.is_complex

    def description(self) -> str:
        """How it was read."""
        form = self.form + (
            ""
            if self.is_complex
            else " (real, lower sideband)"
            if self.is_lower_sideband
            else " (real)"
        )
        tuning = (
            "no radio frequency"
            if self.frequency_hz is None
            else f"tuned to {self.frequency_hz:.12g} Hz"
        )
        date = "no date"
        if self.start_time_ns is not None:
            zone = "Z" if self.has_zone else ", taken for UTC"
            date = f"from {format_time(self.start_time_ns)[:23]}{zone}"
        return f"{form} at {self.sample_rate_hz:.9g} S/s, {tuning}, {date}"

    def warn_of_zone(self) -> None:
        """For a caller that makes use of the date."""
        if self.start_time_ns is not None and not self.has_zone:
            warn(
                f"{self.name} does not say in which zone its time is, and may have local time; it "
                "is taken for UTC unless a start time is given"
            )
