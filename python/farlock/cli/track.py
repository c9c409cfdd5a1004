# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock track"""

import argparse
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.origin import Origin
from ..base.outputs import Outputs
from ..base.records import RECORD_DTYPE, Event, Track
from ..base.times import parse_time_ns
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver
from ..passes.track import Pass
from ..radio.live_pass import LivePass
from ..recordings.recording import Recording, open_recording
from ..recordings.writer import SampleWriter
from ..reports.figures import reserve_picture
from ..reports.summary import Summary
from ..reports.track_files import TrackFiles
from ..reports.track_picture import draw_track
from .live import StatusLine, add_radio_options, check_source, open_live_pass
from .options import NO_SIGNAL, add_input_options, add_loop_options, input_options, number, progress


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a WAV, SigMF or raw recording")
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
    parser.add_argument("--doppler-file", metavar="F", help="write the track for gr-satellites")
    parser.add_argument("--tdm", metavar="F", help="write a CCSDS Tracking Data Message")
    parser.add_argument("--spacecraft", default="SPACECRAFT", metavar="NAME", help="for --tdm")
    parser.add_argument("--station", default="STATION", metavar="NAME", help="for --tdm")
    add_input_options(parser)
    add_radio_options(parser)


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


def _file_origin(options: argparse.Namespace, recording: Recording) -> Origin:
    known = {"--start-time": recording.start_time_ns, "--frequency": recording.frequency_hz}
    if options.tdm and (missing := [option for option, value in known.items() if value is None]):
        raise InputError(f"--tdm needs a date and a radio frequency: give {' and '.join(missing)}")
    return Origin(recording.start_time_ns, recording.frequency_hz)


def _follow_radio(
    prepared: LivePass, files: TrackFiles, origin: Origin, samples: SampleWriter | None
) -> list[Event]:
    status, records = StatusLine(), record_sink(files.write, origin)
    files.writers.append(status.write)
    prepared.run(records, samples, status.show)
    status.clear()
    return records.track().events


def run(options: argparse.Namespace) -> int:
    check_source(options)
    settings = _receiver_settings(options)
    recording = (
        None if options.file is None else open_recording(options.file, input_options(options))
    )
    prepared: Pass | LivePass
    if recording:
        origin, prepared = (
            _file_origin(options, recording),
            Pass(recording, options.predict, **settings),
        )
    else:
        origin = Origin(parse_time_ns(options.start_time) if options.start_time else None)
        prepared = open_live_pass(options, settings)
    name = recording.name if recording else f"USRP at {options.frequency / 1e6:.9g} MHz"
    inputs = [*(recording.paths if recording else []), *filter(None, [options.predict])]
    summary, kept = Summary(), [np.empty(0, RECORD_DTYPE)]

    with Outputs(inputs, live=not recording) as outputs:
        files = TrackFiles(
            outputs,
            origin,
            options.csv,
            options.tdm,
            options.doppler_file,
            options.spacecraft,
            options.station,
        )
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        files.writers += [summary.write, kept.append] if save_picture else [summary.write]
        samples = (
            SampleWriter(outputs, options.output, prepared.sample_rate_hz)
            if options.output
            else None
        )
        if isinstance(prepared, LivePass):
            events = _follow_radio(prepared, files, origin, samples)
        else:
            with progress(prepared.sample_count, name) as show:
                events = prepared.run(files.write, samples, show)
        files.finish()
        if samples:
            files.describe(samples, f"{name} with its carrier moved to 0 Hz")
        if save_picture:
            margin_hz = 1.2 * (options.symbol_rate or 100.0)
            save_picture(draw_track(name, Track(np.concatenate(kept)), recording, margin_hz))
    print("\n".join(summary.lines(events)))
    return 0 if summary.locked_rows else NO_SIGNAL
