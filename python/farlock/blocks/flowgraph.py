# SPDX-License-Identifier: GPL-3.0-or-later
"""Running flowgraphs that hold Python blocks, without losing their errors."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..base import interrupts

Items = Sequence[NDArray[Any]]
WORK_DONE = -1
_TICK_S = 0.1
# How long a flowgraph gets to empty itself after Ctrl-C. With the ticks around it and the exit,
# that stays under a second.
_PATIENCE_S = 0.35
_abandoned: list[threading.Event] = []  # each is set when its flowgraph does end


class GuardedBlock(gr.sync_block):  # type: ignore[misc]
    """A block that ends its stream on an error and keeps the error.

    An exception that escapes work() kills the block's thread and leaves the flowgraph hanging.
    """

    def __init__(self, name: str, in_sig: list[Any] | None, out_sig: list[Any] | None) -> None:
        super().__init__(name, in_sig, out_sig)
        self.error: Exception | None = None
        self.has_stopped = False
        self.logs_errors = True
        self.on_close: Callable[[], None] | None = None

    def transfer(self, inputs: Items, outputs: Items) -> int:
        raise NotImplementedError

    def close(self) -> None:
        """Called whenever the flowgraph stops, as it also does at lock()."""

    def resume(self) -> None:
        """Called when it runs again. Items then count from 0, and those in buffers are lost."""

    def _fail(self, error: Exception) -> None:
        self.error = self.error or error
        if self.logs_errors:
            gr.logger(self.name()).error(str(error))

    def work(self, input_items: Items, output_items: Items) -> int:
        try:
            return self.transfer(input_items, output_items)
        except Exception as error:
            self._fail(error)
            return WORK_DONE

    def start(self) -> bool:
        was_stopped, self.has_stopped = self.has_stopped, False
        try:
            if was_stopped:
                self.resume()
        except Exception as error:
            self._fail(error)
        return True

    def stop(self) -> bool:
        was_running, self.has_stopped = not self.has_stopped, True
        try:
            self.close()
            if self.on_close and was_running:
                self.on_close()
        except Exception as error:
            self._fail(error)
        return True


class SampleCollector(GuardedBlock):
    """A vector sink that does not go through a Python list, and keeps at most the first `most`."""

    def __init__(self, most: int = 2**62) -> None:
        super().__init__("sample_collector", [np.complex64], None)
        self._parts: list[NDArray[np.complex64]] = [np.empty(0, np.complex64)]
        self._room = most

    def transfer(self, inputs: Items, outputs: Items) -> int:
        if self._room:
            self._parts.append(inputs[0][: self._room].copy())
            self._room -= len(self._parts[-1])
        return len(inputs[0])

    def samples(self) -> NDArray[np.complex64]:
        return np.concatenate(self._parts)


class SymbolSink(GuardedBlock):
    """Hands soft symbols to `write`, or keeps them."""

    def __init__(self, write: Callable[[Any], Any] | None = None) -> None:
        super().__init__("symbol_sink", [np.float32], None)
        self._parts: list[NDArray[np.float32]] = [np.empty(0, np.float32)]
        self._write = write or self._parts.append
        self.count = 0

    def transfer(self, inputs: Items, outputs: Items) -> int:
        self._write(inputs[0].copy())
        self.count += len(inputs[0])
        return len(inputs[0])

    def symbols(self) -> NDArray[np.float32]:
        return np.concatenate(self._parts)


def has_abandoned_blocks() -> bool:
    """They still run, so the process must exit without Python's and C++'s clearing up."""
    return not all(ended.is_set() for ended in _abandoned)


def _run(
    graph: Any,
    blocks: Iterable[Any],
    on_tick: Callable[[], None] | None,
    is_overdue: Callable[[], bool],
) -> None:
    guarded = [block for block in blocks if isinstance(block, GuardedBlock)]
    for block in guarded:
        block.logs_errors = False
    ended = threading.Event()

    def wait() -> None:
        gr.top_block_wait_unlocked(graph._impl)
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    with ExitStack() as starting:
        starting.enter_context(interrupts.postponed())
        graph.start()
        waiter.start()
        postponing = starting.pop_all()
    try:
        postponing.close()  # from here on, Ctrl-C cannot leave the graph running
        while not (ended.wait(_TICK_S) or is_overdue() or any(block.error for block in guarded)):
            if on_tick:
                on_tick()
    finally:
        if not ended.is_set():
            graph.stop()
        while not ended.wait(_TICK_S):
            # Once the sinks have stopped, a block that is still at work cannot reach the files.
            if (
                interrupts.owns_process()
                and is_overdue()
                and all(block.has_stopped for block in guarded)
            ):
                _abandoned.append(ended)
                break
        else:
            waiter.join()  # or it might free the graph while Python exits
    for block in guarded:
        if block.error:
            raise block.error
    if on_tick:
        on_tick()


def run(graph: Any, blocks: Iterable[Any] = (), on_tick: Callable[[], None] | None = None) -> None:
    """Runs a flowgraph to its end, and raises the first error of any of `blocks`."""
    _run(graph, blocks, on_tick, lambda: False)


def run_until_interrupted(
    graph: Any,
    blocks: Iterable[Any],
    end_stream: Callable[[], None],
    on_tick: Callable[[], None] | None,
) -> None:
    """Ctrl-C, SIGTERM and SIGHUP end the stream, so that what the blocks hold reaches the files."""
    deadline_s = math.inf
    with interrupts.noted() as signals:

        def is_overdue() -> bool:
            nonlocal deadline_s
            if signals and deadline_s == math.inf:
                deadline_s = time.monotonic() + _PATIENCE_S
                end_stream()
            return time.monotonic() > deadline_s

        _run(graph, blocks, on_tick, is_overdue)
