# SPDX-License-Identifier: GPL-3.0-or-later
"""The order of the folders, and the lists and defaults that more than one file must state."""

import ast
import inspect
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest
import yaml
from gnuradio import farlock
from gnuradio.farlock import farlock_python
from gnuradio.farlock.cli.options import option_of
from released_interface import command_parser

ROOT = Path(__file__).parents[1]
PACKAGE = "gnuradio.farlock"
# A folder may use only those to its left, and so none that a comma joins it to.
CORE_ORDER = (
    "dsp < signal, front_end < search, loop < filters < receiver, hindsight"
    " < gps, array < simulation"
)
PYTHON_ORDER = (
    "farlock_python, doctor, _moved < base < blocks, filters < recordings, orbits"
    " < reports, hindsight < passes < gps, arrays, radio < qt < simulation < benchmarks < studies"
    " < cli < _api < __init__"
)
ENTRIES = {
    entry["id"].removeprefix("farlock_"): entry
    for entry in (yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.yml")))
}


def core_uses(path, folder):
    for name in re.findall(r'#\s*include\s*(?:"|<(?=core/|blocks/))([^">]+)', path.read_text()):
        beside = (path.parent / name).resolve()
        found = beside if beside.exists() else folder.parent / name
        yield found.relative_to(folder).parts[0] if found.is_relative_to(folder) else name


def python_uses(path, folder):
    package = ".".join([PACKAGE, *path.parent.relative_to(folder).parts])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = ""
            if isinstance(node, ast.ImportFrom):
                start = resolve_name("." * node.level + (node.module or ""), package) + "."
            for name in (start + alias.name for alias in node.names):
                if f"{name}.".startswith(f"{PACKAGE}."):
                    yield [*name.split("."), "__init__"][2]


def out_of_order(folder, suffixes, uses, order):
    rank = {name: n for n, group in enumerate(order.split(" < ")) for name in group.split(", ")}
    paths = [path for path in sorted(folder.rglob("*")) if path.suffix in suffixes]
    assert paths
    faults = []
    for path in paths:
        shown = path.relative_to(folder)
        own = Path(shown.parts[0]).stem
        if own not in rank:
            faults.append(f"{shown} has no place in the order")
            continue
        others = sorted(set(uses(path, folder)) - {own})
        faults += [
            f"{shown} uses {other}" for other in others if rank.get(other, len(rank)) >= rank[own]
        ]
    return faults


def test_core_folders_are_in_order():
    assert out_of_order(ROOT / "lib/core", (".h", ".cc"), core_uses, CORE_ORDER) == []


def test_python_folders_are_in_order():
    assert out_of_order(ROOT / "python/farlock", (".py",), python_uses, PYTHON_ORDER) == []


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("base/a.py", "from ..reports.summary import Summary", "uses reports"),
        ("gps/a.py", "def late():\n    from .. import arrays", "uses arrays"),
        ("gps/a.py", "from gnuradio import farlock", "uses __init__"),
        ("loose.py", "", "has no place in the order"),
        ("loop/a.h", '#include "core/search/search.h"', "uses search"),
        ("gps/a.h", '#include "blocks/messages.h"', "uses blocks/messages.h"),
    ],
)
def test_a_use_out_of_order_is_found(tmp_path, name, text, fault):
    path = tmp_path / "core" / name
    path.parent.mkdir(parents=True)
    path.write_text(text)
    rules = (python_uses, PYTHON_ORDER) if path.suffix == ".py" else (core_uses, CORE_ORDER)
    assert out_of_order(tmp_path / "core", (path.suffix,), *rules) == [f"{name} {fault}"]


def options_of(command):
    return {flag: each for each in command_parser(command)._actions for flag in each.option_strings}


def test_every_list_of_trackers_is_whole():
    names = farlock.receiver.tracker_names()
    for command in ("track", "gps"):
        assert options_of(command)["--tracker"].choices == names, command
    choosers = [
        name
        for name, block in vars(farlock_python).items()
        if "tracker" in getattr(block, "defaults", ())
    ]
    assert {"receiver", "gps_channel"} <= set(choosers)
    for block in choosers:
        (choice,) = (each for each in ENTRIES[block]["parameters"] if each["id"] == "tracker")
        assert sorted(choice["options"]) == sorted(names), block
        assert len(choice["option_labels"]) == len(names), block


def test_every_list_of_modulations_is_whole():
    names = ["auto", *farlock_python.MODULATIONS]
    assert options_of("track")["--modulation"].choices == names

    def takes(block, name):
        keywords = {"positions_m": [[0, 0, 0], [1, 0, 0]]} if block == "array_source" else {}
        try:
            return getattr(farlock, block)(48e3, modulation=name, symbol_rate_bd=100, **keywords)
        except ValueError:
            return False

    for block, entry in ENTRIES.items():
        for choice in (each for each in entry["parameters"] if each["id"] == "modulation"):
            # The grid tracker takes some only when it is coherent.
            assert set(choice["options"]) >= {name for name in names if takes(block, name)}, block


def test_every_tracker_block_is_bound_exported_typed_and_in_companion():
    headers = "".join(path.read_text() for path in ROOT.glob("include/gnuradio/farlock/*.h"))
    declared = set(re.findall(r"class FARLOCK_API (\w+)\s*:[\w\s]*\btracker\b", headers))
    stubs = ast.parse((ROOT / "python/farlock/farlock_python.pyi").read_text()).body
    typed = {
        node.name
        for node in stubs
        if isinstance(node, ast.ClassDef) and "tracker" in map(ast.unparse, node.bases)
    }
    assert declared == {block.__name__ for block in farlock.tracker.__subclasses__()} == typed
    assert declared <= set(farlock.__all__) & set(vars(farlock))
    assert declared <= set(ENTRIES)


def python_defaults(block):
    if hasattr(block, "defaults"):
        return block.defaults
    parameters = inspect.signature(block.__init__).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


# Where Companion starts from an example and not from the block's default, as it was released.
OWN_DEFAULTS = {
    "antenna_array": {"antennas"},
    "array_combiner": {"antennas"},
    "array_correlator": {"antennas"},
    "array_source": {"frequency_hz", "positions_m"},
    "delay_kalman": {"antennas"},
    "delay_least_squares": {"positions_m"},
    "doppler_remover": {"frequency_table"},
    "recording_source": {"channel"},  # -1 stands for None
    "signal_source": {"frequency_hz"},
    "track_file_sink": {"csv_path"},
}


@pytest.mark.parametrize("name", ENTRIES)
def test_companion_repeats_the_defaults(name):
    def plain(value):
        """An empty field of Companion stands for None."""
        return (
            [plain(part) for part in value] or None
            if isinstance(value, list | tuple)
            else value or None
        )

    defaults, different = python_defaults(getattr(farlock, name)), set()
    for each in ENTRIES[name]["parameters"]:
        if each["id"] in defaults:
            is_text = each["dtype"] in ("string", "file_open", "file_save")
            value = each["default"] if is_text else eval(str(each["default"]), {"samp_rate": 1})
            if plain(value) != plain(defaults[each["id"]]):
                different.add(each["id"])
    assert different == OWN_DEFAULTS.get(name, set())


def test_track_takes_every_setting_of_the_command_with_its_default():
    outputs = "--csv --plot --output --symbols --doppler-file --tdm --spacecraft --station"
    outputs += " --strf --site-number"
    others = f"{outputs} --usrp --gain --antenna --clock-source --lo-offset"
    others += " --all --monitor --duration --no-steer -h --help"
    options = options_of("track")
    keywords = list(inspect.signature(farlock.track).parameters.values())[1:]
    assert {option_of(each.name) for each in keywords} == set(options) - set(others.split())
    for each in keywords:
        assert options[option_of(each.name)].default in (None, each.default), each.name
