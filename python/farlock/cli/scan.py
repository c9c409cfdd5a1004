# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock scan"""

import argparse
from collections.abc import Sequence

from ..base.outputs import Outputs
from ..base.records import Event
from ..passes.band import Band
from ..passes.survey import survey
from ..recordings.recording import Recording
from ..reports.figures import reserve_picture
from ..reports.no_signal import search_lines
from ..reports.signal_list import Signal, table_lines, write_csv
from .inputs import FILES_HELP, whole_recording
from .options import (
    NO_SIGNAL,
    add_bound_options,
    add_input_options,
    add_search_options,
    number,
    progress,
    search_keywords,
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", metavar="FILE", help=FILES_HELP)
    add_search_options(parser, survey.defaults)
    add_bound_options(parser, survey.defaults)
    parser.add_argument("--csv", metavar="F", help="write the list")
    parser.add_argument("--plot", metavar="F", help="draw the waterfall (png, pdf, svg)")
    parser.add_argument("--duration", type=number, metavar="S", help="of standard input")
    add_input_options(parser)


def band_lines(
    band: Band, signals: list[Signal], events: Sequence[Event], predicted: bool = False
) -> list[str]:
    if signals:
        lines = table_lines(signals, marks_spurs=not band.settings["keep_dc"])
    else:
        duration_s = band.feed.recording.duration_s
        lines = [
            "No signal found.",
            *search_lines(
                band.feed.sample_rate_hz, duration_s, band.settings, predicted, band.feed.is_complex
            ),
        ]
    lines.append(f"Read       {band.feed.description}")
    warnings = dict.fromkeys(
        each.reason for each in events if each.name == "warning" and each.signal
    )
    lines += [f"Warning    {reason}" for reason in warnings]
    if any("channels are in use" in reason for reason in warnings):
        lines.append("--max-channels allows more.")
    if any(event.name == "dc_skipped" for event in events):
        lines.append("A steady line at 0 Hz (DC) was passed over; --keep-dc lists it.")
    return lines


def _scan(options: argparse.Namespace, recording: Recording) -> int:
    band = Band(recording, max_channels=options.max_channels, **search_keywords(options))
    with Outputs(recording.paths) as outputs:
        table = outputs.open_text(options.csv) if options.csv else None
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        with progress(recording.sample_count, recording.name) as show:
            signals, events = band.run(show)
        if table:
            write_csv(table, signals)
        if save_picture:
            from ..reports.scan_picture import draw_scan  # here, so that other runs start sooner

            save_picture(draw_scan(recording.name, signals, recording, *band.limits_hz()))
    print("\n".join(band_lines(band, signals, events)))
    return 0 if signals else NO_SIGNAL


def run(options: argparse.Namespace) -> int:
    with whole_recording(options) as recording:
        return _scan(options, recording)
