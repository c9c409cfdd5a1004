# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C and SIGTERM end a command and leave whole files, even while some part never returns."""

import contextlib
import itertools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import carrier, read_csv

HANG_S = 60
RAW = ["--format", "cf32_le", "--sample-rate", "16k"]
SAMPLES = carrier(3, 1000).astype(np.complex64).tobytes()
# Like a long call into C++, `stick` runs no signal handler.
PRELUDE = """
import hashlib, pathlib, sys, time
from gnuradio.farlock.cli.main import main

def mark():
    pathlib.Path("../stuck").touch()

def stick(*_):
    mark()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

def sleep(*_):
    mark()
    time.sleep(1000)
"""
STUCK_BLOCK = """
from gnuradio.farlock.recordings.source import recording_source
recording_source.transfer = sleep
"""
STUCK_MAIN_THREAD = """
from gnuradio.farlock.passes import carrier_free
carrier_free.revise_fully = stick
"""
STUCK_WORKER = """
import subprocess, tempfile
from gnuradio.farlock.studies import deep_space

def trial(seed):
    tempfile.mkdtemp()
    subprocess.Popen(["sleep", "1000"])
    sleep()

def run(study):
    study.table("first", "", ["a"], [[1]])
    study.repeat(trial)

deep_space.run = run
"""
STUCK_CHILD = """
from gnuradio.farlock.benchmarks import command, timing
code = "import tempfile, time; tempfile.mkdtemp(); open('../stuck', 'w'); time.sleep(1000)"
command.measure = lambda _: timing.python_cost(code)
"""
STUCK_BESIDE_A_STREAM = """
import numpy
from gnuradio import gr
from gnuradio.farlock.passes import pipe

class Stuck(gr.sync_block):
    work = sleep

def connect(graph, source, *others, usual=pipe.connect_tracker):
    graph.stuck = Stuck("stuck", [numpy.complex64], None)
    graph.connect(source, graph.stuck)
    usual(graph, source, *others)

pipe.connect_tracker = connect
"""


def heed_signals():
    """The tests may run in the background or under nohup, where these are ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


def sigint(process):
    process.send_signal(signal.SIGINT)


def sigterm(process):
    process.send_signal(signal.SIGTERM)


def hang_up(process):
    process.send_signal(signal.SIGHUP)


def wait_for(condition):
    deadline_s = time.monotonic() + HANG_S
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def running_in_session(session):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError, ValueError):
            state, _, _, own_session = path.read_bytes().rsplit(b")", 1)[1].split()[:4]
            if int(own_session) == session and state != b"Z":
                found.append(int(path.parent.name))
    return found


class Rig:
    """A folder that holds an older output and the temporary files, and one process in it."""

    def __init__(self, root):
        self.folder, self.is_stuck, self.process = root / "work", (root / "stuck").exists, None
        self.folder.mkdir()
        (self.folder / "old.csv").write_text("old")
        (root / "a.cf32").write_bytes(SAMPLES)

    def start(self, *command, **environment):
        self.process = subprocess.Popen(
            command,
            cwd=self.folder,
            env=os.environ | {"TMPDIR": str(self.folder)} | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=heed_signals,
        )

    def start_with(self, code, *arguments, last="sys.exit(main())"):
        self.start(sys.executable, "-c", f"{PRELUDE}{code}\n{last}", *arguments)

    def feed(self, content=SAMPLES):
        """The pipe then stays open, and silent."""
        self.process.stdin.write(content)
        self.process.stdin.flush()

    def names(self):
        return sorted(str(path.relative_to(self.folder)) for path in self.folder.rglob("*"))

    def end(self, send, status):
        send(self.process)
        assert self.process.wait(HANG_S) == status
        wait_for(lambda: not running_in_session(self.process.pid))
        out, errors = (each.decode() for each in self.process.communicate())
        assert "Traceback" not in errors
        return out, errors

    def end_without_a_trace(self, send):
        assert self.end(send, 130)[1].endswith("farlock: interrupted\n")
        assert self.names() == ["old.csv"]
        assert (self.folder / "old.csv").read_text() == "old"


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path)
    yield made
    if running_in_session(made.process.pid):
        os.killpg(made.process.pid, signal.SIGKILL)
    made.process.__exit__(None, None, None)


@pytest.mark.parametrize(
    ("code", "command", "send"),
    [
        (STUCK_BLOCK, "scan ../a.cf32 --plot a.png", ctrl_c),
        (STUCK_BLOCK, "track ../a.cf32 --all", sigterm),
        (STUCK_BLOCK, "track ../a.cf32 --output a.sigmf-data", hang_up),
        (STUCK_MAIN_THREAD, "track ../a.cf32 --smooth", sigint),
    ],
    ids=["scan", "all", "hang-up", "hindsight"],
)
def test_a_run_that_is_stuck_ends(rig, code, command, send):
    rig.start_with(code, *command.split(), *RAW, "--csv", "old.csv")
    wait_for(rig.is_stuck)
    assert any(name.endswith(".part") for name in rig.names())
    rig.end_without_a_trace(send)


@pytest.mark.parametrize(
    ("code", "command", "send"),
    [
        (STUCK_WORKER, "study deep-space --runs 4", ctrl_c),
        (STUCK_WORKER, "study deep-space --runs 4", sigterm),
        (STUCK_CHILD, "bench command", sigterm),
    ],
    ids=["study, ctrl-c", "study, sigterm", "bench"],
)
def test_children_end_too_and_leave_no_files(rig, code, command, send):
    rig.start_with(code, *command.split())
    wait_for(rig.is_stuck)
    assert len(running_in_session(rig.process.pid)) > 1
    rig.end_without_a_trace(send)


def test_the_installed_command_drops_a_half_written_file(rig):
    rig.start("farlock", "simulate", "gps-flight", "--output", "a.sigmf-data", "--truth", "old.csv")
    wait_for(lambda: any(path.stat().st_size for path in rig.folder.glob(".a.*.part")))
    rig.end_without_a_trace(sigterm)


@pytest.mark.parametrize("send", [sigint, sigterm])
def test_a_signal_during_the_imports(rig, send, tmp_path):
    (tmp_path / "numpy.py").write_text(
        "import time; open('../stuck', 'w').close(); time.sleep(999)"
    )
    rig.start("farlock", "demo", PYTHONPATH=str(tmp_path))
    wait_for(rig.is_stuck)
    rig.end_without_a_trace(send)


@pytest.mark.parametrize(
    ("code", "send"), [("", ctrl_c), (STUCK_BESIDE_A_STREAM, sigterm)], ids=["plain", "stuck"]
)
def test_a_stream_ends_with_whole_files(rig, code, send):
    rig.start_with(code, "track", "-", *RAW, "--csv", "a.csv", "--output", "a.sigmf-data")
    pieces = itertools.cycle(np.frombuffer(SAMPLES, np.uint8).reshape(300, -1))  # of 10 ms

    def has_lock():
        rig.feed(next(pieces).tobytes())
        return "a.csv" in rig.names() and (rig.folder / "a.csv").read_text().count("phase\n") > 5

    wait_for(has_lock)
    assert "Locked" in rig.end(send, 0)[0]
    assert rig.names() == ["a.csv", "a.sigmf-data", "a.sigmf-meta", "old.csv"]
    assert (rig.folder / "a.csv").read_text().endswith("\n")
    rows, count = read_csv(rig.folder / "a.csv"), (rig.folder / "a.sigmf-data").stat().st_size / 8
    assert count == int(count) >= 16e3 * rows["time_s"][-1] - 1600
    assert json.loads((rig.folder / "a.sigmf-meta").read_text())["annotations"]


def test_a_second_signal_drops_only_the_picture_of_a_stream(rig):
    code = "from gnuradio.farlock.reports import track_picture; track_picture.draw_track = sleep"
    rig.start_with(code, "track", "-", *RAW, "--output", "a.sigmf-data", "--plot", "a.png")
    rig.feed(SAMPLES[:8000])
    assert rig.process.stderr.readline()  # the status line: the stream runs
    sigint(rig.process)
    wait_for(rig.is_stuck)
    rig.end(sigint, 130)
    assert rig.names() == ["a.sigmf-data", "a.sigmf-meta", "old.csv"]
    assert json.loads((rig.folder / "a.sigmf-meta").read_text())["captures"]


def test_ctrl_c_ends_only_the_saving_of_a_pipe(rig):
    rig.start("farlock", "scan", "-", *RAW)
    rig.feed()
    assert "carrier" in rig.end(ctrl_c, 0)[0]
    assert rig.names() == ["old.csv"]


def test_sigterm_ends_a_command_that_saves_a_pipe(rig):
    rig.start("farlock", "scan", "-", *RAW, "--csv", "old.csv")
    rig.feed()
    rig.end_without_a_trace(sigterm)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ("farlock.track('../a.cf32', 16e3, signal_number=1)", "caught"),
        ("print(main(['scan', '../a.cf32', '--sample-rate', '16k', '--csv', 'old.csv']))", "130"),
    ],
    ids=["track", "main"],
)
def test_a_program_that_calls_the_library_lives_on(rig, call, said):
    code = f"{STUCK_BLOCK}recording_source.transfer = lambda *_: mark() or time.sleep(0.01) or 0"
    last = f"from gnuradio import farlock\ntry: {call}\nexcept KeyboardInterrupt: print('caught')"
    rig.start_with(code, last=last)
    wait_for(rig.is_stuck)
    assert rig.end(sigint, 0)[0] == f"{said}\n"
    assert rig.names() == ["old.csv"]


def test_ctrl_c_while_a_flowgraph_starts_leaves_no_block_running(rig):
    code = f"""{STUCK_BLOCK}
import signal
from gnuradio import farlock, gr
calls, start = [], gr.top_block.start
recording_source.transfer = lambda *_: calls.append(time.sleep(0.01)) or 0
gr.top_block.start = lambda graph: start(graph) or signal.raise_signal(signal.SIGINT)
"""
    last = """
try:
    farlock.track('../a.cf32', 16e3, signal_number=1)
except KeyboardInterrupt:
    before = len(calls)
    time.sleep(0.3)
    print(len(calls) - before)
"""
    rig.start_with(code, last=last)
    assert rig.end(lambda _: None, 0)[0] == "0\n"
