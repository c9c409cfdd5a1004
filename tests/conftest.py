# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("FARLOCK_RECORDINGS")
    if folder and Path(folder, "spacecraft").is_dir():
        return Path(folder)
    reason = "FARLOCK_RECORDINGS does not name the folder of real recordings"
    if os.environ.get("FARLOCK_REQUIRE_RECORDINGS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture
def command(tmp_path):
    """Runs the installed command in an empty folder, and checks its exit status."""

    def run(*arguments, status=0):
        result = subprocess.run(
            ["farlock", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert "Traceback" not in result.stderr
        assert result.returncode == status, result.stderr
        return result

    return run
