# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock.track: a whole pass in one call."""

from pathlib import Path
from typing import Any

import numpy as np

from ..base.records import RECORD_DTYPE, Records, Track
from ..farlock_python import receiver
from ..orbits.prediction import Prediction, Target
from ..recordings.recording import Files, InputOptions, as_recording
from .band import Band, choose
from .carrier_pass import Pass
from .feed import RecordingFeed
from .spool import open_spool
from .spurs import without_spurs
from .survey import SURVEY_CHANNELS


def track(
    signal: np.ndarray | Files,
    sample_rate_hz: float | None = None,
    *,
    modulation: str = "auto",
    symbol_rate_bd: float | None = None,
    subcarrier_hz: float | None = None,
    deviation_hz: float | None = None,
    center_hz: float | None = None,
    span_hz: float | None = None,
    false_alarm_probability: float = receiver.defaults["false_alarm_probability"],
    max_dwell_s: float = receiver.defaults["max_dwell_s"],
    max_rate_hz_per_s: float = receiver.defaults["max_rate_hz_per_s"],
    max_jerk_hz_per_s2: float = receiver.defaults["max_jerk_hz_per_s2"],
    tracker: str = receiver.defaults["tracker"],
    interval_s: float = receiver.defaults["interval_s"],
    smooth: bool = receiver.defaults["smooth"],
    predict: str | Path | Prediction | None = None,
    keep_dc: bool = receiver.defaults["keep_dc"],
    format: str | None = None,
    conjugate: bool = False,
    channel: int | None = None,
    frequency_hz: float | None = None,
    start_time: str | None = None,
    signal_number: int | None = None,
    max_channels: int = SURVEY_CHANNELS,
    site: Any = None,
    satellite: str | int | None = None,
    rest_frequency_hz: float | None = None,
    spline: bool = False,
) -> Track:
    """Finds and follows the carrier in an array of samples, a file, or a list of its parts.

    The keywords are the settings of `farlock track`. `frequency_hz` is the radio frequency at 0 Hz,
    and `start_time` the date of the first sample in ISO 8601; the track's `origin` has both.
    The track's `signal` says what was found. BPSK without a symbol rate is first tried at 100 Bd.
    `signal_number` chooses one of several signals, as `farlock.scan` numbers them.
    """
    options = InputOptions(format, sample_rate_hz, conjugate, channel, frequency_hz, start_time)
    recording = as_recording(signal, options)
    if isinstance(predict, str | Path):
        recording.warn_of_zone()
        predict = RecordingFeed(recording).read_prediction(
            predict, Target(site, satellite, rest_frequency_hz, spline)
        )

    settings: dict[str, Any] = {
        "smooth": smooth,
        "modulation": modulation,
        "subcarrier_hz": subcarrier_hz or 0.0,
        "deviation_hz": deviation_hz or 0.0,
        "center_hz": center_hz,
        "span_hz": span_hz,
        "false_alarm_probability": false_alarm_probability,
        "max_dwell_s": max_dwell_s,
        "max_rate_hz_per_s": max_rate_hz_per_s,
        "max_jerk_hz_per_s2": max_jerk_hz_per_s2,
        "tracker": tracker,
        "interval_s": interval_s,
        "keep_dc": keep_dc,
    }
    if signal_number is not None:
        band = Band(
            recording,
            predict,
            symbol_rate_bd=symbol_rate_bd or 0.0,
            max_channels=max_channels,
            **settings,
        )
        with open_spool() as spool:
            signals, events = band.run(spool=spool)
            chosen = choose(signals, signal_number)
            return band.intervals.thin(band.track_of(chosen, signals, spool, events))

    def follow(rate_bd: float) -> Track:
        prepared = Pass(recording, predict, symbol_rate_bd=rate_bd, **settings)

        def run(spurs_hz: list[float], may_end_early: bool) -> Track:
            prepared.start_again(spurs_hz, may_end_early)
            kept: list[Records] = [np.empty(0, RECORD_DTYPE)]
            events = prepared.run(kept.append)
            return Track(np.concatenate(kept), events, prepared.feed.origin)

        return without_spurs(run)

    usual_bd = receiver.defaults["symbol_rate_bd"]
    if modulation == "bpsk" and symbol_rate_bd is None and recording.sample_rate_hz >= 2 * usual_bd:
        usual = follow(usual_bd)
        if usual.locked.any() and not any(event.signal for event in usual.events):
            return usual
    return follow(symbol_rate_bd or 0.0)
