# SPDX-License-Identifier: GPL-3.0-or-later
"""Programs and files made for the release go on working. Its flowgraphs run with the examples.

Everything under released/ was made by, or from, commit 161c5af, and is not to be made anew.
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import released_interface as interface
from gnuradio import farlock
from gnuradio.farlock.arrays import report
from gnuradio.farlock.base.tables import read_table
from gnuradio.farlock.passes import chain
from gnuradio.farlock.recordings.recording import open_recording
from gnuradio.farlock.reports.track_csv import CsvWriter

ROOT = Path(__file__).parents[1]
FILES = ROOT / "tests/released/files"
RELEASED = json.loads((ROOT / "tests/released/interface.json").read_text())
START_TIME = "2025-03-02T08:34:00Z"
# `track` finds what it is not told. test_untold.py shows that it still follows the same lines, and
# BPSK at 100 Bd.
UNTOLD_BY_DEFAULT = (
    r"/track/.*(modulation.* was 'carrier', and is 'auto'|symbol_rate_bd was 100.0, and is None)$"
)


def lost(part, root=ROOT):
    arguments = {"python": [RELEASED["python"]], "companion": [root]}.get(part, [])
    losses = interface.losses(RELEASED[part], getattr(interface, part)(*arguments))
    return [loss for loss in losses if not re.search(UNTOLD_BY_DEFAULT, loss)]


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_is_lost(part):
    assert lost(part) == []


def test_python_may_gain_but_not_lose(monkeypatch):
    def gained(path, comment=None, *, strict=False): ...
    def renamed(file): ...
    def demanding(path, unit): ...

    monkeypatch.setattr(farlock, "read_geometry", gained)
    assert lost("python") == []
    for changed, words in ((renamed, "was 'path'"), (demanding, "required now has unit")):
        monkeypatch.setattr(farlock, "read_geometry", changed)
        assert words in "\n".join(lost("python"))
    monkeypatch.undo()

    monkeypatch.delattr(chain, "connect_tracker")
    monkeypatch.delitem(sys.modules, "gnuradio.farlock.times")
    monkeypatch.delitem(farlock._moved._NEW_PATH_OF, "times")
    monkeypatch.setitem(farlock.track.__kwdefaults__, "interval_s", 0.2)
    assert lost("python") == [
        "/gnuradio.farlock/track/defaults/interval_s was 0.1, and is 0.2",
        "/gnuradio.farlock.streaming/connect_tracker is gone",
        "/gnuradio.farlock.times is gone",
        "/gnuradio.farlock.tracking/track/defaults/interval_s was 0.1, and is 0.2",
    ]


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("\ninputs:", "- {id: new, dtype: real, default: 0}\n\ninputs:", None),
        ("- id: keep_dc", "- id: with_dc", "/parameters/keep_dc is gone"),
        (" pll,", "", "/parameters/tracker/2/pll is gone"),
        ("- id: lost", "- id: losses", "/outputs/messages/lost is gone"),
    ],
)
def test_companion_may_gain_but_not_lose(tmp_path, old, new, loss):
    entry = shutil.copytree(ROOT / "grc", tmp_path / "grc") / "farlock_receiver.block.yml"
    assert old in entry.read_text()
    entry.write_text(entry.read_text().replace(old, new))
    assert lost("companion", tmp_path) == ([f"/farlock_receiver{loss}"] if loss else [])


def test_a_column_may_be_added_only_at_the_end():
    assert interface.losses(["a", "b"], ["a", "b", "c"]) == []
    assert interface.losses(["a", "b"], ["a", "c", "b"]) == ["/1 was 'b', and is 'c'"]


def header_errors(include):
    compiler = os.environ.get("CXX", "c++")
    result = subprocess.run(
        [
            compiler,
            "-std=c++17",
            "-fsyntax-only",
            "-I",
            include,
            ROOT / "tests/released/headers.cc",
        ],
        env=os.environ | {"LD_PRELOAD": ""},
        capture_output=True,
        text=True,
    )
    return result.stderr if result.returncode else ""


def test_headers_declare_what_they_did():
    assert header_errors(ROOT / "include") == ""


def test_a_header_may_not_lose_a_member_or_a_method(tmp_path):
    headers = shutil.copytree(ROOT / "include", tmp_path / "include") / "gnuradio/farlock"
    names = {"settings.h": "max_dwell_s", "receiver.h": "set_span_hz"}
    for file, name in names.items():
        (headers / file).write_text((headers / file).read_text().replace(name, "other"))
    errors = header_errors(tmp_path / "include")
    assert all(name in errors for name in names.values())


def assert_is_the_pass(time_s, frequency_hz):
    assert len(time_s) >= 25
    assert frequency_hz == pytest.approx(120 + 5 * time_s, abs=1)


def test_recording_and_doppler_file_open():
    for predict in (None, FILES / "doppler.txt"):
        track = farlock.track(FILES / "pass.sigmf-meta", predict=predict, start_time=START_TIME)
        assert_is_the_pass(track.time_s[track.locked], track.frequency_hz[track.locked])


def test_carrier_free_samples_open():
    recording = open_recording(FILES / "carrier_free.sigmf-meta")
    assert (recording.sample_count, recording.sample_rate_hz) == (3000, 1000)
    assert recording.start_time_ns == 1_740_904_440 * 10**9
    samples = recording.read(0, 3000)
    assert abs(samples.mean()) > 0.9 * np.abs(samples).mean()


def assert_starts_with_the_columns_of(written, path):
    for new, old in zip(
        written.getvalue().splitlines(), path.read_text().splitlines(), strict=True
    ):
        assert f"{new},".startswith(f"{old},")


def test_records_and_their_csv_open():
    track = farlock.Track(np.fromfile(FILES / "track.records", farlock.RECORD_DTYPE))
    assert_is_the_pass(track.time_s[track.locked], track.frequency_hz[track.locked])
    CsvWriter(written := io.StringIO()).write(track.records)
    assert_starts_with_the_columns_of(written, FILES / "track.csv")
    table = read_table(FILES / "track.csv")
    assert table.numbers(table.find("time")) == pytest.approx(track.time_s)


def test_solutions_and_geometry_open():
    solutions = farlock.Solutions(np.fromfile(FILES / "array.solutions", farlock.solution_dtype(3)))
    report.write_csv(written := io.StringIO(), solutions)
    assert_starts_with_the_columns_of(written, FILES / "array.csv")
    positions_m = farlock.read_geometry(FILES / "geometry.csv").positions_m
    assert positions_m.tolist() == [[0, 0, 0], [120.5, -3, 0.4], [-40, 75.25, 1]]
