# SPDX-License-Identifier: GPL-3.0-or-later
"""What every study needs: progress, tables with intervals, and figures."""

import csv
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ..base.outputs import Outputs
from ..base.records import Floats
from ..reports.figures import reserve_picture
from .workers import cluster_workers, local_workers

_Z95 = 1.96


def share(flags: Iterable[Any]) -> str:
    """A percentage with Wilson's 95 % interval."""
    values = np.array(list(flags), bool)
    count, mean = len(values), values.mean()
    spread = _Z95 * np.sqrt(mean * (1 - mean) / count + (_Z95 / count / 2) ** 2)
    low, high = (mean + _Z95**2 / count / 2 + np.array([-spread, spread])) / (1 + _Z95**2 / count)
    return f"{100 * mean:.0f} % [{abs(100 * low):.0f}, {100 * high:.0f}]"


def rms(values: Any, axis: int | None = None) -> Any:
    return np.sqrt(np.mean(np.square(values), axis)) if np.size(values) else np.nan


def with_interval(values: Any, statistic: Callable[..., Any] = rms) -> str:
    """A statistic of the runs, with its 95 % bootstrap interval."""
    values = np.asarray(values, float)
    if len(values) == 0:
        return "-"
    resampled = np.random.default_rng(0).choice(values, (400, len(values)))
    low, high = np.sort(statistic(resampled, axis=1))[[10, -11]]
    return f"{statistic(values):.3g} [{low:.3g}, {high:.3g}]"


class Study:
    def __init__(
        self,
        name: str,
        runs: int,
        first_seed: int,
        folder: Path,
        outputs: Outputs,
        cluster: str | None = None,
    ) -> None:
        self.name = name
        self.runs = runs
        self.first_seed = first_seed
        self._folder = folder
        self._outputs = outputs
        self._stack = ExitStack()
        self._pool = self._stack.enter_context(
            cluster_workers(cluster) if cluster else local_workers()
        )

    def close(self) -> None:
        self._stack.close()

    def repeat(
        self,
        trial: Callable[..., Any],
        *case: Any,
        runs: int | None = None,
        first_seed: int | None = None,
    ) -> Floats:
        """`trial(*case, seed)` for each seed, one row a run."""
        seeds = range(
            first_seed or self.first_seed, (first_seed or self.first_seed) + (runs or self.runs)
        )
        results = self._pool.map(partial(trial, *case), seeds)
        title = f"{self.name} {trial.__name__.strip('_')} {' '.join(map(str, case))}"[:50]
        return np.array(
            list(tqdm(results, title, len(seeds), leave=False, unit="run", disable=None)), float
        )

    def table(
        self, key: str, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        cells = [
            list(header),
            *(
                [f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row]
                for row in rows
            ),
        ]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        print(f"\n{title}")
        for row in cells:
            print(
                "  "
                + "  ".join(
                    cell.ljust(width) for cell, width in zip(row, widths, strict=True)
                ).rstrip(),
                flush=True,
            )
        csv.writer(self._outputs.open_text(self._folder / f"{self.name}-{key}.csv")).writerows(
            cells
        )

    def figure(self, key: str, figure: Any) -> None:
        reserve_picture(self._outputs, self._folder / f"{self.name}-{key}.png")(figure)
