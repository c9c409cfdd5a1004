# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a scan: the waterfall, with each signal outlined and numbered."""

from typing import Any

import numpy as np

from ..recordings.recording import Recording
from .figures import new_figure
from .signal_list import Signal
from .spectrogram import spectrogram_db

_BINS = 1000
_COLOURS = ("#4dd8ff", "#7dff8a", "#ffffff", "#ff9de2", "#b7b0ff", "#ffe066")
_BACKGROUND, _INK = "#0d0d17", "#e8e8f0"
_LEAST_WIDTH_SHARE = 0.012  # of the view, so that an outline never hides its line
_MOST_LISTED = 18
_RANGE_DB = (6.0, 25.0)


def _outline(
    axes: Any, signal: Signal, colour: str, view_hz: float, duration_s: float, unit_hz: float
) -> None:
    pad_s = 0.006 * duration_s
    ends_s = max(signal.start_s - pad_s, pad_s), min(signal.stop_s + pad_s, duration_s - pad_s)
    time_s = np.linspace(*ends_s, 100)
    centre_hz = np.interp(time_s, *signal.path.T)
    half_hz = (signal.bandwidth_hz + _LEAST_WIDTH_SHARE * view_hz) / 2
    axes.fill_betweenx(
        time_s,
        (centre_hz - half_hz) / unit_hz,
        (centre_hz + half_hz) / unit_hz,
        facecolor="none",
        edgecolor=colour,
        linewidth=1.1,
        linestyle="--" if signal.modulation == "unknown" else "-",
    )
    # Numbers take turns at three heights, so that neighbours do not cover one another.
    place = 5 + 7 * (signal.signal % 3)
    axes.annotate(
        str(signal.signal),
        ((centre_hz[place] + half_hz) / unit_hz, time_s[place]),
        xytext=(9, 0),
        textcoords="offset points",
        **_badge(colour),
    )


def _badge(colour: str) -> dict[str, Any]:
    return {
        "ha": "center",
        "va": "center",
        "fontsize": 9,
        "fontweight": "bold",
        "color": _BACKGROUND,
        "bbox": {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "none"},
    }


def _list(axes: Any, signals: list[Signal], unit: str, unit_hz: float) -> None:
    axes.set(xlim=(0, 1), ylim=(max(min(len(signals), _MOST_LISTED + 1), 10), 0))
    axes.axis("off")
    for row, each in enumerate(signals[:_MOST_LISTED]):
        axes.text(0.06, row + 0.5, str(each.signal), **_badge(_COLOURS[row % len(_COLOURS)]))
        facts = [
            f"{each.frequency_hz / unit_hz:.{round(np.log10(unit_hz))}f} {unit}",
            f"{each.cn0_dbhz:.0f} dB-Hz",
        ]
        if each.modulation != "unknown":
            facts.append(f"{round(each.rate_hz_per_s, 1) + 0.0:+.1f} Hz/s")
        axes.text(0.14, row + 0.5, each.text(), color=_INK, fontsize=9, va="bottom")
        axes.text(0.14, row + 0.55, ", ".join(facts), color="0.65", fontsize=8, va="top")
    if not signals or len(signals) > _MOST_LISTED:
        more = f"and {len(signals) - _MOST_LISTED} more" if signals else "No signal found"
        axes.text(0.04, min(len(signals), _MOST_LISTED) + 0.5, more, color=_INK, fontsize=9)


def draw_scan(
    title: str, signals: list[Signal], recording: Recording, low_hz: float, high_hz: float
) -> Any:
    figure = new_figure(12, 6.75)
    figure.set_facecolor(_BACKGROUND)
    axes, legend = figure.subplots(1, 2, width_ratios=[3.6, 1])
    unit, unit_hz = ("kHz", 1e3) if high_hz - low_hz > 3e3 else ("Hz", 1.0)
    image_db = spectrogram_db(recording, low_hz, high_hz, _BINS).T
    floor_db, top_db = np.nanpercentile(image_db, [50, 99.9])
    shown = axes.imshow(
        image_db - floor_db,
        aspect="auto",
        cmap="inferno",
        extent=(low_hz / unit_hz, high_hz / unit_hz, recording.duration_s, 0),
        vmin=-2,
        vmax=np.clip(top_db - floor_db, *_RANGE_DB),
    )
    axes.autoscale(False)
    for row, each in enumerate(signals):
        _outline(
            axes,
            each,
            _COLOURS[row % len(_COLOURS)],
            high_hz - low_hz,
            recording.duration_s,
            unit_hz,
        )
    _list(legend, signals, unit, unit_hz)
    zero = f" from {recording.frequency_hz / 1e6:.6f} MHz" if recording.frequency_hz else ""
    axes.set_xlabel(f"Frequency ({unit}){zero}", color=_INK)
    axes.set_ylabel("Time (s)", color=_INK)
    axes.set_title(title, color=_INK, loc="left", parse_math=False)
    axes.ticklabel_format(style="plain", useOffset=False)
    scale = figure.colorbar(shown, ax=axes, pad=0.01, aspect=40)
    scale.set_label("dB above the floor", color=_INK)
    for each in (axes, scale.ax):
        each.tick_params(colors=_INK)
    return figure
