# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock gps"""

import argparse
import warnings
from contextlib import ExitStack

from ..base.errors import InputWarning
from ..base.outputs import Outputs
from ..base.records import Records
from ..gps import report
from ..gps.channels import ALL_PRNS, DEFAULTS
from ..gps.rows import SatelliteCsv
from ..gps.tracking import GpsPass
from ..recordings.recording import open_recording
from ..reports.figures import reserve_picture
from .options import (
    NO_SIGNAL,
    add_input_options,
    add_loop_options,
    input_options,
    number,
    prn_list,
    progress,
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a WAV, SigMF or raw recording")
    parser.add_argument(
        "--if",
        dest="if_hz",
        type=number,
        metavar="HZ",
        help="of L1 in the samples (default: from the file, or 0)",
    )
    parser.add_argument(
        "--prn", type=prn_list, default=ALL_PRNS, metavar="1,2,...", help="default: 1-32"
    )
    parser.add_argument(
        "--max-doppler",
        type=number,
        default=DEFAULTS["max_doppler_hz"],
        metavar="HZ",
        help="of the search (default %(default)s)",
    )
    parser.add_argument(
        "--max-dwell",
        type=number,
        default=DEFAULTS["max_dwell_s"],
        metavar="S",
        help="the search's longest look (default %(default)s)",
    )
    add_loop_options(parser, DEFAULTS)
    add_input_options(parser)


def run(options: argparse.Namespace) -> int:
    recording = open_recording(options.file, input_options(options))
    table: SatelliteCsv | None = None

    def write(rows: Records) -> None:
        if table:
            table.write(rows)

    prepared = GpsPass(
        recording,
        options.if_hz,
        options.conjugate,
        write=write,
        prns=options.prn,
        most_prompts=report.PROMPTS_DRAWN if options.plot else 0,
        max_doppler_hz=options.max_doppler,
        max_dwell_s=options.max_dwell,
        max_rate_hz_per_s=options.max_rate,
        max_jerk_hz_per_s2=options.max_jerk,
        tracker=options.tracker,
        interval_s=options.interval,
    )
    with Outputs(recording.paths) as outputs, ExitStack() as tables:
        if options.csv:
            table = tables.enter_context(SatelliteCsv(outputs.open_text(options.csv)))
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        with progress(recording.sample_count, recording.name) as show:
            satellites = prepared.run(show).values()
        if save_picture:
            save_picture(report.draw_satellites(recording.name, satellites))
    for text in report.warnings_of(satellites):
        warnings.warn(
            f"{text}; see --conjugate, --if and --sample-rate", InputWarning, stacklevel=1
        )
    print("\n".join(report.table_lines(prepared.tallies())))
    return 0 if satellites else NO_SIGNAL
