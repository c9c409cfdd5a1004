# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock track --signal and --all"""

import argparse
import warnings
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.outputs import Outputs
from ..base.records import Track
from ..passes.band import Band, choose
from ..passes.carrier_free import write_carrier_free
from ..passes.spool import Spool, open_spool
from ..recordings.recording import Recording
from ..reports.doppler_file import DopplerWriter
from ..reports.figures import picture_format, reserve_picture
from ..reports.signal_list import Signal, table_lines
from ..reports.summary import Summary
from ..reports.track_files import TrackFiles
from .options import NO_SIGNAL, progress
from .scan import band_lines


def _named(options: argparse.Namespace, text: str, signal: Signal) -> Path:
    path = Path(text)
    return path.with_stem(f"{path.stem}-{signal.signal}") if options.all else path


def _write_own_files(
    options: argparse.Namespace,
    outputs: Outputs,
    recording: Recording,
    signal: Signal,
    track: Track,
    spool: Spool,
) -> None:
    if options.output:
        write_carrier_free(outputs, _named(options, options.output, signal), recording, track)
    if options.symbols and (spool.has_symbols(signal.bank_number) or not options.all):
        spool.copy_symbols(
            signal.bank_number, outputs.open_binary(_named(options, options.symbols, signal))
        )
        if not spool.has_symbols(signal.bank_number):
            warnings.warn(
                f"{options.symbols} is empty, because no data were found on the signal",
                stacklevel=1,
            )
    if options.plot:
        from ..reports.track_picture import draw_track, margin_for_hz

        title, margin_hz = (
            f"{recording.name}, signal {signal.signal}",
            margin_for_hz(track, options.symbol_rate),
        )
        reserve_picture(outputs, _named(options, options.plot, signal))(
            draw_track(title, track, recording, margin_hz)
        )


def _check_places(options: argparse.Namespace) -> None:
    """Before the work begins, though the files are opened only when the signals are known."""
    for text in filter(None, [options.doppler_file, options.output, options.symbols, options.plot]):
        if Path(text).is_dir():
            raise InputError(f"cannot write {text}: it is a folder")
        if not Path(text).parent.is_dir():
            raise InputError(f"cannot write {text}: its folder does not exist")
    if options.plot:
        picture_format(options.plot)


def track_several(
    options: argparse.Namespace, recording: Recording, settings: dict[str, Any]
) -> int:
    band = Band(recording, options.predict, max_channels=options.max_channels, **settings)
    _check_places(options)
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
            signals, events = band.run(show, spool, bool(options.symbols))
        lines = band_lines(band, signals, events, options.predict is not None)
        chosen = [each for each in signals if each.modulation != "unknown"]
        if signals and not options.all:
            chosen = [choose(signals, options.signal)]
        for signal in chosen:
            track = band.track_of(signal, spool, events, is_whole=not options.all)
            track.records["reserved"] = signal.signal if options.all else 0
            rows = band.at_interval(track).records
            files.write(rows)
            if options.doppler_file:
                file = outputs.open_text(_named(options, options.doppler_file, signal))
                DopplerWriter(file, track.origin).write(rows)
            _write_own_files(options, outputs, recording, signal, track, spool)
            if not options.all:
                summary = Summary()
                summary.write(track.records)
                lines = [*table_lines(chosen), *summary.lines(track.events)]
        files.finish()
    print("\n".join(lines))
    return 0 if chosen else NO_SIGNAL
