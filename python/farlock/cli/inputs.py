# SPDX-License-Identifier: GPL-3.0-or-later
"""The FILE arguments of a command."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..base.errors import InputError
from ..passes.pipe import STANDARD_INPUT, is_stream
from ..recordings.recording import Recording, open_recording
from .options import input_options

FILES_HELP = "a recording, or its parts; - is standard input"


def names_a_stream(files: list[str]) -> bool:
    if len(files) > 1 and any(map(is_stream, files)):
        raise InputError("standard input or a pipe cannot be one of several parts")
    return bool(files) and is_stream(files[0])


@contextmanager
def whole_recording(options: argparse.Namespace) -> Iterator[Recording]:
    """A stream is first saved to its end, in a temporary file."""
    files = options.file
    with ExitStack() as stack:
        if names_a_stream(files):
            is_standard = files[0] == STANDARD_INPUT
            if is_standard and sys.stdin.isatty():
                raise InputError("standard input is a terminal: pipe samples into it")
            folder = stack.enter_context(TemporaryDirectory(prefix="farlock-"))
            saved = Path(folder, "standard input" if is_standard else Path(files[0]).name)
            source = (
                sys.stdin.buffer if is_standard else stack.enter_context(Path(files[0]).open("rb"))
            )
            with saved.open("wb") as file:
                shutil.copyfileobj(source, file)
            files = [saved]
        yield open_recording(files, input_options(options))
