# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a track: spectrogram, frequency residual, C/N0 and lock."""

from typing import Any

import numpy as np

from ..base.records import Floats, Lock, Track
from ..recordings.recording import Recording
from .figures import label, new_figure
from .spectrogram import spectrogram_db

_USUAL_RATE_BD = 100.0
_LOCK_COLOURS = {Lock.NONE: "0.8", Lock.FREQUENCY: "tab:orange", Lock.PHASE: "tab:green"}


def margin_for_hz(track: Track, stated_rate_bd: float | None) -> float:
    """How far the spectrogram reaches past the track: the main lobe and more."""
    found_hz = 0.6 * track.signal.bandwidth_hz if track.signal else 0.0
    return max(1.2 * (stated_rate_bd or _USUAL_RATE_BD), found_hz)


def _view_hz(recording: Recording, track: Track, margin_hz: float) -> tuple[float, float]:
    edge_hz = recording.sample_rate_hz / 2
    top_hz = 0.0 if recording.is_lower_sideband else edge_hz
    bottom_hz = -edge_hz if recording.is_complex or recording.is_lower_sideband else 0.0
    frequency_hz = track.frequency_hz[track.locked]
    if len(frequency_hz) == 0:
        return bottom_hz, top_hz
    margin_hz = max(margin_hz, 0.15 * float(np.ptp(frequency_hz)))
    low_hz, high_hz = frequency_hz.min(), frequency_hz.max()
    # After a retune the track can lie outside the first band.
    return max(low_hz - margin_hz, min(bottom_hz, low_hz)), min(
        high_hz + margin_hz, max(top_hz, high_hz)
    )


def _draw_spectrogram(axes: Any, recording: Recording, track: Track, margin_hz: float) -> None:
    low_hz, high_hz = _view_hz(recording, track, margin_hz)
    image = spectrogram_db(recording, low_hz, high_hz)
    floor_db, top_db = np.nanpercentile(image, [30, 99.9])
    shown = axes.imshow(
        image - floor_db,
        origin="lower",
        aspect="auto",
        extent=(0, recording.duration_s, low_hz, high_hz),
        vmin=0,
        vmax=max(top_db - floor_db, 3),
    )
    axes.figure.colorbar(shown, ax=axes, label="dB above the floor", pad=0.01)


def _residual_hz(track: Track) -> Floats:
    """Frequency less a cubic through each span of lock."""
    residual_hz = np.full(len(track), np.nan)
    for span in track.lock_spans():
        time_s, frequency_hz = track.time_s[span], track.frequency_hz[span]
        if len(time_s) > 1:
            weights = 1 / np.maximum(
                track["frequency_sigma_hz"][span],
                np.median(track["frequency_sigma_hz"][span]) + 1e-9,
            )
            fit = np.polynomial.Polynomial.fit(
                time_s, frequency_hz, min(3, (len(time_s) + 3) // 4), w=weights
            )
            residual_hz[span] = frequency_hz - fit(time_s)
    return residual_hz


def draw_track(
    title: str,
    track: Track,
    recording: Recording | None,
    margin_hz: float,
    truth: Track | None = None,
) -> Any:
    """`margin_hz` is how much spectrum to show on each side of the track."""
    figure = new_figure(10, 9)
    spectrum, residual, strength, lock = figure.subplots(
        4, sharex=True, height_ratios=[4, 2, 1.5, 0.9]
    )
    figure.suptitle(title)
    time_s = track.time_s

    def where_locked(values: Floats) -> Floats:
        return np.where(track.locked, values, np.nan)

    if recording:
        _draw_spectrogram(spectrum, recording, track, margin_hz)
    spectrum.plot(
        time_s, where_locked(track.frequency_hz), "--", color="red", linewidth=1, label="track"
    )
    spectrum.ticklabel_format(axis="y", style="plain", useOffset=False)
    label(spectrum, y="Frequency (Hz)")
    spectrum.grid(False)

    sigma_hz = where_locked(track["frequency_sigma_hz"])
    residual.fill_between(time_s, -sigma_hz, sigma_hz, color="0.85", label="\u00b11 sigma")
    residual.plot(
        time_s,
        where_locked(track.frequency_hz - truth.frequency_hz) if truth else _residual_hz(track),
        linewidth=1,
    )
    label(residual, y="Error (Hz)" if truth else "Residual from\na cubic (Hz)")

    strength.plot(time_s, where_locked(track["cn0_dbhz"]), linewidth=1)
    if track.locked.any():
        cn0_dbhz = track["cn0_dbhz"][track.locked]
        strength.set_ylim(cn0_dbhz.min() - 1, cn0_dbhz.max() + 1)
    label(strength, y="C/N0 (dB-Hz)")

    for state, colour in _LOCK_COLOURS.items():
        lock.fill_between(
            time_s, state - 0.4, state + 0.4, where=track["lock"] == state, step="mid", color=colour
        )
    lock.set(
        yticks=list(Lock), yticklabels=[state.name.lower() for state in Lock], ylim=(-0.6, 2.6)
    )
    if len(track) > 1:
        lock.set_xlim(0, recording.duration_s if recording else time_s[-1])
    label(lock, "Time (s)", "Lock")
    return figure
