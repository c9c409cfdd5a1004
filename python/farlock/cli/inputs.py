# SPDX-License-Identifier: GPL-3.0-or-later
"""The FILE arguments of a command."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..base.errors import InputError
from ..passes.feed import STANDARD_INPUT
from ..recordings.datatypes import parse_datatype
from ..recordings.recording import Recording, open_recording
from .options import input_options

FILES_HELP = "a recording, or its parts; - is standard input"
_PIECE_BYTES = 1 << 20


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
            folder = stack.enter_context(TemporaryDirectory(prefix="farlock-"))
            saved = Path(folder, "standard input" if is_standard else Path(files[0]).name)
            source: Any = (
                sys.stdin.buffer if is_standard else stack.enter_context(Path(files[0]).open("rb"))
            )
            left = _bytes_wanted(options)
            with saved.open("wb") as file, suppress(KeyboardInterrupt):
                while left and (piece := source.read1(min(left, _PIECE_BYTES))):
                    left -= file.write(piece)
            files = [saved]
        yield open_recording(files, input_options(options))
