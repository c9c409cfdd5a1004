# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock simulate"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..arrays.geometry import write_geometry
from ..arrays.report import write_csv
from ..base.errors import InputError
from ..base.outputs import Outputs
from ..base.tables import read_frequency_table
from ..farlock_python import gps_source
from ..orbits.prediction import UNIX_TIMES_FROM_S
from ..reports.track_csv import CsvWriter
from ..simulation.files import write_array_scenario, write_scenario
from ..simulation.scenarios import ARRAY_SCENARIOS, GPS_SCENARIOS, SCENARIOS, Scenario
from .options import number, prn_list, progress, whole_number

_NAMES = [*SCENARIOS, *GPS_SCENARIOS, *ARRAY_SCENARIOS]

# Option, keyword of signal_source, placeholder and help.
_NUMBERS = (
    ("--sample-rate", "sample_rate_hz", "HZ", None),
    ("--duration", "duration_s", "S", None),
    ("--cn0", "cn0_dbhz", "DBHZ", "for pm, of the residual carrier"),
    ("--frequency", "frequency_hz", "HZ", "at the start; with --table, added to it"),
    ("--rate", "rate_hz_per_s", "HZ_PER_S", "at the start"),
    ("--symbol-rate", "symbol_rate_bd", "BD", None),
    ("--subcarrier", "subcarrier_hz", "HZ", "for pm"),
    ("--modulation-index", "modulation_index_rad", "RAD", "for pm"),
    (
        "--deviation",
        "deviation_hz",
        "HZ",
        "for fsk: of either tone (default: half the symbol rate)",
    ),
    ("--bt", "gaussian_bt", "BT", "for gmsk and fsk: of the Gaussian filter; 0 for none"),
    ("--words-per-minute", "words_per_minute", "WPM", "for cw"),
    ("--preamble", "preamble_s", "S", "of alternating symbols, at the start of each burst"),
    ("--phase-walk", "phase_walk_rad2_per_s", "RAD2_PER_S", "random-walk phase noise"),
    ("--phase-jitter", "phase_jitter_rad", "RAD", "white phase noise, new each symbol"),
    ("--outliers", "outliers_per_s", "PER_S", "bursts of noise, 20 dB up, a symbol long"),
    ("--roll-off", "roll_off", "SHARE", "for psk: root-raised-cosine pulses"),
    ("--impulses", "impulses_per_s", "PER_S", "evenly spaced, 40 dB up, 0.1 ms long"),
)
# The same for options that may be repeated, with the fewest and the most numbers of each.
_LISTS = (
    ("--jerk", "jerk_segments", "S:HZ_PER_S2", "a segment", 2, 2),
    ("--fade", "fades", "START:S:DB[:EDGE]", "a fade", 3, 4),
    ("--burst", "bursts", "START:S", "the signal is off outside its bursts", 2, 2),
    ("--spur", "spurs", "HZ:DB", "a tone, with its level over the signal", 2, 2),
    ("--gain-step", "gains", "START:DB", "the receiver's gain from then on", 2, 2),
)


def _numbers(fewest: int, most: int) -> Callable[[str], list[float]]:
    def parse(text: str) -> list[float]:
        values = [number(part) for part in text.split(":")]
        if not fewest <= len(values) <= most:
            raise argparse.ArgumentTypeError(f"'{text}' is not {fewest} numbers joined by colons")
        return values + [0.0] * (most - len(values))

    return parse


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", choices=_NAMES, metavar="SCENARIO", help=", ".join(_NAMES))
    parser.add_argument("--output", required=True, metavar="F", help="SigMF by its name, else raw")
    parser.add_argument(
        "--format", metavar="TYPE", help="default: cf32_le, or ri8 for real samples in SigMF"
    )
    parser.add_argument(
        "--truth", metavar="F", help="a CSV (default: the output's name with .truth.csv)"
    )
    parser.add_argument(
        "--interval", type=number, default=0.1, metavar="S", help="between its rows"
    )
    parser.add_argument("--seed", type=whole_number(0), default=1)
    group = parser.add_argument_group("changes to the scenario")
    for option, keyword, placeholder, text in _NUMBERS:
        group.add_argument(option, dest=keyword, type=number, metavar=placeholder, help=text)
    for option, keyword, placeholder, text, fewest, most in _LISTS:
        group.add_argument(
            option,
            dest=keyword,
            type=_numbers(fewest, most),
            action="append",
            metavar=placeholder,
            help=f"{text}; repeat for more",
        )
    group.add_argument(
        "--subcarrier-shape", choices=("sine", "square", "biphase", "nrz"), help="for pm"
    )
    group.add_argument("--prn", type=prn_list, metavar="1,2,...", help="the GPS satellites")
    group.add_argument("--table", metavar="F", help="rows of time_s and frequency_hz to follow")


def _changes(options: argparse.Namespace) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if options.table:
        table = read_frequency_table(options.table)
        if table[0, 0] > UNIX_TIMES_FROM_S:
            table[:, 0] -= table[0, 0]
        changes = {
            "frequency_table": table.tolist(),
            "duration_s": table[-1, 0],
            "frequency_hz": 0.0,
            "rate_hz_per_s": 0.0,
            "jerk_segments": [],
        }
    keywords = ["subcarrier_shape", *(option[1] for option in (*_NUMBERS, *_LISTS))]
    return changes | {
        key: getattr(options, key) for key in keywords if getattr(options, key) is not None
    }


def _carrier_scenario(options: argparse.Namespace, changes: dict[str, Any]) -> Scenario:
    if options.prn:
        raise InputError(f"--prn does not apply to {options.scenario}")
    scenario = (SCENARIOS | ARRAY_SCENARIOS)[options.scenario](options.seed)
    if "sample_rate_hz" in changes and "frequency_hz" not in changes:
        # Keeps the signal at its place in the band.
        changes["frequency_hz"] = scenario.source.get("frequency_hz", 0.0) * min(
            changes["sample_rate_hz"] / scenario.sample_rate_hz, 1.0
        )
    return scenario.changed(**changes)


def _gps_scenario(options: argparse.Namespace, changes: dict[str, Any]) -> Scenario:
    given = {"cn0_dbhz": changes.pop("cn0_dbhz", None), "prns": options.prn}
    for option, keyword, *_ in (*_NUMBERS, *_LISTS, ("--subcarrier-shape", "subcarrier_shape")):
        if keyword in changes and keyword not in ("sample_rate_hz", *gps_source.defaults):
            raise InputError(f"{option} does not apply to {options.scenario}")
    chosen = {name: value for name, value in given.items() if value is not None}
    return GPS_SCENARIOS[options.scenario](options.seed, **chosen).changed(**changes)


def run(options: argparse.Namespace) -> int:
    is_gps = options.scenario in GPS_SCENARIOS
    scenario = (_gps_scenario if is_gps else _carrier_scenario)(options, _changes(options))
    if scenario.source["duration_s"] <= 0:
        raise InputError("--duration must be above 0")
    truth_path = options.truth or Path(options.output).with_suffix(".truth.csv")

    with Outputs([options.table] if options.table else []) as outputs:
        truth = outputs.open_text(truth_path)
        count = round(scenario.source["duration_s"] * scenario.sample_rate_hz)
        description = f"Simulated scenario {options.scenario}, seed {options.seed}"
        if options.scenario in ARRAY_SCENARIOS:
            write_csv(
                truth,
                write_array_scenario(
                    outputs, options.output, scenario, options.format, options.interval, description
                ),
            )
        else:
            with progress(count, options.scenario) as show:
                write_scenario(
                    outputs,
                    options.output,
                    scenario,
                    CsvWriter(truth, is_gps, bool(scenario.others)).write,
                    format=options.format,
                    interval_s=options.interval,
                    description=description,
                    on_progress=show,
                )
        if "positions_m" in scenario.known:
            geometry_path = Path(options.output).with_suffix(".geometry.csv")
            write_geometry(outputs.open_text(geometry_path), scenario.known["positions_m"])
            print(f"Geometry   {geometry_path}")
    print(f"Samples    {options.output}: {count} at {scenario.sample_rate_hz:g} S/s")
    print(f"Truth      {truth_path}")
    return 0
