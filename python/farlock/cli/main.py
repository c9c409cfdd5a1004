# SPDX-License-Identifier: GPL-3.0-or-later
"""Parsing, dispatch, and turning every failure into one line and an exit status."""

import argparse
import importlib
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .options import in_option_words

BAD_INPUT = 2
INTERRUPTED = 130
_COMMANDS = {
    "demo": "track a simulated deep-space signal, and scan a crowded band",
    "scan": "list every signal in a recording",
    "track": "find and track the carrier in a recording",
    "predict": "give the Doppler curve of an orbit",
    "fit": "hold a track against orbits, and measure its noise",
    "gps": "find and track the GPS L1 C/A satellites in a recording",
    "combine": "align and add the antennas of an array",
    "simulate": "write a scenario and its truth",
    "study": "run a Monte Carlo experiment",
    "bench": "time the blocks beside their peers",
    "doctor": "check the installation",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        # Lets "--center -2.4M" and "--center -48e3" pass as numbers.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\n")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="farlock", description="Find, hold and measure weak, fast carriers.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if name in arguments[:1]:  # the others' imports would only delay the start
            module = importlib.import_module(f".{name}", __package__)
            module.add_options(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    warnings.showwarning = lambda message, *_, **__: print(
        f"farlock: warning: {message}", file=sys.stderr
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(options.run(options))
    except KeyboardInterrupt:
        print("farlock: interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        cause = "not enough memory"
    except ValueError as error:
        cause = in_option_words(error)
    print(f"farlock: {' '.join(cause.splitlines())}", file=sys.stderr)
    return BAD_INPUT
