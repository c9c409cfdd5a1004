# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear whole or not at all, and never in the place of an input."""

import contextlib
import io
import os
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import IO, Any, BinaryIO, Self, TextIO

from . import leftovers
from .errors import InputError


class _NamedFile(io.FileIO):
    """Reports errors under the name that the user gave."""

    shown: Path
    before_first_write: Callable[[], None] | None = None

    def write(self, data: Any) -> int:
        try:
            if check := self.before_first_write:
                check()
                self.before_first_write = None
                if self.seekable() and self.shown.is_file():
                    self.truncate(0)
            return super().write(data)
        except OSError as error:
            raise InputError(f"cannot write {self.shown}: {error.strerror}") from None


class Outputs:
    """Writes under temporary names, and renames all files when the `with` block ends well.

    With `live`, files are written in place and kept, so that they can be followed as they grow.
    What was in their place then lasts until the first write, and `inputs` may grow until then.
    """

    def __init__(self, inputs: Collection[str | Path] = (), live: bool = False) -> None:
        self._inputs = inputs
        self._live = live
        self._files: list[IO[Any]] = []
        self._raw_files: dict[Path, _NamedFile] = {}
        self._targets: dict[Path, Path] = {}  # to where each is being written

    def _refuse_input(self, path: Path) -> None:
        if path.exists() and any(
            Path(source).exists() and path.samefile(source) for source in list(self._inputs)
        ):
            raise InputError(f"{path} is an input, and will not be overwritten")

    def _open(self, path: str | Path, grows: bool) -> io.BufferedWriter:
        path = Path(path)
        is_device = path.exists() and not path.is_file()
        target = path if is_device else path.resolve()
        self._refuse_input(path)
        if target in self._targets and not is_device:
            raise InputError(f"{path} is named for two outputs")
        in_place = is_device or grows
        written = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            # Opening a named pipe waits for its reader, which must not hold up a sweep.
            with contextlib.nullcontext() if in_place else leftovers.lock:
                file = _NamedFile(written, "a" if grows else "w")
                self._targets[target] = written
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        file.shown = path
        file.before_first_write = partial(self._refuse_input, path) if grows else None
        self._raw_files[target] = file
        return io.BufferedWriter(file)

    def open_binary(self, path: str | Path, may_grow: bool = True) -> BinaryIO:
        """Without `may_grow`, even a live file appears whole or not at all."""
        self._files.append(file := self._open(path, self._live and may_grow))
        return file

    def open_text(self, path: str | Path) -> TextIO:
        self._files.append(
            file := io.TextIOWrapper(self._open(path, self._live), "utf-8", newline="\n")
        )
        return file

    def discard(self, path: str | Path) -> None:
        """For a file to which nothing was written."""
        target = Path(path).resolve()
        with leftovers.lock:
            written = self._targets.pop(target, None)
            if written:
                self._raw_files[target].close()
            if written and written.is_file() and written.stat().st_size == 0:
                written.unlink()

    def flush(self) -> None:
        """Makes live files whole, and leaves them open for more."""
        for target in self._targets:
            if self._raw_files[target].before_first_write:
                self._raw_files[target].write(b"")  # so that nothing old is left in it
        for file in self._files:
            if not file.closed:
                file.flush()

    def close(self) -> None:
        for file in self._files:
            with contextlib.suppress(InputError, OSError):
                file.close()

    def finish(self) -> None:
        self.flush()
        for file in self._files:
            file.close()
        with leftovers.lock:
            for target, written in self._targets.items():
                if written != target:
                    written.replace(target)

    def _remove_parts(self) -> None:
        for target, written in list(self._targets.items()):
            if written != target:
                written.unlink(missing_ok=True)

    def __enter__(self) -> Self:
        leftovers.add(self._remove_parts)
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self.finish()
        finally:
            self.close()
            self._remove_parts()
            leftovers.drop(self._remove_parts)
