# SPDX-License-Identifier: GPL-3.0-or-later
"""The summary, the CSV and the picture of an array's solutions."""

import math
from typing import Any, TextIO

import numpy as np

from ..reports.figures import label, new_figure
from .solutions import Solutions

COLUMNS = (
    "time_s",
    "antenna",
    "delay_s",
    "delay_sigma_s",
    "phase_cycles",
    "phase_sigma_cycles",
    "snr_db",
    "gain_db",
    "state",
    "centroid_hz",
)
_MOST_LISTED = 32
_MOST_IN_LEGEND = 10


def _db(ratio: Any) -> Any:
    return 10 * np.log10(np.maximum(ratio, 1e-30))


def write_csv(file: TextIO, solutions: Solutions) -> None:
    file.write(",".join(COLUMNS) + "\n")
    snr = solutions.snr
    fields = [
        solutions["delay_s"],
        np.sqrt(solutions["delay_variance_s2"]),
        solutions["phase_cycles"],
        np.sqrt(solutions["phase_variance_cycles2"]),
        _db(snr),
        solutions["rejected"],
    ]
    common = zip(solutions.time_s, solutions.gain_db, solutions["centroid_hz"], strict=True)
    for row, (time_s, gain_db, centroid_hz) in enumerate(common):
        for antenna, values in enumerate(zip(*(field[row] for field in fields), strict=True)):
            cells = (
                "{:.9e},{:.3g},{:.5f},{:.3g},{:.2f}".format(*values)
                if snr[row, antenna]
                else ",,,,"
            )
            state = "none" if not snr[row, antenna] else "off-geometry" if values[-1] else "used"
            file.write(f"{time_s:.9f},{antenna},{cells},{gain_db:.2f},{state},{centroid_hz:.3f}\n")


def _listed(antennas: Any) -> str:
    return ", ".join(map(str, antennas[:_MOST_LISTED])) + (
        ", ..." if len(antennas) > _MOST_LISTED else ""
    )


def summary_lines(solutions: Solutions) -> list[str]:
    if not solutions["locked"].any():
        return ["No common signal found; the output is the first channel that is not silent."]
    share = np.average(solutions["locked"], weights=solutions["interval_s"])
    locked = solutions.records[solutions["locked"] > 0]
    settled = Solutions(locked[len(locked) // 2 :])
    snr = settled.snr.mean(axis=0)
    lines = [
        f"Aligned    {np.count_nonzero(snr)} of {len(snr)} antennas, {share:.0%} of the time",
        f"Gain       {_db(snr.sum() / snr.max()):.2f} dB over the best "
        f"antenna, to an SNR of {_db(snr.sum()):.2f} dB a sample",
    ]
    azimuth_deg, elevation_deg = settled.azimuth_elevation_deg
    if np.isfinite(azimuth_deg[-1]):
        lines.append(
            f"Direction  azimuth {azimuth_deg[-1]:.3f}, elevation "
            f"{elevation_deg[-1]:.3f} degrees at the end"
        )
    elif settled["direction_rank"][-1] == 1:
        sine = math.hypot(*(settled[f"direction_{axis}"][-1] for axis in "xyz"))
        angle_deg = math.degrees(math.asin(min(sine, 1.0)))
        lines.append(f"Direction  {angle_deg:.3f} degrees off broadside at the end")
    if settled["dc_only"].any():
        lines.append(
            "Only a line at 0 Hz is common. It may be the receivers' "
            "DC offsets; if not, give --keep-dc."
        )
    if snr[0] == 0:
        lines.append(
            "The first channel shows no signal, so the sum has the "
            f"timing of channel {snr.nonzero()[0][0]}."
        )
    if len(silent := np.flatnonzero(snr == 0)):
        lines.append(f"No signal  {_listed(silent)}")
    if len(rejected := np.flatnonzero(settled["rejected"].mean(axis=0) > 0.5)):
        lines.append(f"Off the geometry, and combined as measured: {_listed(rejected)}")
    if len(snr) <= _MOST_LISTED:
        lines.append("Antenna  SNR dB  Delay, samples")
        delays = settled["delay_s"][-1] * settled["sample_rate_hz"][-1]
        lines += [f"{k:7d}{_db(snr[k]):8.1f}{delays[k]:16.3f}" for k in np.flatnonzero(snr)]
    return lines


def draw_solutions(title: str, solutions: Solutions) -> Any:
    figure = new_figure(11, 7.5)
    figure.suptitle(title)
    (delays, phases), (strengths, gains) = figure.subplots(2, 2, sharex=True)
    snr, time_s = solutions.snr, solutions.time_s
    style = {"marker": "." if len(solutions) < 40 else "", "linewidth": 0.9}
    phase_cycles = solutions["phase_cycles"]
    first_cycles = (
        phase_cycles[(snr > 0).argmax(axis=0), np.arange(snr.shape[1])] if len(snr) else 0.0
    )
    for axes, values in (
        (delays, solutions["delay_s"] * solutions["sample_rate_hz"][:, None]),
        (phases, phase_cycles - np.round(first_cycles)),
        (strengths, _db(snr)),
    ):
        lines = axes.plot(time_s, np.where(snr > 0, values, np.nan), **style)
    if snr.shape[1] <= _MOST_IN_LEGEND:
        figure.legend(lines, map(str, range(snr.shape[1])), title="Antenna", loc="center right")
        figure.get_layout_engine().set(rect=(0, 0, 0.91, 1))
    gains.plot(time_s, solutions.gain_db, color="k", **style)
    gains.set_ylim(0, 1.15 * solutions.gain_db.max(initial=1.0))
    label(delays, y="Delay (samples)")
    label(phases, y="Phase (cycles)")
    label(strengths, "Time (s)", "SNR a sample (dB)")
    label(gains, "Time (s)", "Gain over the best antenna (dB)")
    return figure
