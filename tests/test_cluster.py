# SPDX-License-Identifier: GPL-3.0-or-later
"""Studies and archives on a Dask cluster, which is bound to loopback and has no dashboard."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

EXAMPLE = Path(__file__).parents[1] / "examples/track_archive.py"


@pytest.fixture
def address(tmp_path):
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    ) as cluster:
        yield cluster.scheduler_address


def test_a_study_gives_the_same_tables_on_a_cluster(address, command, tmp_path):
    tables = []
    for folder, where in (("here", []), ("there", ["--cluster", address])):
        command("study", "song2013", "--runs", 2, "--output", folder, *where)
        tables.append({path.name: path.read_text() for path in (tmp_path / folder).glob("*.csv")})
        del tables[-1]["song2013-cost.csv"]  # which is a timing
    assert len(tables[0]) == 3
    assert tables[0] == tables[1]


def test_a_cluster_that_is_not_there_is_named(command):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        where = "tcp://{}:{}".format(*unheard.getsockname())
        assert where in command("study", "song2013", "--cluster", where, status=2).stderr


def test_a_bad_file_in_an_archive_stops_no_other(address, command, tmp_path):
    (tmp_path / "in").mkdir()
    for name, frequency_hz in (("a", 700), ("c", -900)):
        command(
            "simulate",
            "carrier",
            "--duration",
            3,
            "--frequency",
            frequency_hz,
            "--output",
            f"in/{name}.sigmf-data",
        )
    (tmp_path / "in/b.wav").write_bytes(b"RIFF....WAVE")
    done = subprocess.run(
        [sys.executable, EXAMPLE, "in", "out", "--cluster", address],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 1
    assert "b.wav: failed" in done.stdout
    assert "2 of 3 recordings" in done.stdout
    for name, frequency_hz in (("a", 700), ("c", -900)):
        for table in ("signals", "track"):
            rows = (tmp_path / f"out/{name}.sigmf-meta.{table}.csv").read_text().splitlines()
            found_hz = float(rows[-1].split(",")[rows[0].split(",").index("frequency_hz")])
            assert found_hz == pytest.approx(frequency_hz, abs=1)
