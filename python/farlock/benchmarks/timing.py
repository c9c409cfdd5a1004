# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing a flowgraph behind a source that costs next to nothing."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..flowgraph import WORK_DONE, GuardedBlock, Items
from ..records import Samples

PERIOD = 1 << 17
_REPEATS = 3


@dataclass(frozen=True)
class Result:
    name: str
    value: float
    unit: str
    ratios: str = ""


class LoopSource(GuardedBlock):
    """Repeats a row of samples on each port. A buffer is as long, so after one lap nothing is written."""

    def __init__(self, period: Samples, count: int) -> None:
        self._twice = np.tile(np.atleast_2d(period), 2)
        self._period = period.shape[-1]
        super().__init__("loop_source", None, [np.complex64] * len(self._twice))
        for port in range(len(self._twice)):
            self.set_min_output_buffer(port, self._period)
        self._count = count
        self._done = 0

    def transfer(self, inputs: Items, outputs: Items) -> int:
        count = min(len(outputs[0]), self._count - self._done, self._period)
        if count == 0:
            return WORK_DONE
        wanted = self._twice[:, self._done % self._period :][:, :count]
        if self._done < self._period or outputs[0][0] != wanted[0, 0]:
            for output, row in zip(outputs, wanted, strict=True):
                output[:count] = row
        self._done += count
        return count


def best_seconds(prepare: Callable[[], Callable[[], object]]) -> float:
    """The shortest of a few runs. `prepare` sets one up, untimed."""
    times_s = []
    for _ in range(_REPEATS):
        run = prepare()
        start_s = time.perf_counter()
        run()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def farlock_command() -> list[str]:
    """Arguments that make Python run this copy of the command."""
    root = str(Path(__file__).parents[3])
    start = "from gnuradio.farlock.cli.main import main; sys.exit(main())"
    return ["-c", f"import sys; sys.path.insert(0, {root!r}); {start}"]
