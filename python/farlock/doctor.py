# SPDX-License-Identifier: GPL-3.0-or-later
"""Explains why the module cannot be imported, or why Companion does not show it.

It runs when the rest cannot, so it imports nothing of the package, and tries imports in a child.
"""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BLOCK_PATHS = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
print(*Config(version=gr.version(), prefs=gr.prefs()).block_paths, sep="\\n")
"""

# What was checked, what was found, and the cure if it is wrong.
Finding = tuple[str, str, str | None]


def _run(*command: str) -> tuple[bool, str]:
    """Whether it worked, and its output or the last line of its error."""
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd="/")
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    if result.returncode == 0:
        return True, result.stdout.strip()
    return False, (
        result.stderr.strip().splitlines() or [f"it ended with status {result.returncode}"]
    )[-1]


def _version(text: str, parts: int) -> str:
    found = re.search(r"(?:\) |^v?)(\d+(?:\.\d+)+)", text)
    return ".".join(found[1].split(".")[:parts]) if found else ""


def _toolchain(built: dict[str, str]) -> Iterator[Finding]:
    running = f"{sys.version_info.major}.{sys.version_info.minor}"
    has_radio, radio = _run(sys.executable, "-c", "from gnuradio import gr; print(gr.version())")
    cure = f"run it with {built['python']}, or in a venv made from that with --system-site-packages"
    yield (
        "Python",
        f"{running}, built for {built['python_version']}",
        None if running == built["python_version"] else cure,
    )
    if not has_radio:
        yield "GNU Radio", f"{sys.executable} cannot import it: {radio}", cure
    else:
        same = _version(radio, 3) == _version(built["gnuradio"], 3)
        yield (
            "GNU Radio",
            f"{radio}, built for {built['gnuradio']}",
            None if same else "build and install gr-farlock again",
        )
    for name, option, parts, cure in (
        (
            "pybind11",
            "--pybind",
            2,
            "build again with GNU Radio's own: install pybind11-dev, and set pybind11_DIR to it",
        ),
        ("compiler", "--cxx", 1, "build again in a new folder with CXX=g++-{}"),
    ):
        theirs, ours = (
            _version(_run("gnuradio-config-info", option)[1], parts),
            _version(built[name], parts),
        )
        yield (
            name,
            f"{ours} here, {theirs or 'unknown'} in GNU Radio",
            cure.format(theirs) if theirs and theirs != ours else None,
        )


def _imports() -> Iterator[Finding]:
    start = (
        f"import sys; sys.path.insert(0, {str(_PACKAGE.parents[1])!r}); "
        "from gnuradio import farlock"
    )
    works, error = _run(sys.executable, "-c", start)
    cure = (
        "the pybind11 or the compiler is not GNU Radio's"
        if "unknown base type" in error
        else "mend what is wrong above, or build again"
    )
    yield "import", "works" if works else error, None if works else cure
    for name in ("scipy", "matplotlib", "tqdm"):
        works, error = _run(sys.executable, "-c", f"import {name}")
        if not works:
            yield (
                name,
                error,
                f"install python3-{name} from the system; one from pip "
                "may bring a NumPy that GNU Radio cannot use",
            )


def _companion(built: dict[str, str]) -> Iterator[Finding]:
    ours = (_PACKAGE / built["grc_blocks"]).resolve()
    searched = _run(sys.executable, "-c", _BLOCK_PATHS)[1].splitlines()
    seen = [folder for folder in searched if Path(folder, "farlock_receiver.block.yml").exists()]
    yield (
        "Companion's blocks",
        f"in {seen[-1]}" if seen else f"it does not look in {ours}",
        None if seen else f"export GRC_BLOCKS_PATH={ours}",
    )
    if companion := shutil.which("gnuradio-companion"):
        python = (
            Path(companion)
            .read_bytes()
            .split(b"\n")[0]
            .decode(errors="replace")
            .removeprefix("#!")
            .split()
        )
        works = _run(*python, "-c", "from gnuradio import farlock")[0]
        cure = f"export PYTHONPATH={_PACKAGE.parents[1]}"
        yield (
            "Companion's Python",
            "imports farlock" if works else "cannot import farlock",
            None if works else cure,
        )


def main() -> int:
    built = json.loads((_PACKAGE / "build.json").read_text())
    print(f"gr-farlock {built['version']} in {_PACKAGE}")
    faults = 0
    for checks in (_toolchain(built), _imports(), _companion(built)):
        for name, found, cure in checks:
            print(
                f"{'WRONG' if cure else 'ok':<7}{name}: {found}"
                + (f"\n{'':7}-> {cure}" if cure else ""),
                flush=True,
            )
            faults += cure is not None
    return 1 if faults else 0
