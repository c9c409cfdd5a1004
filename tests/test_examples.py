# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import farlock, gr

ROOT = Path(__file__).parents[1]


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


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.grc")), ids=lambda path: path.stem)
def test_flowgraph_compiles_and_runs(path, tmp_path):
    environment = os.environ | {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(tmp_path)}
    subprocess.run(["grcc", "-o", tmp_path, path], env=environment, check=True, timeout=120)
    if "uhd_usrp" in path.read_text():
        return  # running it would look for a radio
    script = ["timeout", "-s", "KILL", "4", sys.executable, tmp_path / f"{path.stem}.py"]
    result = subprocess.run(
        ["xvfb-run", "-a", *script], env=environment, capture_output=True, text=True, timeout=60
    )
    assert "Traceback" not in result.stdout + result.stderr
    assert result.returncode == 137  # still running when it was ended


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
