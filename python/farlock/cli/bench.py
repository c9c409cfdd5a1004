# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock bench"""

import argparse

from ..base.errors import InputError
from ..base.leftovers import child_processes
from ..benchmarks import arrays, band, command, gps, steps, throughput

_PARTS = {
    "throughput": throughput.measure,
    "command": command.measure,
    "band": band.measure,
    "filters": steps.measure,
    "gps": gps.measure,
    "array": arrays.measure,
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(_PARTS)} (default: all)"
    )
    parser.add_argument("--quick", action="store_true", help="a tenth of the samples; rougher")


def _measure(name: str, scale: float) -> None:
    print(name, flush=True)
    for result in _PARTS[name](scale):
        value = f"{result.value:>9.{1 if result.value > 10 else 2}f}"
        print(f"  {result.name:<34}{value} {result.unit}  {result.ratios}".rstrip(), flush=True)


def run(options: argparse.Namespace) -> int:
    if unknown := set(options.parts) - set(_PARTS):
        raise InputError(f"PART must be one of {', '.join(_PARTS)}, not '{unknown.pop()}'")
    with child_processes():
        for name in options.parts or _PARTS:
            _measure(name, 0.1 if options.quick else 1.0)
    return 0
