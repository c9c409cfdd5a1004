# SPDX-License-Identifier: GPL-3.0-or-later
"""What Ctrl-C, SIGTERM and SIGHUP do: end the command at once, or only end a stream.

The command does not unwind, since that would wait for every block, thread and worker to return.
"""

import contextlib
import os
import select
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

from . import leftovers

INTERRUPTED = 130
MESSAGE = "farlock: interrupted\n"
_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_NO_MORE = 0  # in the place of a signal's number
# For a stream whose files cannot be finished, as when their reader has stalled.
_LAST_RESORT_S = 2

_owner_pid: int | None = None  # of the process that may be ended
_notes: list[int] | None = None


def owns_process() -> bool:
    """Never in a program that only calls the library."""
    return _owner_pid == os.getpid()


def _leave() -> NoReturn:
    leftovers.lock.acquire()  # for good, so that no other thread makes or renames a file
    try:
        with contextlib.suppress(OSError):
            # The other threads run on, and would complain of what the sweep takes from them.
            errors, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, 1)
            os.dup2(nowhere, 2)
        leftovers.sweep()
        if select.select([], [errors], [], 0)[1]:
            os.write(errors, (("\r\033[K" if os.isatty(errors) else "") + MESSAGE).encode())
    finally:
        os._exit(INTERRUPTED)


def _watch(wakeups: int) -> None:
    """Python runs handlers only in the main thread, which may be deep in a long call."""
    while (number := os.read(wakeups, 1)[0]) != _NO_MORE:
        if number in _ENDING:
            _leave()


@contextlib.contextmanager
def _handled(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    usual = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, each in usual.items():
            signal.signal(number, each)


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """Python's handler of Ctrl-C runs only after the block."""
    is_main = threading.current_thread() is threading.main_thread()
    heeded = [signal.SIGINT] if is_main and callable(signal.getsignal(signal.SIGINT)) else []
    caught: list[int] = []
    try:
        with _handled(heeded, lambda number, _: caught.append(number)):
            yield
    finally:
        if caught:
            signal.raise_signal(signal.SIGINT)


@contextlib.contextmanager
def _waking(descriptor: int) -> Iterator[None]:
    usual = signal.set_wakeup_fd(descriptor)
    try:
        yield
    finally:
        signal.set_wakeup_fd(usual)


def _let_go_in_child() -> None:
    """A signal to a forked worker is not one to the command."""
    if _owner_pid is not None:
        signal.set_wakeup_fd(-1)


os.register_at_fork(after_in_child=_let_go_in_child)


@contextlib.contextmanager
def ending_the_process() -> Iterator[None]:
    """A signal sweeps the leftovers away and exits, whatever any thread is doing."""
    global _owner_pid
    wakeups, waker = os.pipe()
    os.set_blocking(waker, False)

    def end(*_: Any) -> None:
        if not owns_process():
            os._exit(INTERRUPTED)
        if not leftovers.lock.locked():
            _leave()
        os.write(waker, bytes([signal.SIGTERM]))  # this thread may be the one that holds it

    watcher = threading.Thread(target=_watch, args=[wakeups], daemon=True)
    watcher.start()
    _owner_pid = os.getpid()
    heeded = [number for number in _ENDING if signal.getsignal(number) != signal.SIG_IGN]
    try:
        with _handled([*heeded, signal.SIGALRM], end), _waking(waker):
            yield
    finally:
        os.write(waker, bytes([_NO_MORE]))
        watcher.join()
        os.close(waker)
        os.close(wakeups)
        _owner_pid = None


@contextlib.contextmanager
def noted(numbers: Iterable[int] = _ENDING) -> Iterator[list[int]]:
    """These signals only join the list, which the block must poll. An inner block shares it."""
    global _notes
    if _notes is not None:
        yield _notes
        return
    notes: list[int] = []

    def note(number: int, _: Any) -> None:
        if owns_process() and not notes:
            signal.alarm(_LAST_RESORT_S)
        notes.append(number)

    heeded = [
        number
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN or number != signal.SIGHUP  # as under nohup
    ]
    _notes = notes
    try:
        with _waking(-1) if owns_process() else contextlib.nullcontext(), _handled(heeded, note):
            yield notes
    finally:
        _notes = None
        if owns_process():
            signal.alarm(0)
