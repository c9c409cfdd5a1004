# SPDX-License-Identifier: GPL-3.0-or-later
"""What must be cleared away if the process ends without unwinding."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

# Held while a leftover is made or put in its place, so that a sweep sees all of that or none.
lock = threading.Lock()
_undos: list[Callable[[], object]] = []
_MOST_ROUNDS = 5  # of clearing what threads or processes may still add to


def _renew_in_child() -> None:
    global lock
    lock = threading.Lock()
    _undos.clear()


os.register_at_fork(after_in_child=_renew_in_child)


def add(undo: Callable[[], object]) -> None:
    _undos.append(undo)


def drop(undo: Callable[[], object]) -> None:
    with lock, contextlib.suppress(ValueError):
        _undos.remove(undo)


def sweep() -> None:
    """The latest first. The caller holds the lock."""
    for undo in reversed(_undos):
        with contextlib.suppress(OSError):
            undo()


@contextlib.contextmanager
def swept_by(undo: Callable[[], object]) -> Iterator[None]:
    """`undo` is called only if a sweep comes during the block."""
    add(undo)
    try:
        yield
    finally:
        drop(undo)


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    def remove() -> None:
        for _ in range(_MOST_ROUNDS):
            shutil.rmtree(folder, ignore_errors=True)

    with lock:
        folder = Path(tempfile.mkdtemp(prefix="farlock-"))
        add(remove)
    try:
        yield folder
    finally:
        remove()
        drop(remove)


def _descendants(spared: Collection[int] = ()) -> list[int]:
    """Those that still run, parents first."""
    children: dict[int, list[int]] = {}
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with contextlib.suppress(OSError, IndexError):
            state, parent = Path(f"/proc/{pid}/stat").read_bytes().rsplit(b")", 1)[1].split()[:2]
            if state != b"Z" and pid not in spared:
                children.setdefault(int(parent), []).append(pid)
    family = [os.getpid()]
    for pid in family:
        family.extend(children.pop(pid, []))
    return family[1:]


@contextlib.contextmanager
def child_processes() -> Iterator[None]:
    """A sweep kills the processes that the block starts, and removes their temporary files."""
    spared = _descendants()  # a shell may have handed some down, as for `> >(tee log)`

    def kill() -> None:
        for _ in range(_MOST_ROUNDS):
            if not (pids := _descendants(spared)):
                return
            for pid in pids:
                with contextlib.suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
            for pid in pids:
                with contextlib.suppress(ChildProcessError):
                    os.waitpid(pid, 0)

    with temporary_folder() as folder, swept_by(kill):
        usual_folder, usual_variable = tempfile.tempdir, os.environ.get("TMPDIR")
        tempfile.tempdir = os.environ["TMPDIR"] = str(folder)
        try:
            yield
        finally:
            tempfile.tempdir = usual_folder
            if usual_variable is None:
                del os.environ["TMPDIR"]
            else:
                os.environ["TMPDIR"] = usual_variable
