# SPDX-License-Identifier: GPL-3.0-or-later
import builtins
import keyword
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import farlock, gr

ROOT = Path(__file__).parents[1]
FLOWGRAPHS = sorted([*ROOT.glob("examples/*.grc"), *ROOT.glob("tests/released/flowgraphs/*.grc")])
RECORDINGS = [path for path in FLOWGRAPHS if path.stem == "recording"]


DECODER = ROOT / "examples/decode_frames.grc"


def flowgraph_id(path):
    return f"released-{path.stem}" if path.parent.name == "flowgraphs" else path.stem


def test_every_block_has_a_companion_entry():
    classes = {name: getattr(farlock, name) for name in farlock.__all__}
    entries = {path.name.split(".")[0].removeprefix("farlock_") for path in ROOT.glob("grc/*.yml")}
    blocks = {
        name
        for name, item in classes.items()
        if isinstance(item, type)
        and (hasattr(item, "to_basic_block") or issubclass(item, gr.hier_block2))
    }
    assert entries == blocks - {"tracker", "record_sink", "solution_sink"}


@pytest.mark.parametrize("path", FLOWGRAPHS, ids=flowgraph_id)
def test_no_block_has_a_name_that_a_later_companion_forbids(path):
    # Companion 3.10.12 also forbids what top_block takes from C++, which 3.10.5 does not list.
    forbidden = {"self", "gnuradio", "logger", *keyword.kwlist, *keyword.softkwlist}
    forbidden |= {*dir(builtins), *dir(gr.top_block), *dir(gr.top_block_pb)}
    flowgraph = yaml.safe_load(path.read_text())
    names = {block["name"] for block in flowgraph["blocks"]}
    assert not forbidden & {flowgraph["options"]["parameters"]["id"], *names}


def compile_flowgraph(path, folder):
    environment = os.environ | {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(folder)}
    subprocess.run(["grcc", "-o", folder, path], env=environment, check=True, timeout=120)
    return folder / f"{path.stem}.py"


def run_script(path, **environment):
    """Behind the stand-in, so that none can look for a radio. It also sees that items flow."""
    script = [sys.executable, ROOT / "tests/stand_in_usrp.py", path]
    return subprocess.run(
        ["xvfb-run", "-a", "timeout", "-s", "KILL", "240", *script],
        cwd=path.parent,
        env=os.environ | {"HOME": str(path.parent), **environment},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("path", sorted(set(FLOWGRAPHS) - {*RECORDINGS, DECODER}), ids=flowgraph_id)
def test_flowgraph_compiles_and_runs(path, tmp_path):
    result = run_script(compile_flowgraph(path, tmp_path))
    assert "Traceback" not in result.stdout + result.stderr
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"flowing:( \w+){3}", result.stdout)


HUNG = """
from gnuradio import blocks, gr
graph, source = gr.top_block(), blocks.null_source(4)
graph.sum, graph.sink = blocks.add_ff(), blocks.null_sink(4)
graph.connect(source, graph.sum, graph.sink)
graph.connect(source, blocks.keep_one_in_n(4, 2), (graph.sum, 1))  # the other input fills up
graph.run()
"""


def test_a_flowgraph_that_hangs_does_not_pass(tmp_path):
    (tmp_path / "hung.py").write_text(HUNG)
    result = run_script(tmp_path / "hung.py", PATIENCE_S="1")
    assert result.returncode == 1
    assert "hung: sum sink" in result.stdout


@pytest.mark.parametrize("path", RECORDINGS, ids=flowgraph_id)
def test_recording_flowgraph(path, command, tmp_path):
    command("simulate", "carrier", "--duration", 2, "--output", "pass.sigmf-data")
    subprocess.run(
        [sys.executable, compile_flowgraph(path, tmp_path)],
        cwd=tmp_path,
        check=True,
        timeout=60,
    )
    assert (tmp_path / "track.csv").read_text().count("phase\n") > 15
    assert "phase lock" in (tmp_path / "carrier_free.sigmf-meta").read_text()


def test_a_recording_is_decoded_to_frames(recordings, tmp_path):
    script = [sys.executable, compile_flowgraph(DECODER, tmp_path)]
    result = subprocess.run(
        [*script, "-f", recordings / "spacecraft/pwsat2.wav"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    assert len(re.findall(r"pdu.length", result.stdout)) == 4


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("grc/*.yml")), ids=lambda path: path.name.split(".")[0]
)
def test_companion_entry_works_with_its_defaults(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entry = yaml.safe_load(path.read_text())
    values = {"samp_rate": 4e6}
    for parameter in entry["parameters"]:
        is_text = parameter["dtype"] in ("string", "file_open", "file_save", "gui_hint")
        values[parameter["id"]] = (
            parameter["default"] if is_text else eval(str(parameter["default"]), values)
        )
    if "recording_source" in path.name:
        (tmp_path / "a.cf32").write_bytes(bytes(80))
        values |= {"path": "a.cf32", "sample_rate_hz": 1e3}
    assert all(eval(check.strip("${ }"), values) for check in entry.get("asserts", []))

    def fill(template):
        return re.sub(r"\$\{(\w+)\}", lambda match: repr(values[match[1]]), template)

    making = entry["templates"]["make"].partition("\nself.")[0]  # what follows places a window
    block = eval(fill(making), {"farlock": farlock})
    for callback in entry["templates"].get("callbacks", []):
        eval(f"block.{fill(callback)}", {"block": block})


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("grc/*.yml")), ids=lambda path: path.name.split(".")[0]
)
def test_companion_entry_explains_its_ports_and_every_parameter(path):
    entry = yaml.safe_load(path.read_text())
    paragraphs = [" ".join(each.split()) for each in entry["documentation"].split("\n\n")]
    for title, key in (("Input: ", "inputs"), ("Output: ", "outputs")):
        (text,) = (each for each in paragraphs if each.startswith(title))
        for port in entry.get(key, []):
            assert f"'{port.get('label') or port['id']}'" in text
    for parameter in entry["parameters"]:
        (text,) = (each for each in paragraphs if each.startswith(f"{parameter['label']}: "))
        assert re.search(r": .{12,}\. (Start from|Leave it) \S", text)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.grc")), ids=flowgraph_id)
def test_example_says_what_to_watch(path):
    assert len(yaml.safe_load(path.read_text())["options"]["parameters"]["comment"]) > 40


def test_sub_arrays_join_over_zeromq():
    result = subprocess.run(
        [sys.executable, ROOT / "examples/sub_arrays.py"],
        capture_output=True,
        text=True,
        check=True,
        timeout=100,
    )
    figures = dict(line.split(": ") for line in result.stdout.splitlines() if ": " in line)
    assert float(figures["Delay left between them"].split()[0]) == pytest.approx(0, abs=30)
    assert float(figures["C/N0 of the sum"].split()[0]) == pytest.approx(42 + 9.03, abs=0.5)


def test_python_example():
    result = subprocess.run(
        [sys.executable, ROOT / "examples/track_simulation.py"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "locked 100%" in result.stdout
