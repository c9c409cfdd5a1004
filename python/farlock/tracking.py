# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracking a recording from start to end."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from . import flowgraph
from .errors import InputError
from .farlock_python import receiver
from .record_blocks import record_sink
from .recordings.recording import InputOptions, Recording, open_recording
from .recordings.source import recording_source
from .records import Track


def connect_tracker(graph: Any, tracker: Any, records: record_sink, samples: Any = None) -> None:
    graph.connect(tracker, samples or blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect((tracker, 1), records)
    graph.msg_connect(tracker, "events", records, "events")


def make_receiver(recording: Recording, **settings: Any) -> receiver:
    """A receiver for this recording. Real samples are searched at positive frequencies only."""
    center_hz, span_hz = settings.pop("center_hz", None), settings.pop("span_hz", None)
    top_hz = recording.sample_rate_hz / 2
    if not recording.is_complex:
        if center_hz is not None and not 0 <= center_hz <= top_hz:
            raise InputError(
                f"center_hz must be between 0 and {top_hz:g} for real samples, not {center_hz:g}"
            )
        center_hz = top_hz / 2 if center_hz is None else center_hz
        if not span_hz or 0 < span_hz <= 2 * top_hz:
            reach_hz = span_hz / 2 if span_hz else top_hz
            low_hz, high_hz = max(center_hz - reach_hz, 0.0), min(center_hz + reach_hz, top_hz)
            center_hz, span_hz = (low_hz + high_hz) / 2, high_hz - low_hz
    return receiver(
        recording.sample_rate_hz, center_hz=center_hz or 0.0, span_hz=span_hz or 0.0, **settings
    )


def stream_recording(
    recording: Recording,
    tracker: Any,
    records: record_sink,
    samples: Any = None,
    on_progress: Callable[[int], None] | None = None,
) -> None:
    """Runs a recording through a tracker. `on_progress` gets the number of samples read."""
    graph = gr.top_block()
    source = recording_source(recording)
    graph.connect(source, tracker)
    connect_tracker(graph, tracker, records, samples)
    flowgraph.run(
        graph,
        [source, records, samples],
        on_progress and (lambda: on_progress(source.samples_read)),
    )


def track(
    signal: np.ndarray | str | Path,
    sample_rate_hz: float | None = None,
    *,
    modulation: str = "carrier",
    symbol_rate_bd: float = 100.0,
    center_hz: float | None = None,
    span_hz: float | None = None,
    max_rate_hz_per_s: float = 1000.0,
    max_jerk_hz_per_s2: float = 1000.0,
    tracker: str = "auto",
    interval_s: float = 0.1,
    keep_dc: bool = False,
    format: str | None = None,
    conjugate: bool = False,
    channel: int | None = None,
) -> Track:
    """Finds and follows the carrier in an array of samples or in a WAV, SigMF or raw file."""
    if isinstance(signal, str | Path):
        recording = open_recording(signal, InputOptions(format, sample_rate_hz, conjugate, channel))
    elif sample_rate_hz is None:
        raise InputError("an array of samples needs sample_rate_hz")
    else:
        recording = Recording(np.conj(signal) if conjugate else np.asarray(signal), sample_rate_hz)
    block = make_receiver(
        recording,
        modulation=modulation,
        symbol_rate_bd=symbol_rate_bd,
        center_hz=center_hz,
        span_hz=span_hz,
        max_rate_hz_per_s=max_rate_hz_per_s,
        max_jerk_hz_per_s2=max_jerk_hz_per_s2,
        tracker=tracker,
        interval_s=interval_s,
        keep_dc=keep_dc,
    )
    records = record_sink()
    stream_recording(recording, block, records)
    return records.track()
