# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of farlock track that runs on a USRP, and shows how it goes."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..base.errors import InputError
from ..base.records import Lock, Records
from ..base.times import parse_time_ns
from ..orbits.prediction import Prediction
from ..passes.feed import Feed, OnProgress
from .inputs import names_a_stream
from .options import number

_DEFAULT_RATE_HZ = 1e6
_RADIO_OPTIONS = ("gain", "antenna", "clock_source", "lo_offset", "duration", "no_steer")


def add_radio_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("live, in place of FILE (with --frequency and --sample-rate)")
    group.add_argument("--usrp", metavar="ARGS", help="UHD's device arguments, as in type=b200")
    group.add_argument("--gain", type=number, metavar="DB")
    group.add_argument("--antenna", metavar="NAME")
    group.add_argument("--clock-source", metavar="NAME", help="internal, external, gpsdo, ...")
    group.add_argument("--lo-offset", type=number, metavar="HZ", help="of the radio's oscillator")
    group.add_argument("--duration", type=number, metavar="S", help="default: until Ctrl-C")
    group.add_argument(
        "--no-steer", action="store_true", default=None, help="never retune to follow the carrier"
    )


def check_source(options: argparse.Namespace) -> None:
    if bool(options.file) == (options.usrp is not None):
        raise InputError("give either FILE or --usrp ARGS")
    foreign = {*_RADIO_OPTIONS} if options.file else {"format", "conjugate"}
    for name in sorted(foreign - ({"duration"} if names_a_stream(options.file) else set())):
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to "
                f"{'a file' if options.file else '--usrp'}"
            )
    if not options.file and options.frequency is None:
        raise InputError("--usrp needs --frequency")
    if options.duration is not None and not 0 < options.duration < 1e9:
        raise InputError("--duration must be above 0")


def open_radio(options: argparse.Namespace) -> Feed:
    from ..radio.feed import RadioFeed
    from ..radio.usrp import UsrpSettings, open_usrp

    start_ns = parse_time_ns(options.start_time) if options.start_time else None
    rate_hz = _DEFAULT_RATE_HZ if options.sample_rate is None else options.sample_rate
    source = open_usrp(
        UsrpSettings(
            options.usrp,
            rate_hz,
            options.frequency,
            options.gain,
            options.antenna,
            options.clock_source,
            options.channel or 0,
            options.lo_offset or 0.0,
        )
    )
    name = f"USRP at {options.frequency / 1e6:.9g} MHz"
    return RadioFeed(
        source, options.duration, not options.no_steer, start_ns, name, options.lo_offset or 0.0
    )


def open_window(
    options: argparse.Namespace, feed: Feed, prediction: Prediction | None, has_symbols: bool
) -> Any:
    if not options.monitor:
        return None
    from .window import Window

    return Window(feed, prediction, has_symbols)


class StatusLine:
    """The latest row on standard error: in place in a terminal, and else now and then."""

    def __init__(self) -> None:
        self._in_place = sys.stderr.isatty()
        self._text = "waiting for samples"
        self._due_s = 0.0

    def write(self, records: Records) -> None:
        row = records[-1]
        lock = Lock(int(row["lock"]))
        state = (
            f"{lock.name.lower()} lock  {row['frequency_hz']:.2f} Hz  "
            f"{row['rate_hz_per_s']:.1f} Hz/s  {row['cn0_dbhz']:.1f} dB-Hz"
            if lock
            else "searching"
        )
        self._text = f"{row['time_whole_s'] + row['time_fraction_s']:9.1f} s  {state}"

    def show(self) -> None:
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + (0.2 if self._in_place else 2.0)
            print(
                f"\r{self._text}\033[K" if self._in_place else f"{self._text}\n",
                end="",
                file=sys.stderr,
                flush=True,
            )

    def clear(self) -> None:
        print("\r\033[K" if self._in_place else "", end="", file=sys.stderr)


@contextmanager
def status_line(writers: list[Callable[[Records], None]]) -> Iterator[OnProgress]:
    """For a stream of unknown length, in place of a bar. It joins the writers of the records."""
    status = StatusLine()
    writers.append(status.write)
    yield lambda _: status.show()
    status.clear()
