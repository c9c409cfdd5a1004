# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import farlock

ROOT = Path(__file__).parents[1]


def test_every_block_has_a_companion_entry():
    classes = {name: getattr(farlock, name) for name in farlock.__all__}
    entries = {path.name.split(".")[0].removeprefix("farlock_") for path in ROOT.glob("grc/*.yml")}
    blocks = {
        name
        for name, item in classes.items()
        if isinstance(item, type) and hasattr(item, "to_basic_block")
    }
    assert entries == blocks - {"tracker", "record_sink"}


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.grc")), ids=lambda path: path.stem)
def test_flowgraph_compiles_and_runs(path, tmp_path):
    environment = os.environ | {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(tmp_path)}
    subprocess.run(["grcc", "-o", tmp_path, path], env=environment, check=True, timeout=120)
    script = ["timeout", "-s", "KILL", "4", sys.executable, tmp_path / f"{path.stem}.py"]
    result = subprocess.run(
        ["xvfb-run", "-a", *script], env=environment, capture_output=True, text=True, timeout=60
    )
    assert "Traceback" not in result.stdout + result.stderr
    assert result.returncode == 137  # still running when it was ended


def test_python_example():
    result = subprocess.run(
        [sys.executable, ROOT / "examples/track_simulation.py"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "locked 100%" in result.stdout
