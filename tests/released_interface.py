# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes the public interface, and finds what a later one has lost.

A description is JSON. A dictionary may gain keys and a list may grow at its end, but what is under
the key "required" may only shrink. To pin a release, run this file with that release installed:

    released_interface.py CHECKOUT > tests/released/interface.json
"""

import argparse
import importlib
import inspect
import io
import json
import pkgutil
import re
import sys
from pathlib import Path

import pmt
import yaml
from gnuradio import blocks, farlock, gr
from gnuradio.farlock import farlock_python
from gnuradio.farlock.arrays import report
from gnuradio.farlock.cli import main
from gnuradio.farlock.reports.track_csv import CsvWriter

PACKAGE = "gnuradio.farlock"
# What these offer is the command, which is described by its options.
BEHIND_THE_COMMAND = ("cli", "studies", "benchmarks")


def losses(released, present, path=""):
    """A line for everything in `released` that `present` does not keep."""
    if path.endswith("/required"):
        return [f"{path} now has {name}" for name in present if name not in released]
    if isinstance(released, list) and isinstance(present, list):
        released, present = dict(enumerate(released)), dict(enumerate(present))
    if isinstance(released, dict) and isinstance(present, dict):
        return [
            loss
            for key, value in released.items()
            for loss in (
                losses(value, present[key], f"{path}/{key}")
                if key in present
                else [f"{path}/{key} is gone"]
            )
        ]
    return [] if released == present else [f"{path} was {released!r}, and is {present!r}"]


def _as_set(names):
    return dict.fromkeys(sorted(map(str, names)), True)


def _default(value):
    """As text if it has parts, since a default that grows has changed."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return str([_default(part) for part in value])
    return type(value).__name__


def _signature(function):
    if not inspect.isfunction(function):  # pybind11 writes it into the first line of the text
        arguments = (function.__doc__ or "").partition(") ->")[0]
        return {"positional": re.findall(r"[( ](\w+): ", arguments)}
    everything = inspect.signature(function).parameters.values()
    named = [
        each for each in everything if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    return {
        "positional": [each.name for each in named if each.kind != each.KEYWORD_ONLY],
        "required": [each.name for each in named if each.default is each.empty],
        "takes": _as_set(each.name if each in named else each.kind.name for each in everything),
        "defaults": {
            each.name: _default(each.default) for each in named if each.default is not each.empty
        },
    }


def _is_ours(item):
    return (getattr(item, "__module__", None) or "").startswith(PACKAGE)


def _class(item):
    bases = [base for base in item.__mro__ if _is_ours(base)]
    names = {name for base in bases for name in vars(base) if name == "__init__" or name[0] != "_"}
    described = {
        "bases": _as_set(
            base.__name__
            for base in item.__mro__[1:]
            if _is_ours(base) or base.__module__ == "builtins"
        )
    }
    for name in sorted(names):
        member = getattr(item, name)
        if name == "defaults":
            described[name] = {key: _default(value) for key, value in member.items()}
        elif inspect.isroutine(member):
            described[name] = _signature(getattr(member, "__func__", member))
        else:
            described[name] = int(member) if isinstance(member, int) else {}
    return described


def public_modules():
    """Each module, with its functions and classes and whatever else it lists in `__all__`."""
    found = [each.name for each in pkgutil.walk_packages(farlock.__path__, f"{PACKAGE}.")]
    modules = {f"{PACKAGE}.cli.main": ["main"]}
    for path in [PACKAGE, *found]:
        parts = path.split(".")[2:]
        if not any(part in BEHIND_THE_COMMAND or part[0] == "_" for part in parts):
            module = importlib.import_module(path)
            modules[path] = getattr(module, "__all__", None) or [
                name
                for name, item in vars(module).items()
                if name[0] != "_" and callable(item) and getattr(item, "__module__", "") == path
            ]
    return modules


def python(modules):
    """Of `modules`, which maps import paths to names, all that can be imported."""
    described = {}
    for path, names in modules.items():
        try:
            module = importlib.import_module(path)
        except ModuleNotFoundError:
            continue
        items = {name: getattr(module, name) for name in names if hasattr(module, name)}
        described[path] = {
            name: _class(item)
            if inspect.isclass(item)
            else _signature(item)
            if callable(item)
            else {}
            for name, item in items.items()
        }
    return described


def _companion_ports(ports):
    streams = [port for port in ports if port["domain"] == "stream"]
    return {
        "streams": [
            [str(port.get(key, 1)) for key in ("dtype", "vlen", "multiplicity")] for port in streams
        ],
        "messages": _as_set(port["id"] for port in ports if port["domain"] == "message"),
        "required": [
            port.get("id", number) for number, port in enumerate(ports) if not port.get("optional")
        ],
    }


def companion(root):
    entries = [yaml.safe_load(path.read_text()) for path in sorted(root.glob("grc/*.yml"))]
    return {
        entry["id"]: {
            "parameters": {
                each["id"]: [each["dtype"], str(each["default"]), _as_set(each.get("options", []))]
                for each in entry["parameters"]
            },
            "inputs": _companion_ports(entry.get("inputs", [])),
            "outputs": _companion_ports(entry.get("outputs", [])),
        }
        for entry in entries
    }


def _block_ports(signature, messages):
    return {
        "item_sizes": [
            signature.sizeof_stream_item(port) for port in range(signature.max_streams())
        ],
        "required": list(range(signature.min_streams())),
        "messages": _as_set(pmt.to_python(messages)),
    }


def ports():
    """Of the C++ blocks, as they are made with their defaults."""
    needed = {
        "delay_least_squares": {"positions_m": [[0, 0, 0], [9, 0, 0], [0, 9, 0]]},
        "doppler_remover": {"frequency_table": [[0, 0]]},
    }
    described = {}
    for name, kind in sorted(vars(farlock_python).items()):
        if hasattr(kind, "defaults"):
            rate = [4e6] if "sample_rate_hz" in kind.__init__.__doc__ else []
            block = kind(*rate, **needed.get(name, {}))
            described[name] = {
                "inputs": _block_ports(block.input_signature(), block.message_ports_in()),
                "outputs": _block_ports(block.output_signature(), block.message_ports_out()),
            }
    return described


def _fields(value):
    content = pmt.to_python(value)
    if isinstance(content, dict):
        return {key: type(content[key]).__name__ for key in sorted(content)}
    return type(content).__name__


class _Listeners:
    """Sinks for the tags and the messages of a flowgraph's blocks."""

    def __init__(self):
        self.graph, self._tags, self._messages = gr.top_block(), {}, {}

    def to(self, block, *message_ports):
        signature = block.output_signature()
        for port in range(signature.max_streams()):
            sink = blocks.tag_debug(signature.sizeof_stream_item(port), "")
            sink.set_display(False)
            sink.set_save_all(True)
            self.graph.connect((block, port), sink)
            self._tags[f"{block.name()} {port}"] = sink
        for port in message_ports:
            sink = self._messages[f"{block.name()} {port}"] = blocks.message_debug()
            self.graph.msg_connect(block, port, sink, "store")
        return block

    def heard(self):
        self.graph.run()
        tags = {
            name: {str(tag.key): _fields(tag.value) for tag in sink.current_tags()}
            for name, sink in self._tags.items()
        }
        return tags | {
            name: _fields(sink.get_message(0)) if sink.num_messages() else None
            for name, sink in self._messages.items()
        }


def tags_and_messages():
    """What the blocks really send, in a run that gives each occasion to."""
    listen = _Listeners()
    connect = listen.graph.connect
    radio = [
        gr.python_to_tag({"offset": 0, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F})
        for key, value in (
            ("rx_time", pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(0.5))),
            ("rx_freq", pmt.from_double(4e8)),
        )
    ]
    tagged = blocks.add_cc()
    connect(
        farlock.signal_source(8e3, frequency_hz=900, duration_s=8, fades=[(2, 3, 200, 0)]), tagged
    )
    connect(blocks.vector_source_c([0] * 64_000, tags=radio), (tagged, 1))
    connect(tagged, listen.to(farlock.acquisition(8e3), "found"))
    connect(tagged, listen.to(farlock.receiver(8e3), "events", "lost"))
    connect(
        farlock.gps_source(2.1e6, prns=[7], duration_s=14),
        listen.to(farlock.gps_acquisition(2.1e6, prns=[7], repeat_s=0), "found"),
        listen.to(farlock.gps_channel(2.1e6, prn=7), "events", "subframes"),
    )
    antennas = farlock.array_source(
        1e5, modulation="bpsk", symbol_rate_bd=2e4, cn0_dbhz=60, duration_s=1
    )
    correlator, combiner = farlock.array_correlator(1e5), farlock.array_combiner()
    for port in range(2):
        connect((antennas, port), (correlator, port))
        connect((antennas, port), (combiner, port))
    connect(correlator, (listen.to(combiner, "report"), 2))
    return listen.heard()


def _layout(dtype):
    return {"bytes": dtype.itemsize} | {
        name: [offset, _layout(kind.base) if kind.base.names else kind.base.str]
        for name, (kind, offset) in dtype.fields.items()
        if name != "reserved"
    }


def records():
    return {"track": _layout(farlock.RECORD_DTYPE), "solution": _layout(farlock.solution_dtype(3))}


def columns():
    files = {name: io.StringIO() for name in ("track", "gps", "array")}
    CsvWriter(files["track"])
    CsvWriter(files["gps"], gps=True)
    report.write_csv(files["array"], farlock.solution_sink(2).solutions())
    return {name: file.getvalue().strip().split(",") for name, file in files.items()}


def command_parser(name):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"{PACKAGE}.cli.{name}").add_options(parser)
    return parser


def _option(action):
    described = {"takes_value": action.nargs != 0, "choices": _as_set(action.choices or [])}
    # None leaves the choice to a block, whose defaults are described with it.
    return (
        described if action.default is None else described | {"default": _default(action.default)}
    )


def command():
    described = {}
    for name in main._COMMANDS:
        actions = command_parser(name)._actions
        described[name] = {
            "arguments": [_option(each) for each in actions if not each.option_strings],
            "options": {flag: _option(each) for each in actions for flag in each.option_strings},
            "required": [
                (each.option_strings or [each.dest])[0] for each in actions if each.required
            ],
        }
    return described


def describe(root):
    return {
        "python": python(public_modules()),
        "companion": companion(root),
        "ports": ports(),
        "tags_and_messages": tags_and_messages(),
        "records": records(),
        "columns": columns(),
        "command": command(),
    }


def _format(value, depth=0):
    """JSON with a line for each function, class, block or option."""
    if depth == 3 or not isinstance(value, dict) or not value:
        return json.dumps(value)
    lines = (
        f"{' ' * (depth + 1)}{json.dumps(key)}: {_format(value[key], depth + 1)}" for key in value
    )
    return "{\n" + ",\n".join(lines) + "\n" + " " * depth + "}"


if __name__ == "__main__":
    print(_format(describe(Path(sys.argv[1]))))
