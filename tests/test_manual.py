# SPDX-License-Identifier: GPL-3.0-or-later
"""Every command and snippet of the README and the tutorial runs, and prints what the page shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import noise

ROOT = Path(__file__).parents[1]
NUMBER = re.compile(r"-?\d+\.?\d*(?:e-?\d+)?")


def steps(page):
    """Each command line, with the lines that it must print."""
    for kind, text in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL):
        if kind == "python":
            yield [sys.executable, "-c", text], re.findall(r"^# (.*)", text, re.MULTILINE)
        elif kind == "console":
            for part in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, *shown = part.splitlines()
                yield ["bash", "-ec", line], shown
        else:
            assert kind == "sh"
            # The script is what runs these tests, and test_install.py installs with it.
            yield from (
                (["bash", "-ec", line], [])
                for line in text.splitlines()
                if not line.startswith("./quickstart")
            )


def is_like(printed, shown):
    """The words must be the same, and the numbers near."""
    if NUMBER.sub("0", printed).split() != NUMBER.sub("0", shown).split():
        return False
    numbers = ([float(each) for each in NUMBER.findall(line)] for line in (printed, shown))
    return all(
        ours == pytest.approx(theirs, rel=0.02, abs=0.1)
        for ours, theirs in zip(*numbers, strict=True)
    )


def follow(page, folder):
    environment = os.environ | {
        "EXAMPLES": str(ROOT / "examples"),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "HOME": str(folder),
        "PATH": f"{folder}:{os.environ['PATH']}",
    }
    count = 0
    for line, shown in steps(page):
        done = subprocess.run(
            line, cwd=folder, env=environment, capture_output=True, text=True, timeout=200
        )
        assert done.returncode == 0, (line, done.stderr)
        for wanted in shown:
            assert any(is_like(each, wanted) for each in done.stdout.splitlines()), (
                wanted,
                done.stdout,
            )
        count += 1
    return count


def test_the_readme(recordings, tmp_path):
    shutil.copy(recordings / "spacecraft/by701.wav", tmp_path)
    assert follow(ROOT / "README.md", tmp_path) >= 2


def test_the_tutorial(tmp_path):
    """A script stands in for rtl_sdr."""
    samples = noise(500_000) + 1j ** np.arange(500_000)
    (20 * samples.astype("c8").view("f4") + 128).astype("u1").tofile(tmp_path / "radio.cu8")
    (tmp_path / "rtl_sdr").write_text("#!/bin/sh\ncat radio.cu8\n")
    (tmp_path / "rtl_sdr").chmod(0o755)
    assert follow(ROOT / "docs/first-pass.md", tmp_path) >= 12


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in titles
            }
