# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock track --signal and --all"""

import argparse
from pathlib import Path
from typing import Any

from ..base.outputs import Outputs
from ..base.records import Track
from ..orbits.prediction import Prediction
from ..passes.band import Band, choose
from ..passes.carrier_free import write_best_symbols, write_carrier_free
from ..passes.spool import Spool, open_spool
from ..recordings.recording import Recording
from ..reports.doppler_file import DopplerWriter
from ..reports.figures import picture_format, reserve_picture
from ..reports.signal_list import Signal, table_lines
from ..reports.strf import StrfWriter
from ..reports.summary import Summary
from ..reports.track_files import TrackFiles
from .live import open_window
from .options import NO_SIGNAL, check_places, progress, stages, warn_of_no_symbols
from .scan import band_lines


def _named(options: argparse.Namespace, text: str, signal: Signal) -> Path:
    path = Path(text)
    return path.with_stem(f"{path.stem}-{signal.signal}") if options.all else path


def _write_own_files(
    options: argparse.Namespace,
    outputs: Outputs,
    band: Band,
    signal: Signal,
    track: Track,
    spool: Spool,
) -> None:
    recording = band.feed.recording
    if options.output:
        write_carrier_free(outputs, _named(options, options.output, signal), recording, track)
    if options.symbols:
        path = _named(options, options.symbols, signal)
        with spool.open_symbols(signal.bank_number) as live:
            count = write_best_symbols(
                outputs.open_binary(path), live, recording, track, band.settings
            )
        if not count and options.all:
            outputs.discard(path)
        elif not count:
            warn_of_no_symbols(path)
    if options.plot:
        from ..reports.track_picture import draw_track, margin_for_hz

        title, margin_hz = (
            f"{recording.name}, signal {signal.signal}",
            margin_for_hz(track, options.symbol_rate),
        )
        reserve_picture(outputs, _named(options, options.plot, signal))(
            draw_track(title, track, recording, margin_hz)
        )


def track_several(
    options: argparse.Namespace,
    recording: Recording,
    prediction: Prediction | None,
    settings: dict[str, Any],
) -> int:
    band = Band(recording, prediction, max_channels=options.max_channels, **settings)
    check_places(
        [options.doppler_file, options.strf, options.output, options.symbols, options.plot]
    )
    if options.plot:
        picture_format(options.plot)
    window = open_window(options, band.feed, prediction, has_symbols=False)
    with (
        Outputs([*recording.paths, *filter(None, [options.predict])]) as outputs,
        open_spool() as spool,
    ):
        participants = options.spacecraft, options.station
        files = TrackFiles(
            outputs,
            band.feed.origin,
            options.csv,
            options.tdm,
            None,
            *participants,
            numbered=options.all,
        )
        with progress(recording.sample_count, recording.name) as show:
            signals, events = band.run(
                window.beside(show) if window else show, spool, bool(options.symbols)
            )
        lines = band_lines(band, signals, events, options.predict is not None)
        chosen = [each for each in signals if each.modulation != "unknown"]
        if signals and not options.all:
            chosen = [choose(signals, options.signal)]
        for signal in chosen:
            with stages(recording.duration_s) as on_stage:
                track = band.track_of(signal, signals, spool, events, not options.all, on_stage)
            track.records["reserved"] = signal.signal if options.all else 0
            rows = band.intervals.thin(track).records
            files.write(rows)
            if options.doppler_file:
                file = outputs.open_text(_named(options, options.doppler_file, signal))
                DopplerWriter(file, track.origin).write(rows)
            if options.strf:
                file = outputs.open_text(_named(options, options.strf, signal))
                StrfWriter(file, track.origin, options.site_number).write(rows)
            _write_own_files(options, outputs, band, signal, track, spool)
            if not options.all:
                summary = Summary()
                summary.write(track.records)
                lines = [
                    *table_lines(chosen),
                    *summary.lines(track.events),
                    f"Read       {band.feed.description}",
                ]
        files.finish()
    print("\n".join(lines))
    if window:
        window.wait_until_closed()
    return 0 if chosen else NO_SIGNAL
