# SPDX-License-Identifier: GPL-3.0-or-later
"""The table, the rows and the picture of some satellites."""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from ..base.records import Records
from ..reports.figures import label, new_figure
from .channels import Satellite
from .rows import in_order
from .tally import Tally

PROMPTS_DRAWN = 1000
_SATELLITES_WITH_PROMPTS = 3


def rows_by_time(satellites: Collection[Satellite]) -> Records:
    return in_order(each.track.records for each in satellites)


def _cn0_dbhz(satellite: Satellite) -> float:
    return float(satellite.track["cn0_dbhz"][satellite.track.locked].mean())


def _tally(satellite: Satellite) -> Tally:
    tally = Tally(satellite.prn, bits=len(satellite.bits), subframes=len(satellite.subframes))
    tally.add(satellite.track.records)
    return tally


def table_lines(satellites: Collection[Satellite | Tally]) -> list[str]:
    """Doppler and code phase are those of the first row with lock."""
    if not satellites:
        return ["No satellite found."]
    lines = ["PRN  From s  Doppler Hz  Code chips  C/N0 dB-Hz  Locked  In phase    Bits  Subframes"]
    for satellite in satellites:
        tally = satellite if isinstance(satellite, Tally) else _tally(satellite)
        if first := tally.first_lock:
            lines.append(
                f"{tally.prn:3d}{first.time_s[0]:8.1f}{first.frequency_hz[0]:12.1f}"
                f"{first['code_phase_chips'][0]:12.2f}"
                f"{tally.cn0_sum_dbhz / tally.locked_rows:12.1f}"
                f"{tally.locked_rows / tally.rows:8.0%}{tally.phase_locked_rows / tally.rows:10.0%}"
                f"{tally.bits:8d}{tally.subframes:11d}"
            )
    return lines


def warnings_of(satellites: Collection[Satellite]) -> list[str]:
    """What most of the channels said of the recording itself."""
    events = (event for satellite in satellites for event in satellite.track.events)
    counts = Counter(event.reason for event in events if event.name == "code_drift")
    return [reason for reason, count in counts.items() if count >= max(len(satellites) / 3, 2)]


def draw_satellites(title: str, satellites: Collection[Satellite]) -> Any:
    from matplotlib import colormaps

    figure = new_figure(12, 8)
    figure.suptitle(title if satellites else f"{title}: no satellite found")
    left, right = figure.subfigures(1, 2)
    peaks, doppler, strength = left.subplots(3)
    colours = [colormaps["tab20"](2 * k % 20 + k // 10 % 2) for k in range(len(satellites))]
    for satellite, colour in zip(satellites, colours, strict=True):
        track = satellite.track
        profile_db = 10 * np.log10(np.maximum(satellite.search_profile, 1.0))
        peaks.plot(profile_db, color=colour, linewidth=0.7)
        peaks.annotate(
            str(satellite.prn),
            (profile_db.argmax(), profile_db.max()),
            color=colour,
            ha="center",
            va="bottom",
        )
        style = {"color": colour, "marker": "." if len(track) < 30 else ""}
        doppler.plot(track.time_s, np.where(track.locked, track.frequency_hz, np.nan), **style)
        strength.plot(track.time_s, np.where(track.locked, track["cn0_dbhz"], np.nan), **style)
    peaks.margins(y=0.12)
    label(peaks, "Code phase (chips)", "Over the noise (dB)", "Search peaks, by PRN")
    label(doppler, "Time (s)", "Doppler (Hz)")
    label(strength, "Time (s)", "C/N0 (dB-Hz)")

    ranked = sorted(satellites, key=_cn0_dbhz, reverse=True)
    shown = ranked[: _SATELLITES_WITH_PROMPTS - 1] + ranked[_SATELLITES_WITH_PROMPTS - 1 :][-1:]
    for satellite, axes in zip(
        shown, right.subplots(max(len(shown), 1), squeeze=False)[:, 0], strict=False
    ):
        prompts = satellite.prompts / np.sqrt(np.mean(np.abs(satellite.prompts) ** 2))
        axes.plot(prompts.real, ".", markersize=2, label="I")
        axes.plot(prompts.imag, ".", markersize=2, label="Q")
        label(
            axes,
            "Code period (ms)",
            "Prompt",
            f"PRN {satellite.prn}, {_cn0_dbhz(satellite):.0f} dB-Hz",
        )
    return figure
