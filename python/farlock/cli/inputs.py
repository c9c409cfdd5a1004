# SPDX-License-Identifier: GPL-3.0-or-later
"""The FILE arguments of a command."""

import argparse
import os
import select
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from ..base import interrupts
from ..base.errors import InputError
from ..base.leftovers import temporary_folder
from ..passes.feed import STANDARD_INPUT
from ..recordings.datatypes import parse_datatype
from ..recordings.recording import Recording, open_recording
from .options import input_options

FILES_HELP = "a recording, or its parts; - is standard input"
_PIECE_BYTES = 1 << 20
_WAIT_S = 0.1  # after which a silent stream looks for Ctrl-C


def names_a_stream(files: list[str]) -> bool:
    has_stream = any(str(each) == STANDARD_INPUT or Path(each).is_fifo() for each in files)
    if has_stream and len(files) > 1:
        raise InputError("standard input or a pipe cannot be one of several parts")
    return has_stream


def name_redirected_file(options: argparse.Namespace) -> None:
    """A file that the shell has opened is read as if it had been named."""
    if options.file == [STANDARD_INPUT] and options.duration is None:
        path = Path("/proc/self/fd/0").resolve()
        if path.is_file() and os.lseek(0, 0, os.SEEK_CUR) == 0:
            options.file = [str(path)]


def _bytes_wanted(options: argparse.Namespace) -> int:
    if options.duration is None:
        return sys.maxsize
    if not (options.format and options.sample_rate and 0 < options.duration < 1e9):
        raise InputError("--duration must be above 0, and here needs --format and --sample-rate")
    return (
        round(options.duration * options.sample_rate) * parse_datatype(options.format).sample_bytes
    )


def _save(descriptor: int, file: BinaryIO, left_bytes: int) -> None:
    with interrupts.noted([signal.SIGINT]) as signals:
        while left_bytes and not signals:
            if select.select([descriptor], [], [], _WAIT_S)[0]:
                if not (piece := os.read(descriptor, min(left_bytes, _PIECE_BYTES))):
                    break
                left_bytes -= file.write(piece)
    if signals:
        print("Working on what has come. Ctrl-C again ends the command.", file=sys.stderr)


@contextmanager
def whole_recording(options: argparse.Namespace) -> Iterator[Recording]:
    """A stream is first saved in a temporary file, until its end, --duration or Ctrl-C."""
    name_redirected_file(options)
    files = options.file
    if options.duration is not None and not names_a_stream(files):
        raise InputError("--duration does not apply to a file")
    with ExitStack() as stack:
        if names_a_stream(files):
            is_standard = files[0] == STANDARD_INPUT
            if is_standard and sys.stdin.isatty():
                raise InputError("standard input is a terminal: pipe samples into it")
            folder = stack.enter_context(temporary_folder())
            saved = Path(folder, "standard input" if is_standard else Path(files[0]).name)
            source = (
                sys.stdin.buffer if is_standard else stack.enter_context(Path(files[0]).open("rb"))
            )
            with saved.open("wb") as file:
                _save(source.fileno(), file, _bytes_wanted(options))
            files = [saved]
        yield open_recording(files, input_options(options))
