# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

_REPEATS = 3

# Sets a run up, untimed, and returns it.
Prepare = Callable[[], Callable[[], object]]


@dataclass(frozen=True)
class Result:
    name: str
    value: float
    unit: str
    ratios: str = ""


@dataclass(frozen=True)
class ProcessCost:
    seconds: float
    peak_mb: float
    output: str


def best_seconds_of(cases: Sequence[Prepare]) -> list[float]:
    """The shortest of a few runs of each. They take turns, so a busy spell slows them alike."""
    best_s = [float("inf")] * len(cases)
    for _ in range(_REPEATS):
        for number, prepare in enumerate(cases):
            run = prepare()
            start_s = time.perf_counter()
            run()
            best_s[number] = min(best_s[number], time.perf_counter() - start_s)
    return best_s


def best_seconds(prepare: Prepare) -> float:
    return best_seconds_of([prepare])[0]


def python_cost(code: str, *arguments: object) -> ProcessCost:
    """The quickest of a few runs of a Python that can import this copy of the package."""
    path = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[3])!r})"
    # The kernel's own count for a child would start from the size of this process.
    peak = (
        "import atexit; atexit.register(lambda: "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]))"
    )
    costs = []
    for _ in range(_REPEATS):
        start_s = time.perf_counter()
        result = subprocess.run(
            [sys.executable, "-c", f"{path}\n{peak}\n{code}", *map(str, arguments)],
            capture_output=True,
            text=True,
            check=True,
        )
        costs.append(
            ProcessCost(
                time.perf_counter() - start_s, int(result.stdout.split()[-1]) / 1024, result.stdout
            )
        )
    return min(costs, key=lambda cost: cost.seconds)


def command_cost(*arguments: object) -> ProcessCost:
    """Of `farlock` with these arguments, start-up included. Finding no signal is no failure."""
    return python_cost(
        "from gnuradio.farlock.cli.main import main; sys.exit(main() > 1)", *arguments
    )
