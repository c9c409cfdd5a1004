# SPDX-License-Identifier: GPL-3.0-or-later
"""Live running, against a stand-in. No test here opens or looks for a radio."""

import itertools
import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import farlock, gr, uhd
from gnuradio.farlock.base.records import Track
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.passes.chain import connect_tracker
from gnuradio.farlock.radio import references
from gnuradio.farlock.radio.live_pass import LivePass
from stand_in_usrp import GPS_START_S, StandInUsrp
from support import read_csv
from test_track_files import read_tdm

STAND_IN = [sys.executable, str(Path(__file__).with_name("stand_in_usrp.py"))]


def live(folder, radio, *options):
    args = radio if isinstance(radio, str) else json.dumps(radio)
    command = [
        *STAND_IN,
        "track",
        "--usrp",
        args,
        "--frequency",
        "2.2G",
        "--sample-rate",
        "48k",
        *options,
    ]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def finish(process, status=0):
    out, error = process.communicate(timeout=100)
    assert process.returncode == status, error
    assert "Traceback" not in error
    return out + error


def checked_calls(folder):
    """Their names. Each must exist in the installed gr-uhd, with the types that it was given."""
    known = {
        "str": "str",
        "float": "float",
        "int": "int",
        "tune_request": "tune_request_t",
        "time_spec_t": "time_spec_t",
    }
    calls = json.loads((folder / "radio.json").read_text())["calls"]
    for name, types, _ in calls:
        signatures = re.findall(
            rf"{name}\(self: [\w.:]+(.*?)\) ->", getattr(uhd.uhd_python.usrp_source, name).__doc__
        )
        overloads = [
            [part.lower() for part in re.findall(r"\w+: ([\w.:]+)", text)] for text in signatures
        ]
        assert any(
            len(wanted) >= len(types)
            and all(
                known.get(given, given).lower() in kind
                for given, kind in zip(types, wanted, strict=False)
            )
            for wanted in overloads
        ), (name, types, overloads)
    return {name for name, *_ in calls}


def test_a_pass_with_overflows_is_written_to_every_file(tmp_path):
    radio = {
        "script": [[2, "drop", 3637], [4, "drop", 48000]],
        "rate_hz_per_s": 20,
        "pace": 5,
        "buffer_s": 100,
    }
    options = (
        "--gain 30 --antenna RX2 --clock-source external --duration 8 --csv a.csv --tdm "
        "a.tdm --doppler-file a.txt --output a.sigmf-data --plot a.png"
    )
    assert "Gaps       2" in finish(live(tmp_path, radio, *options.split()))
    rows = read_csv(tmp_path / "a.csv")
    held = rows["lock"] != "none"
    assert len(held) == 91
    assert held.sum() >= 79
    assert rows["frequency_hz"][held] == pytest.approx(1000 + 20 * rows["time_s"][held], abs=3)
    metadata, times_s, _ = read_tdm(tmp_path / "a.tdm")
    assert float(metadata["FREQ_OFFSET"]) == 2.2e9
    assert times_s[0] == pytest.approx(time.time(), abs=300)
    assert len(json.loads((tmp_path / "a.sigmf-meta").read_text())["captures"]) == 3

    assert {"set_gain", "set_antenna", "set_clock_source", "set_time_now"} <= checked_calls(
        tmp_path
    )


def test_a_gpsdo_is_waited_for_and_gives_the_date(tmp_path):
    options = ["--clock-source", "gpsdo", "--duration", "2", "--tdm", "a.tdm"]
    assert "no fix yet" in finish(live(tmp_path, {"fix_after": 3}, *options))
    pulses = 2  # one before the clock is set, and one to check it
    assert read_tdm(tmp_path / "a.tdm")[1][0] == pytest.approx(
        GPS_START_S + pulses + 0.05, rel=0, abs=1e-3
    )
    assert "set_time_now" not in checked_calls(tmp_path)


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        ({"fix_after": np.inf}, "gets no fix"),
        ({"get_mboard_sensor_names": lambda _: ["ref_locked"]}, "reports none"),
        ({"set_time_source": lambda *_: None}, "no pulse"),
        ({"set_time_next_pps": lambda _: None}, "did not take GPS time"),
    ],
)
def test_a_gpsdo_that_fails_is_an_error(monkeypatch, recwarn, broken, words):
    ticks_s = itertools.count()
    clock = SimpleNamespace(monotonic=lambda: next(ticks_s), sleep=lambda _: None)
    monkeypatch.setattr(references, "time", clock)
    vars(radio := StandInUsrp()).update(broken)
    with pytest.raises(farlock.InputError, match=words):
        references.take_gps_time(radio, uhd.time_spec)


def test_steering_keeps_the_lo_offset(tmp_path):
    radio = {"rate_hz_per_s": -900, "offset_hz": -15e3, "pace": 5, "buffer_s": 100}
    finish(live(tmp_path, radio, "--lo-offset", "2M", "--duration", "8"))
    seen = json.loads((tmp_path / "radio.json").read_text())
    assert set(seen["commands"][0]) == {str(uhd.cmd_freq_key()), str(uhd.cmd_lo_offset_key())}
    assert seen["lo_offset_hz"] == 2e6


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_rows_come_live_and_ctrl_c_leaves_whole_files(tmp_path, number):
    process = live(
        tmp_path,
        {"pace": 3, "buffer_s": 100},
        "--csv",
        "a.csv",
        "--tdm",
        "a.tdm",
        "--output",
        "a.sigmf-data",
    )
    deadline_s = time.monotonic() + 60
    while not (
        (tmp_path / "a.csv").exists() and (tmp_path / "a.csv").read_text().count("phase") > 70
    ):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    process.send_signal(number)
    assert "phase lock  1000.0" in finish(process).replace("999.9", "1000.0")
    samples = (tmp_path / "a.sigmf-data").stat().st_size / 8
    assert len(read_csv(tmp_path / "a.csv")["lock"]) == pytest.approx(samples / 4800, abs=1.1)
    assert len(read_tdm(tmp_path / "a.tdm")[1]) > 60
    assert json.loads((tmp_path / "a.sigmf-meta").read_text())["annotations"]


def test_the_radio_is_steered_after_a_carrier_that_leaves_its_band(tmp_path):
    radio = {"rate_hz_per_s": -900, "offset_hz": -10e3, "pace": 5, "buffer_s": 100}
    finish(live(tmp_path, radio, "--duration", "50", "--csv", "a.csv"))
    rows = read_csv(tmp_path / "a.csv")
    held = rows["lock"] != "none"
    assert held.mean() > 0.95
    assert np.median(np.abs(rows["frequency_hz"] + 10e3 + 900 * rows["time_s"])[held][-50:]) < 1
    commands = json.loads((tmp_path / "radio.json").read_text())["commands"]
    assert [list(command) for command in commands] == [["freq"], ["tag"]] * 2
    assert [str(uhd.cmd_freq_key())] == list(commands[0])


def test_the_users_date_wins_over_the_radios(tmp_path):
    finish(
        live(
            tmp_path,
            {"pace": 5, "buffer_s": 100},
            "--duration",
            "2",
            "--start-time",
            "2025-03-02T08:34:00Z",
            "--tdm",
            "a.tdm",
        )
    )
    assert "RECEIVE_FREQ_2 = 2025-03-02T08:34:00.05" in (tmp_path / "a.tdm").read_text()


@pytest.mark.parametrize(
    ("radio", "options", "words"),
    [
        ("absent", [], "No devices found"),
        ({}, ["--antenna", "J9"], "TX/RX, RX2"),
        ({}, ["--clock-source", "moon"], "internal, external"),
        ({}, ["--frequency", "8.4G"], "out of this radio's reach"),
        ({}, ["--duration", "0"], "--duration"),
        ({}, ["a.wav"], "either FILE or --usrp"),
    ],
)
def test_refusals(tmp_path, radio, options, words):
    assert words in finish(live(tmp_path, radio, *options), status=2)


def test_the_released_live_pass_applies_a_prediction():
    radio, records, ticks = StandInUsrp(rate_hz_per_s=300), farlock.record_sink(), []
    prediction = farlock.Prediction([[0, 1000], [10, 4000]])
    prepared = LivePass(radio, 4.0, False, prediction, span_hz=100, max_rate_hz_per_s=10)
    prepared.run(records, None, lambda: ticks.append(None))
    track = records.track()
    assert ticks
    assert len(track) == 40
    assert track.locked[-1]
    assert track.frequency_hz[-1] == pytest.approx(1000 + 300 * track.time_s[-1], abs=1)


def test_a_slow_search_skips_ahead_and_says_so():
    # The source is never paced, so the search is behind however fast the machine is.
    source = farlock.signal_source(2e5, cn0_dbhz=-50, duration_s=60)
    receiver = farlock.receiver(
        2e5, live=True, modulation="bpsk", max_rate_hz_per_s=2e4, max_dwell_s=8
    )
    graph, records = gr.top_block(), farlock.record_sink()
    connect_tracker(graph, source, receiver, records)
    flowgraph.run(graph, [records])
    assert "search_skipped" in [event.name for event in records.track().events]
    assert len(records.track()) == 600


SOAK = """
import resource, sys
import numpy as np
sys.path.insert(0, sys.argv[1])
import test_usrp
print(*test_usrp.soak(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
"""


def soak(peak_kb):
    """Ten hours with a fault every 100 s. Returns early and late memory, and row counts."""
    draws, script = np.random.default_rng(0), []
    for k, time_s in enumerate(range(100, 36_000, 100)):
        drop, retune = (
            (time_s, "drop", int(draws.choice([7, 300, 5000]))),
            (time_s, "retune", 200.0 * (-1) ** (k // 3)),
        )
        script += [[drop], [retune], [(time_s, "gain", 0.0), (time_s + 5, "gain", 1.0)]][k % 3]
    seen = {"rows": 0, "locked": 0, "wrong": 0, "late": 0, "early_kb": 0}

    def check(records):
        track = Track(records)
        seen["late"] += int(
            np.sum(np.abs(track.time_s - (seen["rows"] + np.arange(len(track))) / 10) > 1e-9)
        )
        seen["rows"] += len(track)
        seen["locked"] += int(track.locked.sum())

        seen["wrong"] += int(
            np.sum(np.abs(track.frequency_hz - 300 - 0.01 * track.time_s)[track.phase_locked] > 3)
        )
        seen["early_kb"] = peak_kb() if seen["rows"] < 36_000 else seen["early_kb"]

    source = StandInUsrp(2e3, 300.0, 0.01, 35.0, 36_000, script=script, clock_s=1_800_000_000)
    graph, records = gr.top_block(), farlock.record_sink(check)
    connect_tracker(
        graph, source, farlock.receiver(2e3, max_rate_hz_per_s=10, max_jerk_hz_per_s2=10), records
    )
    flowgraph.run(graph, [source, records])
    return seen["early_kb"], peak_kb(), seen["rows"], seen["locked"], seen["wrong"], seen["late"]


def test_ten_hours_keep_memory_flat_and_time_exact():
    result = subprocess.run(
        [sys.executable, "-c", SOAK, Path(__file__).parent],
        capture_output=True,
        text=True,
        check=True,
    )
    early_kb, late_kb, rows, locked, wrong, late = map(int, result.stdout.split())
    assert late_kb - early_kb < 8000
    assert (rows, wrong, late) == (360_000, 0, 0)
    assert locked > 0.97 * rows
