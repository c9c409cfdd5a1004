# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor blocks and their windows, which are drawn off screen."""

import os
import re
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.base.records import Event
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.qt.recent import BINS, Recent
from waveforms import Air

RATE_HZ = 8000
OFF_SCREEN = {"QT_QPA_PLATFORM": "offscreen"}


def watched(samples, tags=()):
    graph, receiver = gr.top_block(), farlock.receiver(RATE_HZ, modulation="auto")
    monitor, records = farlock.monitor(RATE_HZ, 20, "auto"), farlock.record_sink()
    source = blocks.vector_source_c(samples.astype("c8").tolist(), False, 1, list(tags))
    graph.connect(source, receiver, blocks.null_sink(8))
    graph.connect(source, monitor)
    graph.connect((receiver, 1), records)
    for port in (1, 2):
        graph.connect((receiver, port), (monitor, port))
    graph.msg_connect(receiver, "events", monitor, "events")
    graph.msg_connect(monitor, "point", receiver, "point")
    flowgraph.run(graph)
    return monitor, records.track()


def off_screen(name):
    """In a process of its own, because no test may fork after Qt has started."""
    code = f"import test_monitor; test_monitor.{name}()"
    folder = os.path.dirname(__file__)
    subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env=os.environ | OFF_SCREEN,
        check=True,
        timeout=100,
    )


def look_at_qpsk():
    air = Air(1, 12, RATE_HZ)
    monitor, _ = watched(air.keyed("qpsk", 400) * air.carrier(1000, 20, 45) + air.noise())
    view = monitor.qwidget()
    view.residual.setChecked(True)
    view.refresh()
    assert view.lamp.text() == "Phase lock"
    assert "qpsk" in view.caption.text()
    assert "identified" in view.log.text()
    frequency_hz, time_s = view.curves[1][0].getData()
    assert np.nanmax(np.abs(frequency_hz - 1000 - 20 * time_s)) < 3
    assert np.nanmax(np.abs(view.curves[1][1].getData()[1])) < 3
    assert np.abs(view.dots.getData()).mean() == pytest.approx(1, abs=0.1)


def click_on_the_weaker():
    from PyQt5 import QtCore, QtTest

    graph, receiver, monitor = gr.top_block(), farlock.receiver(RATE_HZ), farlock.monitor(RATE_HZ)
    air = Air(2, 1, RATE_HZ)
    both = air.carrier(1000, 0, 50) + air.carrier(-2500, 0, 44) + air.noise()
    pace = blocks.throttle(8, 5 * RATE_HZ)
    graph.connect(blocks.vector_source_c(both.tolist(), True), pace, receiver, blocks.null_sink(8))
    graph.connect(pace, monitor)
    graph.connect((receiver, 1), (monitor, 1))
    graph.msg_connect(receiver, "events", monitor, "events")
    graph.msg_connect(monitor, "point", receiver, "point")
    view = monitor.qwidget()
    view.show()

    def wait_for(frequency_hz):
        while (
            not (shown := re.search(r": (\S+) Hz", view.caption.text()))
            or abs(float(shown[1]) - frequency_hz) > 2
        ):
            QtTest.QTest.qWait(50)

    graph.start()
    try:
        wait_for(1000)
        receiver._post(pmt.intern("point"), pmt.intern("nonsense"))
        box = view.waterfall.getViewBox()
        place = view.plots.mapFromScene(
            box.mapViewToScene(QtCore.QPointF(-2480, box.viewRect().center().y()))
        )
        QtTest.QTest.mouseClick(view.plots.viewport(), QtCore.Qt.LeftButton, pos=place)
        wait_for(-2500)
        assert sorted(monitor.recent.tracks()) == [1, 2]
        assert any(each.name == "changed" for each in monitor.recent.events())
    finally:
        graph.stop()
        graph.wait()


def lose_the_signal():
    monitor = farlock.monitor(RATE_HZ)
    rows = np.zeros(1, farlock.RECORD_DTYPE)
    rows["lock"] = 2
    monitor.recent.add_records(rows)
    view, lamps = monitor.qwidget(), []
    for name in ("phase_lock", "lost"):
        monitor.recent.add_event(Event(name, "", 0.05, 0))
        view.refresh()
        lamps.append(view.lamp.text())
    assert lamps == ["Phase lock", "No lock"]


def look_at_an_array():
    graph, monitor = gr.top_block(), farlock.array_monitor(2)
    source = farlock.array_source(
        1e5,
        positions_m=[(0, 0, 0)] * 2,
        cable_delays_s=[0, 5e-5],
        gains_db=[0, -6],
        modulation="bpsk",
        symbol_rate_bd=2e4,
        cn0_dbhz=55,
        duration_s=1,
    )
    correlator = farlock.array_correlator(1e5, antennas=2)
    for port in range(2):
        graph.connect((source, port), (correlator, port))
    graph.connect(correlator, monitor)
    flowgraph.run(graph)
    view = monitor.qwidget()
    view.refresh()
    assert view.lamp.text() == "Aligned"
    assert np.diff(view.bars[0].opts["height"])[0] == pytest.approx(50, abs=2)
    assert view.bars[2].opts["height"][0] > view.bars[2].opts["height"][1] > 0


@pytest.mark.parametrize(
    "name", ["look_at_qpsk", "click_on_the_weaker", "lose_the_signal", "look_at_an_array"]
)
def test_the_window(name):
    off_screen(name)


def test_the_waterfall_keeps_its_place_across_a_gap_and_a_retune():
    def tag(offset, key, value):
        return gr.python_to_tag([offset, pmt.intern(key), value, pmt.PMT_F])

    def time(seconds):
        return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0))

    air = Air(3, 4, RATE_HZ)
    samples = np.concatenate([air.carrier(hz, 0, 50) + air.noise() for hz in (1000, 250)])
    tags = [tag(0, "rx_time", time(100)), tag(0, "rx_freq", pmt.from_double(1e9))]
    tags += [
        tag(4 * RATE_HZ, "rx_time", time(107)),
        tag(4 * RATE_HZ, "rx_freq", pmt.from_double(1e9 + 750)),
    ]
    monitor = watched(samples, tags)[0]
    monitor.spectra.catch_up()
    recent = monitor.recent
    powers, _ = recent.waterfall()
    is_seen = powers.any(axis=1)
    assert (recent.now_s, is_seen.sum() * recent.slot_s) == pytest.approx((11, 8), abs=0.3)
    peaks_hz = recent.tuning_hz + (powers[is_seen].argmax(axis=1) / BINS - 0.5) * RATE_HZ
    assert np.mean(np.abs(peaks_hz - 1000) < 8) > 0.97


def test_memory_is_flat():
    recent, records, sizes = Recent(RATE_HZ, 10), np.zeros(50, farlock.RECORD_DTYPE), []
    tracemalloc.start()
    for second in range(600):
        records["time_whole_s"], records["reserved"] = second, second
        recent.add_records(records)
        recent.add_spectrum(second, np.ones(BINS))
        recent.add_event(Event("identified", "carrier", second, 0, None, second))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < sizes[100] + 50e3


def test_nothing_imports_qt_before_a_window_is_wanted():
    code = (
        "import sys; from gnuradio import farlock; farlock.monitor(1e3); exit('PyQt5' in "
        "sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("options", [[], ["--all"], ["--smooth"]])
def test_the_command_shows_the_window_and_writes_the_same_rows(options, command, tmp_path):
    command("simulate", "bpsk", "--duration", 4, "--output", "a.sigmf-data")
    command("track", "a.sigmf-meta", *options, "--csv", "plain.csv")
    run = ["farlock", "track", "a.sigmf-meta", *options, "--csv", "watched.csv", "--monitor"]
    with subprocess.Popen(
        run, cwd=tmp_path, env=os.environ | OFF_SCREEN, stderr=subprocess.PIPE, text=True
    ) as process:
        assert any("Close the window" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0
    assert (tmp_path / "watched.csv").read_text() == (tmp_path / "plain.csv").read_text()


def test_without_a_display_the_command_says_so(command, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    command("simulate", "carrier", "--duration", 1, "--output", "a.sigmf-data")
    assert "needs a display" in command("track", "a.sigmf-meta", "--monitor", status=2).stderr
