# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way to install, tried outside the checkout. The compiler cache makes the builds short."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.farlock import farlock_python

ROOT = Path(__file__).parents[1]
SYSTEM_PYTHON = "/usr/bin/python3"


@pytest.fixture
def run(tmp_path):
    """Runs a command as a user who has nothing of the checkout on any path."""
    hidden = ("PYTHONPATH", "GRC_BLOCKS_PATH", "LD_PRELOAD", "CONDA_PREFIX")
    clean = {name: value for name, value in os.environ.items() if name not in hidden}
    clean |= {
        "PATH": "/usr/bin:/bin",
        "HOME": str(tmp_path),
        "TMPDIR": str(tmp_path),
        "CCACHE_BASEDIR": str(tmp_path),
    }

    def run(*command, status=0, **environment):
        result = subprocess.run(
            list(map(str, command)),
            cwd=tmp_path,
            env=clean | {name: str(value) for name, value in environment.items()},
            capture_output=True,
            text=True,
        )
        assert status in (None, result.returncode), result.stdout[-3000:] + result.stderr[-3000:]
        return result.stdout + result.stderr

    return run


def follow_the_doctor(run, farlock):
    """The variables that it says to export, after which it must find nothing wrong."""
    told = run(farlock, "doctor", status=None)  # it has none if a copy is installed system-wide
    environment = dict(re.findall(r"export (\w+)=(.*)", told))
    run(farlock, "doctor", **environment)
    run("grcc", "-o", ".", ROOT / "examples/recording.grc", **environment)


def source_package(folder):
    subprocess.run(
        [sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir", folder, ROOT],
        check=True,
        capture_output=True,
    )
    return next(folder.glob("*.tar.gz"))


@pytest.mark.parametrize("source", ["source package", "git"])
def test_pip(run, tmp_path, source):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    run(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", "venv")
    wanted = f"git+{ROOT.as_uri()}" if source == "git" else source_package(tmp_path)
    offline = ["--no-index", "--no-cache-dir", "--find-links", ROOT / "build/venv/wheels"]
    # With the checkout's folder layout and flags, the compiler cache serves this build too.
    same_flags = f"-DFARLOCK_WERROR={os.environ.get('FARLOCK_WERROR', 'OFF')}"
    run(
        tmp_path / "venv/bin/pip",
        "install",
        *offline,
        wanted,
        SKBUILD_BUILD_DIR="build",
        CMAKE_ARGS=same_flags,
    )
    assert "Locked" in run(tmp_path / "venv/bin/farlock", "demo")
    follow_the_doctor(run, tmp_path / "venv/bin/farlock")


def test_cmake_install_link_and_uninstall(run, tmp_path):
    prefix = tmp_path / "prefix"
    run("cmake", "--install", ROOT / "build", "--prefix", prefix)
    follow_the_doctor(run, prefix / "bin/farlock")
    run(
        "cmake",
        "-S",
        prefix / "share/gnuradio/examples/farlock/cpp",
        "-B",
        "program",
        "-G",
        "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    run("cmake", "--build", "program")
    assert "1234 Hz at 40 dB-Hz" in run(tmp_path / "program/track_tone")
    run("cmake", "--build", ROOT / "build", "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if not path.is_dir() or "farlock" in path.name] == []


@pytest.mark.parametrize(
    ("built", "words"),
    [
        ({"python_version": "3.4"}, "run it with"),
        ({"pybind11": "1.8.0"}, "pybind11_DIR"),
        ({"compiler": "4.9.2"}, "CXX=g++-"),
        ({"gnuradio": "3.10.0"}, "again"),
    ],
)
def test_doctor_names_a_mismatch_when_the_import_fails(run, tmp_path, built, words):
    shutil.copytree(ROOT / "build/stage", tmp_path / "prefix", symlinks=True)
    (facts,) = tmp_path.glob("prefix/**/farlock/build.json")
    facts.write_text(json.dumps(json.loads(facts.read_text()) | built))
    next(facts.parent.glob("farlock_python*.so")).write_bytes(b"")
    assert "farlock doctor" in run(tmp_path / "prefix/bin/farlock", "demo", status=2)
    told = run(tmp_path / "prefix/bin/farlock", "doctor", status=1)
    assert words in told.split("WRONG  import")[0]


def fake_python(path, version, has_gnuradio=True):
    path.parent.mkdir(parents=True)
    path.write_text(
        f'#!/bin/sh\ncase "$2" in *gnuradio*) exit {int(not has_gnuradio)};; esac\n'
        f"printf {version}\n"
    )
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("has_gnuradio", [True, False])
def test_an_active_conda_python_is_taken_if_it_has_gnuradio(run, tmp_path, has_gnuradio):
    python = fake_python(tmp_path / "conda/bin/python3", "3.12", has_gnuradio)
    told = run("cmake", "-P", ROOT / "cmake/MatchGnuradio.cmake", CONDA_PREFIX=tmp_path / "conda")
    assert f"Python: {python if has_gnuradio else SYSTEM_PYTHON}" in told


def test_an_old_python_is_refused_with_the_version_that_is_needed(run, tmp_path):
    python = fake_python(tmp_path / "old/python3", "3.10")
    told = run("cmake", "-S", ROOT, "-B", "build", f"-DPYTHON_EXECUTABLE={python}", status=1)
    needed = re.search(r'requires-python = ">=(.*)"', (ROOT / "pyproject.toml").read_text())[1]
    assert f"needs Python {needed} or later" in told


def test_stubs_list_every_keyword_and_setter():
    stubs = {
        node.name: node
        for node in ast.parse((ROOT / "python/farlock/farlock_python.pyi").read_text()).body
        if isinstance(node, ast.ClassDef)
    }
    for name, block in vars(farlock_python).items():
        if isinstance(block, type) and "defaults" in vars(block):
            methods = {
                node.name: node.args
                for node in stubs[name].body
                if isinstance(node, ast.FunctionDef)
            }
            assert [argument.arg for argument in methods["__init__"].kwonlyargs] == list(
                block.defaults
            ), name
            assert {method for method in vars(block) if method.startswith("set_")} <= set(
                methods
            ), name
