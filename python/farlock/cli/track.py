# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock track. What only some runs need is imported where it is used, for a quick start."""

import argparse
import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

import numpy as np

from ..base import interrupts
from ..base.errors import InputError
from ..base.outputs import Outputs
from ..base.records import RECORD_DTYPE, Event, Records, Track
from ..blocks.flowgraph import SymbolSink
from ..farlock_python import MODULATIONS, receiver
from ..orbits.prediction import Prediction, Target
from ..passes.carrier_pass import Pass
from ..passes.feed import Feed, RecordingFeed
from ..passes.spurs import without_spurs
from ..passes.survey import survey
from ..recordings.recording import open_recording
from ..recordings.writer import SampleWriter
from ..reports.figures import reserve_picture, warm_up
from ..reports.no_signal import search_lines
from ..reports.strf import DEFAULT_SITE_NUMBER, StrfWriter
from ..reports.summary import Summary
from ..reports.tdm import DEFAULT_SPACECRAFT, DEFAULT_STATION
from ..reports.track_files import TrackFiles
from .inputs import FILES_HELP, name_redirected_file, names_a_stream, whole_recording
from .live import add_radio_options, check_source, open_radio, open_window, status_line
from .options import (
    NO_SIGNAL,
    add_input_options,
    add_loop_options,
    add_orbit_options,
    add_search_options,
    check_places,
    input_options,
    number,
    progress,
    search_keywords,
    stages,
    warn_of_no_symbols,
    whole_number,
)

_WITHOUT_PHASE = ("grid", "ukf")


def add_options(parser: argparse.ArgumentParser) -> None:
    defaults = receiver.defaults
    parser.add_argument("file", nargs="*", default=[], metavar="FILE", help=FILES_HELP)
    parser.add_argument(
        "--modulation",
        choices=["auto", *MODULATIONS],
        default="auto",
        metavar="NAME",
        help=f"auto (the default) finds it; or {', '.join(MODULATIONS)}",
    )
    found = " (default: find it)"
    parser.add_argument("--symbol-rate", type=number, metavar="BD", help="to 0.5 %%" + found)
    parser.add_argument("--subcarrier", type=number, metavar="HZ", help="of pm" + found)
    parser.add_argument("--deviation", type=number, metavar="HZ", help="of fsk's tones" + found)
    add_search_options(parser, survey.defaults)
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--signal",
        type=whole_number(1),
        metavar="N",
        help="follow this one of those that scan lists",
    )
    which.add_argument("--all", action="store_true", help="follow every signal")
    add_loop_options(parser, defaults)
    parser.add_argument(
        "--smooth", action="store_true", help="revise the track with the whole recording"
    )
    parser.add_argument(
        "--predict",
        metavar="F",
        help="an orbit or a Doppler table to remove first; the search and bounds apply to the rest",
    )
    add_orbit_options(parser)
    parser.add_argument(
        "--rest-frequency",
        type=number,
        metavar="HZ",
        help="that the craft sends (default: the radio's)",
    )
    parser.add_argument("--spline", action="store_true", help="join a table's rows smoothly")
    parser.add_argument("--strf", metavar="F", help="write the track for strf's rffit")
    parser.add_argument(
        "--site-number",
        type=whole_number(0, 9999),
        default=DEFAULT_SITE_NUMBER,
        metavar="N",
        help="for --strf",
    )
    parser.add_argument("--monitor", action="store_true", help="watch it in a window")
    parser.add_argument("--output", metavar="F", help="write the carrier-free samples")
    parser.add_argument("--symbols", metavar="F", help="write soft symbols, a float32 for each bit")
    parser.add_argument("--doppler-file", metavar="F", help="write the track for gr-satellites")
    parser.add_argument("--tdm", metavar="F", help="write a CCSDS Tracking Data Message")
    parser.add_argument(
        "--spacecraft", default=DEFAULT_SPACECRAFT, metavar="NAME", help="for --tdm"
    )
    parser.add_argument("--station", default=DEFAULT_STATION, metavar="NAME", help="for --tdm")
    add_input_options(parser)
    add_radio_options(parser)


def _check_signal_options(options: argparse.Namespace) -> None:
    for option, value, facts in (
        ("--symbol-rate", options.symbol_rate, ("has_symbols", "has_sidebands")),
        ("--symbols", options.symbols, ("has_symbols", "has_sidebands")),
        ("--subcarrier", options.subcarrier, ("has_sidebands",)),
        ("--deviation", options.deviation, ("has_deviation",)),
    ):
        suited = ["auto", *(name for name, row in MODULATIONS.items() if any(map(row.get, facts)))]
        if value is not None and options.modulation not in suited:
            raise InputError(
                f"{option} needs --modulation {', '.join(suited[:-1])} or {suited[-1]}"
            )
        if value == 0:
            raise InputError(f"{option} must be above 0; leave it out to have it found")
    if options.symbols and options.tracker in _WITHOUT_PHASE:
        raise InputError(
            f"--symbols needs the carrier's phase, which --tracker {options.tracker} does not hold"
        )


def _receiver_settings(options: argparse.Namespace) -> dict[str, Any]:
    _check_signal_options(options)
    settings = {
        "modulation": options.modulation,
        "symbol_rate_bd": options.symbol_rate or 0.0,
        "subcarrier_hz": options.subcarrier,
        "deviation_hz": options.deviation,
        **search_keywords(options),
        "tracker": options.tracker,
        "smooth": options.smooth,
        "interval_s": options.interval,
    }
    return {name: value for name, value in settings.items() if value is not None}


def _check_dates(options: argparse.Namespace, feed: Feed) -> None:
    """A live feed without a date has that of the computer's clock."""
    known = {
        "--start-time": feed.is_live or feed.origin.start_time_ns is not None,
        "--frequency": feed.tuned_hz is not None,
    }
    for option, path in (("--tdm", options.tdm), ("--strf", options.strf)):
        if path and (missing := [name for name, is_known in known.items() if not is_known]):
            raise InputError(
                f"{option} needs a date and a radio frequency: give {' and '.join(missing)}"
            )
    if feed.recording and any(
        [options.tdm, options.strf, options.doppler_file, options.predict, options.output]
    ):
        feed.recording.warn_of_zone()


def _prediction(options: argparse.Namespace, feed: Feed) -> Prediction | None:
    target = Target(options.site, options.satellite, options.rest_frequency, options.spline)
    if not options.predict and target != Target():
        raise InputError("--site, --satellite, --rest-frequency and --spline need --predict")
    return feed.read_prediction(options.predict, target) if options.predict else None


def _run_pass(
    options: argparse.Namespace, prepared: Pass, outputs: Outputs, files: TrackFiles, window: Any
) -> tuple[list[Event], int]:
    """Returns the events and the number of symbols."""
    feed, samples, symbols = prepared.feed, None, None
    if options.output and prepared.has_hindsight:
        check_places([options.output])
    elif options.output:
        samples = SampleWriter(outputs, options.output, feed.sample_rate_hz)
    with ExitStack() as stack:
        if options.symbols:
            target = outputs.open_binary(options.symbols)
            live = stack.enter_context(TemporaryFile()) if prepared.has_hindsight else target
            symbols = SymbolSink(live.write)
        on_stage = stack.enter_context(stages(feed.recording.duration_s if feed.recording else 0.0))
        with ExitStack() as bar:
            show = bar.enter_context(
                status_line(files.writers)
                if feed.sample_count is None
                else progress(feed.sample_count, feed.name)
            )

            def show_stage(name: str, seconds: float) -> None:
                bar.close()
                on_stage(name, seconds)

            events = prepared.run(
                files.write, samples, window.beside(show) if window else show, symbols, show_stage
            )
        files.finish()
        if samples:
            files.describe(samples, f"{feed.name} with its carrier moved to 0 Hz")
        if prepared.fine_track is not None and feed.recording:
            from ..passes.carrier_free import write_best_symbols, write_carrier_free

            if options.output:
                write_carrier_free(
                    outputs, Path(options.output), feed.recording, prepared.fine_track
                )
            if symbols:
                symbols.count = write_best_symbols(
                    target, live, feed.recording, prepared.fine_track, prepared.settings
                )
    return events, symbols.count if symbols else 0


class _Outcome(NamedTuple):
    summary: Summary
    events: list[Event]
    symbol_count: int
    is_interrupted: bool


def _has_device(options: argparse.Namespace) -> bool:
    """What has gone into a pipe or a terminal cannot be taken back."""
    names = "csv", "tdm", "strf", "doppler_file", "output", "symbols"
    paths = [Path(path) for name in names if (path := getattr(options, name))]
    return any(path.exists() and not path.is_file() and str(path) != os.devnull for path in paths)


def _write_outputs(
    options: argparse.Namespace, prepared: Pass, window: Any, is_stream: bool
) -> _Outcome:
    feed = prepared.feed
    summary = Summary()
    kept: list[Records] = [np.empty(0, RECORD_DTYPE)]

    with Outputs([*feed.paths, *filter(None, [options.predict])], feed.is_live) as outputs:
        files = TrackFiles(
            outputs,
            feed.origin,
            options.csv,
            options.tdm,
            options.doppler_file,
            options.spacecraft,
            options.station,
        )
        if window and prepared.has_hindsight:
            files.writers.append(feed.monitor.recent.add_records)
        if options.strf:
            files.writers.append(
                StrfWriter(outputs.open_text(options.strf), feed.origin, options.site_number).write
            )
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        files.writers += [summary.write, kept.append] if save_picture else [summary.write]
        # A second Ctrl-C must not come between the end of a stream and that of its files.
        with ExitStack() as stack:
            signals = stack.enter_context(interrupts.noted()) if is_stream else []
            events, symbol_count = _run_pass(options, prepared, outputs, files, window)
            outputs.flush()
        if save_picture:
            from ..reports.track_picture import draw_track, margin_for_hz

            track = Track(np.concatenate(kept), events)
            margin_hz = margin_for_hz(track, options.symbol_rate)
            save_picture(draw_track(feed.name, track, feed.recording, margin_hz))
    return _Outcome(summary, events, symbol_count, bool(signals))


def run(options: argparse.Namespace) -> int:
    check_source(options)
    name_redirected_file(options)
    settings = _receiver_settings(options)
    if options.all or options.signal:
        from .track_several import track_several

        if not options.file:
            raise InputError(
                "--signal and --all need a recording; live, use the receiver_bank block"
            )
        with whole_recording(options) as recording:
            _check_dates(options, whole := RecordingFeed(recording))
            return track_several(options, recording, _prediction(options, whole), settings)
    is_stream = not options.file or names_a_stream(options.file)
    if is_stream and options.plot:
        warm_up()  # it is drawn after Ctrl-C
    feed: Feed
    if names_a_stream(options.file):
        from ..passes.pipe import PipeFeed

        feed = PipeFeed(options.file[0], input_options(options), options.duration)
    elif options.file:
        feed = RecordingFeed(open_recording(options.file, input_options(options)))
    else:
        feed = open_radio(options)
    _check_dates(options, feed)
    prediction = _prediction(options, feed)
    prepared = Pass(feed, prediction, **settings)
    window = open_window(options, feed, prediction, has_symbols=True)
    is_rewritable = feed.recording is not None and not window

    def write(spurs_hz: list[float], may_end_early: bool) -> _Outcome:
        prepared.start_again(spurs_hz, may_end_early and is_rewritable and not _has_device(options))
        return _write_outputs(options, prepared, window, is_stream)

    summary, events, symbol_count, is_interrupted = without_spurs(write)
    searched = (
        ()
        if summary.locked_rows
        else search_lines(
            feed.sample_rate_hz,
            summary.duration_s,
            prepared.settings,
            options.predict is not None,
            feed.is_complex,
        )
    )
    read = [f"Read       {feed.description}"] if feed.description else []
    if prediction and prediction.orbit_name:
        read.append(f"Orbit      {prediction.orbit_name}")
    print("\n".join([*summary.lines(events, searched), *read]))
    if options.symbols and summary.locked_rows and not symbol_count:
        warn_of_no_symbols(options.symbols)
    if window and not is_interrupted:
        window.wait_until_closed()
    return 0 if summary.locked_rows else NO_SIGNAL
