# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share."""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..base.errors import InputError, SettingError
from ..farlock_python import receiver
from ..recordings.recording import InputOptions

NO_SIGNAL = 1
_MULTIPLIERS = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}
_OPTION_OF_PARAMETER = {
    "sample_rate_hz": "--sample-rate",
    "symbol_rate_bd": "--symbol-rate",
    "subcarrier_hz": "--subcarrier",
    "deviation_hz": "--deviation",
    "center_hz": "--center",
    "span_hz": "--span",
    "max_drift_hz": "--max-drift",
    "null_interferers": "--null-interferers",
    "max_rate_hz_per_s": "--max-rate",
    "max_jerk_hz_per_s2": "--max-jerk",
    "interval_s": "--interval",
    "false_alarm_probability": "--false-alarm",
    "max_dwell_s": "--max-dwell",
    "cn0_dbhz": "--cn0",
    "duration_s": "--duration",
    "if_hz": "--if",
    "max_delay_s": "--max-delay",
    "position_sigma_m": "--position-sigma",
    "carrier_hz": "--frequency",
    "frequency_hz": "--frequency",
    "max_doppler_hz": "--max-doppler",
    "cn0s_dbhz": "--cn0",
    "prn": "--prn",
    "rest_frequency_hz": "--rest-frequency",
    "signal_number": "--signal",
}


def option_of(keyword: str) -> str:
    return _OPTION_OF_PARAMETER.get(keyword, "--" + keyword.replace("_", "-"))


def in_option_words(error: ValueError) -> str:
    """Errors name keywords, and a block's start with one; the user typed options."""
    if isinstance(error, SettingError):
        return error.worded(option_of)
    message = str(error)
    for parameter, option in _OPTION_OF_PARAMETER.items():
        if message.startswith(parameter):
            return option + message.removeprefix(parameter)
    return message


def number(text: str) -> float:
    """Reads 48e3 and 2.4M."""
    try:
        value = float(text[:-1] + _MULTIPLIERS[text[-1]] if text[-1:] in _MULTIPLIERS else text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number like 1200, 48e3 or 2.4M")
    return value


def whole_number(least: int, most: int | None = None) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) < 2**62:
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {least}")
        if most is not None and int(text) > most:
            raise argparse.ArgumentTypeError(f"'{text}' is over {most}")
        return int(text)

    return parse


def prn_list(text: str) -> list[int]:
    """Reads 1,2,10-14."""
    prns: set[int] = set()
    for part in text.split(","):
        ends = [int(end) if end.strip().isdecimal() else 0 for end in part.split("-")]
        if len(ends) > 2 or not 1 <= ends[0] <= ends[-1] <= 32:
            raise argparse.ArgumentTypeError(f"'{part}' is not a PRN from 1 to 32, or a range")
        prns.update(range(ends[0], ends[-1] + 1))
    return sorted(prns)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input (these override a file's own metadata)")
    group.add_argument("--format", metavar="TYPE", help="cf32_le, ci16_le, ci8, cu8, ri8, ...")
    group.add_argument("--sample-rate", type=number, metavar="HZ")
    group.add_argument("--conjugate", action="store_true", help="mirror the spectrum")
    group.add_argument("--keep-dc", action="store_true", help="treat a line at 0 Hz as a signal")
    group.add_argument("--channel", type=int, metavar="N", help="of several, counted from 0")
    group.add_argument("--frequency", type=number, metavar="HZ", help="radio frequency at 0 Hz")
    group.add_argument("--start-time", metavar="ISO8601", help="of the first sample")


def input_options(options: argparse.Namespace) -> InputOptions:
    return InputOptions(
        options.format,
        options.sample_rate,
        options.conjugate,
        options.channel,
        options.frequency,
        options.start_time,
    )


def add_orbit_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--site", metavar="LAT,LON,HEIGHT_M", help="of the station; north and east are positive"
    )
    parser.add_argument("--satellite", metavar="NAME_OR_NUMBER", help="in a file of several orbits")


def add_search_options(parser: argparse.ArgumentParser, defaults: dict[str, Any]) -> None:
    parser.add_argument("--center", type=number, metavar="HZ", help="of the search")
    parser.add_argument("--span", type=number, metavar="HZ", help="of the search (default: all)")
    parser.add_argument(
        "--false-alarm",
        type=number,
        metavar="P",
        help=f"chance in one second of noise (default {defaults['false_alarm_probability']:g})",
    )
    parser.add_argument("--max-dwell", type=number, metavar="S", help="the search's longest look")
    parser.add_argument(
        "--max-channels",
        type=whole_number(1, 256),
        default=defaults["max_channels"],
        metavar="N",
        help="signals that are followed at once (default %(default)s)",
    )


def search_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Those of the search and the bounds that were given."""
    keywords = {
        "center_hz": options.center,
        "span_hz": options.span,
        "false_alarm_probability": options.false_alarm,
        "max_dwell_s": options.max_dwell,
        "max_rate_hz_per_s": options.max_rate,
        "max_jerk_hz_per_s2": options.max_jerk,
        "keep_dc": options.keep_dc,
    }
    return {name: value for name, value in keywords.items() if value is not None}


def add_bound_options(parser: argparse.ArgumentParser, defaults: dict[str, Any]) -> None:
    default = " (default %(default)s)"
    parser.add_argument(
        "--max-rate",
        type=number,
        default=defaults["max_rate_hz_per_s"],
        metavar="HZ_PER_S",
        help="bound on the Doppler rate" + default,
    )
    parser.add_argument(
        "--max-jerk",
        type=number,
        default=defaults["max_jerk_hz_per_s2"],
        metavar="HZ_PER_S2",
        help="bound on its change" + default,
    )


def add_loop_options(parser: argparse.ArgumentParser, defaults: dict[str, Any]) -> None:
    """`defaults` are those of the block that will run."""
    trackers = receiver.tracker_names()
    default = " (default %(default)s)"
    add_bound_options(parser, defaults)
    parser.add_argument(
        "--tracker",
        choices=trackers,
        default=defaults["tracker"],
        metavar="NAME",
        help=", ".join(trackers) + default,
    )
    parser.add_argument(
        "--interval",
        type=number,
        default=defaults["interval_s"],
        metavar="S",
        help="between rows" + default,
    )
    parser.add_argument("--csv", metavar="F", help="write the track")
    parser.add_argument("--plot", metavar="F", help="draw it (png, pdf, svg)")


@contextmanager
def progress(total: int, name: str, unit: str = "S") -> Iterator[Callable[[int], None]]:
    """A bar on standard error, in a terminal or once the work has lasted a while."""
    quiet_s = 0.3 if sys.stderr.isatty() else 3.0
    due_s = time.monotonic() + quiet_s
    with ExitStack() as stack:
        bar: Any = None

        def show(done: int) -> None:
            nonlocal bar
            if bar is not None:
                bar.update(done - bar.n)
            elif time.monotonic() > due_s:
                from tqdm import tqdm  # only now, since it is slow to import

                made = tqdm(
                    total=total,
                    initial=done,
                    desc=name,
                    unit=unit,
                    unit_scale=total > 9999,
                    mininterval=quiet_s,
                    leave=False,
                )
                bar = stack.enter_context(made)

        yield show


@contextmanager
def stages(duration_s: float) -> Iterator[Callable[[str, float], None]]:
    """A bar for each stage of hindsight. One may read parts of the recording more than once."""
    with ExitStack() as bars:
        current, done_s = "", 0.0
        show: Callable[[int], None]

        def advance(name: str, seconds: float) -> None:
            nonlocal current, done_s, show
            if name != current:
                bars.close()
                current, done_s = name, 0.0
                show = bars.enter_context(progress(math.ceil(duration_s), name, "s"))
            done_s += seconds
            show(int(min(done_s, duration_s)))

        yield advance


def warn_of_no_symbols(path: object) -> None:
    warnings.warn(f"{path} is empty, because no data were found on the signal", stacklevel=1)


def check_places(paths: Iterable[str | None]) -> None:
    """Before the work begins, for files that are opened only at its end."""
    for text in filter(None, paths):
        if Path(text).is_dir():
            raise InputError(f"cannot write {text}: it is a folder")
        if not Path(text).parent.is_dir():
            raise InputError(f"cannot write {text}: its folder does not exist")
