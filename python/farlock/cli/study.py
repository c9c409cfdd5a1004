# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock study"""

import argparse
import importlib
from contextlib import closing, nullcontext
from pathlib import Path

from ..base.leftovers import child_processes, swept_by
from ..base.outputs import Outputs
from ..studies.study import Study
from .options import whole_number

_NAMES = (
    "song2015",
    "song2013",
    "chen2009",
    "li2013",
    "kong2014",
    "arrays",
    "deep-space",
    "thresholds",
    "hindsight",
    "integrity",
    "modulations",
    "gps-flight",
    "gps-tones",
    "decoding",
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=_NAMES, metavar="NAME", help=", ".join(_NAMES))
    parser.add_argument(
        "--runs", type=whole_number(1), help="for each point (default: the study's own)"
    )
    parser.add_argument("--seed", type=whole_number(0), default=1, help="of the first run")
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="of a Dask scheduler (default: this machine's cores)"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("farlock-study"),
        metavar="FOLDER",
        help="for tables and figures (default %(default)s)",
    )


def run(options: argparse.Namespace) -> int:
    module = importlib.import_module(f"..studies.{options.name.replace('-', '_')}", __package__)
    is_new = not options.output.exists()
    options.output.mkdir(parents=True, exist_ok=True)
    runs = options.runs or module.RUNS
    print(f"{options.name}: {runs} runs a point; brackets hold 95 % intervals", flush=True)
    with (
        swept_by(options.output.rmdir) if is_new else nullcontext(),
        Outputs() as outputs,
        child_processes(),
        closing(
            Study(options.name, runs, options.seed, options.output, outputs, options.cluster)
        ) as study,
    ):
        module.run(study)
    print(f"\nTables and figures are in {options.output}")
    return 0
