# SPDX-License-Identifier: GPL-3.0-or-later
"""Parsing, dispatch, and turning every failure into one line and an exit status."""

import argparse
import contextlib
import importlib
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from ..base import interrupts
from ..base.interrupts import INTERRUPTED
from ..blocks import flowgraph
from .options import in_option_words

BAD_INPUT = 2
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


def _run(arguments: Sequence[str]) -> int:
    options = _parse(arguments)
    warnings.showwarning = lambda message, *_, **__: print(
        f"farlock: warning: {message}", file=sys.stderr
    )
    try:
        return int(options.run(options))
    except KeyboardInterrupt:
        sys.stderr.write(interrupts.MESSAGE)
        return INTERRUPTED
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        cause = "not enough memory"
    except ValueError as error:
        cause = in_option_words(error)
    print(f"farlock: {' '.join(cause.splitlines())}", file=sys.stderr)
    return BAD_INPUT


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments` the command is the whole process, and a signal ends that at once."""
    if arguments is not None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        return _run(arguments)
    with interrupts.ending_the_process():
        status = _run(sys.argv[1:])
        if flowgraph.has_abandoned_blocks():
            with contextlib.suppress(OSError):
                sys.stdout.flush()
            os._exit(status)
    return status
