# SPDX-License-Identifier: GPL-3.0-or-later
"""What a fit found: its summary, its tables and its picture."""

import csv
from typing import Any, TextIO

import numpy as np

from ..orbits.fit import Fit
from ..orbits.sites import LIGHT_M_PER_S
from ..orbits.stability import usual_step_s
from .figures import label, new_figure

_MOST_SHOWN = 6
_COUNT_S = 10.0  # at which radio science states Doppler noise
_MOST_DRAWN = 5000


def _noise_text(fit: Fit, noise_hz: float) -> str:
    speed = (
        f", or {1e3 * noise_hz / fit.carrier_hz * LIGHT_M_PER_S:.3g} mm/s" if fit.carrier_hz else ""
    )
    return f"{noise_hz:.3g} Hz{speed}"


def _candidate_lines(fit: Fit) -> list[str]:
    lines = [f"{'Number':>8}  {'RMS Hz':>10}  {'Rest frequency Hz':>18}  Name"]
    lines += [
        f"{each.number or '':>8}  {each.rms_hz:>10.4g}  "
        f"{each.rest_frequency_hz:>18.2f}  {each.name}"
        for each in fit.candidates[:_MOST_SHOWN]
    ]
    if more := max(len(fit.candidates) - _MOST_SHOWN, 0):
        lines.append(f"{more} more fit worse.")
    if fit.left_out:
        lines.append(f"{fit.left_out} were below the horizon, or have decayed.")
    if fit.is_ambiguous:
        first, second = fit.candidates[:2]
        lines.append(
            f"{first.name} and {second.name} cannot be told apart. Another pass may do it."
        )
    return lines


def fit_lines(fit: Fit) -> list[str]:
    count, outliers = len(fit.passes), int(fit.is_outlier.sum())
    lines = [f"Points     {len(fit.time_s)} in {count} pass{'es' * (count > 1)}"]
    if outliers:
        kept = (
            "kept in the fit; --reject-outliers sets them aside"
            if fit.is_used.all()
            else "set aside"
        )
        lines.append(f"Outliers   {outliers}, {kept}")
    orders = ", ".join(map(str, sorted(set(fit.orders))))
    lines += (
        _candidate_lines(fit) if fit.candidates else [f"Curve      a polynomial of order {orders}"]
    )
    step_s = usual_step_s([(fit.time_s[part], fit.noise_hz[part]) for part in fit.passes])
    noise_hz = float(np.sqrt(np.mean(fit.noise_hz[fit.is_used] ** 2)))
    lines.append(f"Noise      {_noise_text(fit, noise_hz)}, in points {step_s:.3g} s apart")
    if step_s < _COUNT_S / 2 and np.isfinite(counted_hz := fit.noise_over_hz(_COUNT_S)):
        lines.append(f"           {_noise_text(fit, counted_hz)}, over {_COUNT_S:g} s")
    if fit.carrier_hz and len(rows := fit.allan_deviations()):
        shown = rows[:: -(-len(rows) // 4)]
        lines.append(
            "Allan      "
            + ", ".join(f"{deviation:.2g} at {tau_s:.3g} s" for tau_s, deviation, _ in shown)
        )
    elif not fit.carrier_hz:
        lines.append("With --frequency, it also gives mm/s and the Allan deviation.")
    return lines


def write_candidates(file: TextIO, fit: Fit) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["name", "number", "rms_hz", "rest_frequency_hz", "points"])
    writer.writerows(
        [
            each.name,
            each.number or "",
            f"{each.rms_hz:.6g}",
            f"{each.rest_frequency_hz:.4f}",
            each.points,
        ]
        for each in fit.candidates
    )
    if not fit.candidates:
        rms_hz = np.sqrt(np.mean(fit.residuals_hz[fit.is_used] ** 2))
        writer.writerow(
            [f"polynomial of order {max(fit.orders)}", "", f"{rms_hz:.6g}", "", fit.is_used.sum()]
        )


def write_allan(file: TextIO, fit: Fit) -> None:
    file.write("tau_s,allan_deviation,pairs\n")
    file.writelines(
        f"{tau_s:.6g},{deviation:.6g},{pairs:.0f}\n"
        for tau_s, deviation, pairs in fit.allan_deviations()
    )


def write_residuals(file: TextIO, fit: Fit) -> None:
    file.write("time_s,frequency_hz,residual_hz,outlier\n")
    rows = zip(fit.time_s, fit.frequency_hz, fit.residuals_hz, fit.is_outlier, strict=True)
    file.writelines(
        f"{time_s:.6f},{hz:.6f},{miss_hz:.6f},{is_outlier:d}\n"
        for time_s, hz, miss_hz, is_outlier in rows
    )


def draw_fit(fit: Fit) -> Any:
    figure = new_figure(11, 6)
    panels = figure.subplot_mosaic(
        [["curve", "allan"], ["residuals", "allan"]], width_ratios=[3, 2]
    )
    middle_hz = (
        fit.candidates[0].rest_frequency_hz if fit.candidates else round(fit.carrier_hz or 0.0, -3)
    )
    for number, part in enumerate(fit.passes):
        drawn = np.arange(part.start, part.stop)
        drawn = drawn[(drawn % (len(drawn) // _MOST_DRAWN + 1) == 0) | fit.is_outlier[part]]
        minutes = (fit.time_s[drawn] - fit.time_s[part.start]) / 60
        name = f"pass {number + 1}" if 1 < len(fit.passes) <= 10 else None
        panels["curve"].plot(
            minutes, fit.frequency_hz[drawn] - middle_hz, ".", markersize=4, label=name
        )
        panels["curve"].plot(minutes, fit.model_hz[drawn] - middle_hz, "k", linewidth=0.7)
        panels["residuals"].plot(
            minutes, fit.residuals_hz[drawn], ".", markersize=4, color=f"C{number}"
        )
        if (is_outlier := fit.is_outlier[drawn]).any():
            panels["residuals"].plot(minutes[is_outlier], fit.residuals_hz[drawn][is_outlier], "rx")
    model = fit.candidates[0].name if fit.candidates else "a polynomial"
    label(
        panels["curve"],
        "",
        f"Frequency less {middle_hz:.0f} Hz" if middle_hz else "Frequency (Hz)",
        f"Measured, and {model}",
    )
    label(
        panels["residuals"],
        "Minutes from the start of the pass",
        "Residual (Hz)",
        "Outliers are crossed" * bool(fit.is_outlier.any()),
    )
    rows = fit.allan_deviations() if fit.carrier_hz else np.empty((0, 3))
    if (rows[:, 1] > 0).any():
        panels["allan"].loglog(rows[:, 0], rows[:, 1], "o-")
    title = (
        "Overlapping Allan deviation" if fit.carrier_hz else "An Allan deviation needs --frequency"
    )
    label(panels["allan"], "Averaging time (s)", "", title)
    return figure
