# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock fit"""

import argparse

from ..base.outputs import Outputs
from ..orbits.fit import fit
from ..reports import fit_report
from ..reports.figures import reserve_picture
from .options import add_orbit_options, number, whole_number


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tracks", nargs="+", metavar="TRACK", help="a CSV, TDM, Doppler or strf file"
    )
    parser.add_argument(
        "--orbit", metavar="F", help="candidates to rank (default: fit a polynomial)"
    )
    add_orbit_options(parser)
    parser.add_argument(
        "--sites", metavar="F", help="strf's sites.txt, for the site numbers in its files"
    )
    parser.add_argument(
        "--frequency", type=number, metavar="HZ", help="from which a CSV or a Doppler file counts"
    )
    parser.add_argument("--start-time", metavar="ISO8601", help="from which a CSV counts")
    parser.add_argument(
        "--signal", type=whole_number(0), metavar="N", help="of a file that has several"
    )
    parser.add_argument("--reject-outliers", action="store_true", help="set them aside")
    parser.add_argument("--csv", metavar="F", help="write the ranking")
    parser.add_argument(
        "--residuals", metavar="F", help="write each point, with the outliers flagged"
    )
    parser.add_argument("--allan", metavar="F", help="write the Allan deviation")
    parser.add_argument("--plot", metavar="F", help="draw the residuals and the Allan deviation")


def run(options: argparse.Namespace) -> int:
    with Outputs([*options.tracks, *filter(None, [options.orbit, options.sites])]) as outputs:
        tables = {
            fit_report.write_candidates: options.csv,
            fit_report.write_residuals: options.residuals,
            fit_report.write_allan: options.allan,
        }
        files = {write: outputs.open_text(path) for write, path in tables.items() if path}
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        found = fit(
            options.tracks,
            options.orbit,
            site=options.site,
            sites=options.sites,
            satellite=options.satellite,
            frequency_hz=options.frequency,
            start_time=options.start_time,
            signal_number=options.signal,
            reject_outliers=options.reject_outliers,
        )
        for write, file in files.items():
            write(file, found)
        if save_picture:
            save_picture(fit_report.draw_fit(found))
    print("\n".join(fit_report.fit_lines(found)))
    return 0
