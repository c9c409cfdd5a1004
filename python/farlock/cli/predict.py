# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock predict"""

import argparse
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.outputs import Outputs
from ..base.records import Floats
from ..base.times import NANOSECONDS, parse_time_ns
from ..orbits.catalogue import read_orbits
from ..orbits.curve import follow_orbit
from ..orbits.orbit import date
from ..orbits.prediction import Target
from ..reports.figures import label, new_figure, reserve_picture
from .options import add_orbit_options, number

_MOST_ROWS = 10**7
_LONGEST_S = 1e5  # over which an orbit is still computed every two seconds
_RATE_STEP_S = 0.01


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("orbit", metavar="ORBIT", help="TLE, OMM, OEM or a Horizons table")
    add_orbit_options(parser)
    parser.add_argument(
        "--frequency", type=number, required=True, metavar="HZ", help="that the craft sends"
    )
    parser.add_argument("--start-time", required=True, metavar="ISO8601")
    parser.add_argument("--duration", type=number, required=True, metavar="S")
    parser.add_argument(
        "--interval",
        type=number,
        default=1.0,
        metavar="S",
        help="between rows (default %(default)s)",
    )
    parser.add_argument(
        "--doppler-file", metavar="F", help="write UNIX times and the shift, for gr-satellites"
    )
    parser.add_argument("--csv", metavar="F", help="write the curve, its rate and the elevation")
    parser.add_argument("--plot", metavar="F", help="draw it (png, pdf, svg)")


def _draw(title: str, time_s: Floats, curves: dict[str, Floats]) -> Any:
    figure = new_figure(8, 2.2 * len(curves))
    for axes, (name, values) in zip(
        figure.subplots(len(curves), sharex=True), curves.items(), strict=True
    ):
        axes.plot(time_s / 60, values)
        label(axes, "", name, title)
        title = ""
    axes.set_xlabel("Minutes")
    return figure


def run(options: argparse.Namespace) -> int:
    if not 0 < options.frequency < 1e13:
        raise InputError("--frequency must be above 0")
    if not 0 < options.duration <= _LONGEST_S:
        raise InputError(f"--duration must be above 0, and at most {_LONGEST_S:g} s")
    if not options.duration / _MOST_ROWS <= options.interval:
        raise InputError(f"--interval must be above 0, and give at most {_MOST_ROWS} rows")
    if (orbits := read_orbits(options.orbit)) is None:
        raise InputError(f"{options.orbit} holds no TLE, OMM, OEM or Horizons table")
    start_ns, target = parse_time_ns(options.start_time), Target(options.site, options.satellite)
    course = follow_orbit(
        options.orbit, orbits, start_ns, options.duration, options.frequency, target
    )
    time_s = np.arange(int(options.duration / options.interval + 1e-9) + 1) * options.interval
    early_hz, doppler_hz, late_hz = (
        options.frequency * course.at(time_s + n * _RATE_STEP_S) for n in (-1, 0, 1)
    )
    rates, unix_s = (late_hz - early_hz) / (2 * _RATE_STEP_S), start_ns / NANOSECONDS + time_s
    curves = {"Doppler shift (Hz)": doppler_hz, "Rate (Hz/s)": rates}
    lines = [
        f"Orbit      {course.name}",
        f"Doppler    {doppler_hz[0]:.2f} Hz at {date(unix_s[0])} to {doppler_hz[-1]:.2f} Hz at "
        f"{date(unix_s[-1])}",
        f"Rate       up to {np.abs(rates).max():.4g} Hz/s",
    ]
    elevations = [""] * len(time_s)
    if course.view.elevations_deg is not None:
        curves["Elevation (degrees)"] = degrees = np.interp(
            time_s, course.time_s, course.view.elevations_deg
        )
        lines.append(
            f"Elevation  up to {degrees.max():.1f} degrees, at {date(unix_s[np.argmax(degrees)])}"
        )
        elevations = [f"{each:.3f}" for each in degrees]
    with Outputs([options.orbit]) as outputs:
        if options.doppler_file:
            outputs.open_text(options.doppler_file).writelines(
                f"{time_s:.6f} {hz:.6f}\n" for time_s, hz in zip(unix_s, doppler_hz, strict=True)
            )
        if options.csv:
            file = outputs.open_text(options.csv)
            file.write("time_s,doppler_hz,rate_hz_per_s,elevation_deg\n")
            file.writelines(
                "{:.6f},{:.6f},{:.6f},{}\n".format(*row)
                for row in zip(time_s, doppler_hz, rates, elevations, strict=True)
            )
        if options.plot:
            reserve_picture(outputs, options.plot)(
                _draw(f"{course.name} from {date(unix_s[0])}", time_s, curves)
            )
    print("\n".join(lines))
    return 0
