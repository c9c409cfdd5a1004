# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracking the GPS satellites of a recording."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..base.errors import SettingError
from ..blocks import flowgraph
from ..recordings.clipping import warn_if_clipped
from ..recordings.recording import InputOptions, Recording, as_recording
from ..recordings.source import recording_source
from .channels import ALL_PRNS, DEFAULTS, ChannelBank, Satellite
from .tally import Tally

L1_HZ = 1575.42e6


def intermediate_frequency_hz(recording: Recording, if_hz: float | None) -> float:
    """Where L1 lies in the samples: as given, or else from the recording's radio frequency."""
    edge_hz = recording.sample_rate_hz / 2
    if if_hz is None and recording.frequency_hz:
        if_hz = L1_HZ - recording.frequency_hz
        if abs(if_hz) > edge_hz:
            raise SettingError(
                f"{recording.name} was recorded at {recording.frequency_hz / 1e6:g} MHz, "
                "so L1 is outside its band",
                "give <if_hz>",
            )
    if not recording.is_complex and not if_hz:
        raise SettingError(f"{recording.name} has real samples", "give their IF with <if_hz>")
    return if_hz or 0.0


class GpsPass:
    """A recording and the channels for it. Making one checks every setting."""

    def __init__(
        self,
        recording: Recording,
        if_hz: float | None = None,
        mirrored: bool = False,
        **settings: Any,
    ) -> None:
        if_hz = intermediate_frequency_hz(recording, if_hz)
        if mirrored and not recording.is_complex:
            if_hz = -if_hz  # the other half of a real spectrum is the mirror image
        self._graph = gr.top_block()
        self._source = recording_source(recording, analytic=False)
        warn_if_clipped(recording)
        self._bank = ChannelBank(
            self._graph, self._source, recording.sample_rate_hz, if_hz=if_hz, **settings
        )

    def run(self, on_progress: Callable[[int], None] | None = None) -> dict[int, Satellite]:
        flowgraph.run(
            self._graph,
            [self._source, *self._bank.sinks],
            on_progress and (lambda: on_progress(self._source.samples_read)),
        )
        return self._bank.satellites()

    def tallies(self) -> list[Tally]:
        """After a run that was given `write`."""
        return self._bank.tallies()


def track_gps(
    signal: np.ndarray | str | Path,
    sample_rate_hz: float | None = None,
    *,
    if_hz: float | None = None,
    prns: Sequence[int] = ALL_PRNS,
    max_doppler_hz: float = DEFAULTS["max_doppler_hz"],
    max_rate_hz_per_s: float = DEFAULTS["max_rate_hz_per_s"],
    max_jerk_hz_per_s2: float = DEFAULTS["max_jerk_hz_per_s2"],
    tracker: str = DEFAULTS["tracker"],
    interval_s: float = DEFAULTS["interval_s"],
    most_prompts: int = 0,
    format: str | None = None,
    conjugate: bool = False,
    channel: int | None = None,
) -> dict[int, Satellite]:
    """Finds and follows the satellites in an array of samples or in a file, by PRN."""
    return GpsPass(
        as_recording(signal, InputOptions(format, sample_rate_hz, conjugate, channel)),
        if_hz,
        conjugate,
        prns=prns,
        max_doppler_hz=max_doppler_hz,
        max_rate_hz_per_s=max_rate_hz_per_s,
        max_jerk_hz_per_s2=max_jerk_hz_per_s2,
        tracker=tracker,
        interval_s=interval_s,
        most_prompts=most_prompts,
    ).run()
