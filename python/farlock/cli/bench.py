# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock bench"""

import argparse

from ..base.errors import InputError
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


def run(options: argparse.Namespace) -> int:
    if unknown := set(options.parts) - set(_PARTS):
        raise InputError(f"PART must be one of {', '.join(_PARTS)}, not '{unknown.pop()}'")
    for name in options.parts or _PARTS:
        print(name)
        for result in _PARTS[name](0.1 if options.quick else 1.0):
            value = f"{result.value:>9.{1 if result.value > 10 else 2}f}"
            print(f"  {result.name:<34}{value} {result.unit}  {result.ratios}".rstrip(), flush=True)
    return 0
