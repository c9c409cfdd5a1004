# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock track"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..farlock_python import receiver
from ..outputs import Outputs
from ..recordings.recording import open_recording
from ..recordings.writer import SampleWriter
from ..records import Records, Track
from ..reports.figures import reserve_picture
from ..reports.summary import Summary
from ..reports.track_csv import CsvWriter
from ..reports.track_picture import draw_track
from ..tracking import Pass
from .options import NO_SIGNAL, add_input_options, add_loop_options, input_options, number, progress


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a WAV, SigMF or raw recording")
    parser.add_argument(
        "--modulation",
        choices=["carrier", "bpsk"],
        default="carrier",
        help="carrier (default) also means the residual carrier of PM",
    )
    parser.add_argument("--symbol-rate", type=number, metavar="BD", help="nominal, for bpsk")
    parser.add_argument("--center", type=number, metavar="HZ", help="of the search")
    parser.add_argument("--span", type=number, metavar="HZ", help="of the search (default: all)")
    parser.add_argument(
        "--false-alarm",
        type=number,
        metavar="P",
        help="chance in one second of noise (default 1e-6)",
    )
    parser.add_argument("--max-dwell", type=number, metavar="S", help="the search's longest look")
    add_loop_options(
        parser,
        receiver.tracker_names(),
        receiver.defaults["max_rate_hz_per_s"],
        receiver.defaults["max_jerk_hz_per_s2"],
    )
    parser.add_argument("--smooth", action="store_true", help="add a backward pass")
    parser.add_argument(
        "--predict",
        metavar="F",
        help="a Doppler curve to remove first; the search and bounds apply to the rest",
    )
    parser.add_argument("--output", metavar="F", help="write the carrier-free samples")
    add_input_options(parser)


def _receiver_settings(options: argparse.Namespace) -> dict[str, Any]:
    if options.modulation == "bpsk" and options.symbol_rate is None:
        raise InputError("--modulation bpsk needs --symbol-rate")
    if options.modulation != "bpsk" and options.symbol_rate is not None:
        raise InputError("--symbol-rate needs --modulation bpsk")
    settings = {
        "modulation": options.modulation,
        "symbol_rate_bd": options.symbol_rate,
        "center_hz": options.center,
        "span_hz": options.span,
        "false_alarm_probability": options.false_alarm,
        "max_dwell_s": options.max_dwell,
        "max_rate_hz_per_s": options.max_rate,
        "max_jerk_hz_per_s2": options.max_jerk,
        "keep_dc": options.keep_dc,
        "tracker": options.tracker,
        "smooth": options.smooth,
        "interval_s": options.interval,
    }
    return {name: value for name, value in settings.items() if value is not None}


def run(options: argparse.Namespace) -> int:
    settings = _receiver_settings(options)
    recording = open_recording(options.file, input_options(options))
    prepared = Pass(recording, options.predict, **settings)

    summary = Summary()
    kept: list[Records] = []
    writers: list[Callable[[Records], None]] = [summary.write]

    def write(records: Records) -> None:
        for writer in writers:
            writer(records)

    with Outputs([*recording.paths, *filter(None, [options.predict])]) as outputs:
        if options.csv:
            writers.append(CsvWriter(outputs.open_text(options.csv)).write)
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        if save_picture:
            writers.append(kept.append)
        samples = (
            SampleWriter(outputs, options.output, recording.sample_rate_hz)
            if options.output
            else None
        )

        with progress(recording.sample_count, recording.name) as show:
            events = prepared.run(write, samples, show)
        if samples:
            samples.describe(
                f"{recording.name} with its carrier moved to 0 Hz", recording.start_time_ns
            )
        if save_picture:
            margin_hz = 1.2 * (options.symbol_rate or 100.0)
            save_picture(
                draw_track(recording.name, Track(np.concatenate(kept)), recording, margin_hz)
            )
    print("\n".join(summary.lines(events)))
    return 0 if summary.locked_rows else NO_SIGNAL
