# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block through lock() and unlock(), stop() and start(), and a second run().

GNU Radio then drops what its buffers hold, and counts items from 0 again.
"""

import json
import os
import threading
import time
from fractions import Fraction
from itertools import pairwise

import ccsds_ndm
import numpy as np
import pytest
import sigmf
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.flowgraph import SampleCollector
from gnuradio.farlock.blocks.record_blocks import MessageLog
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from support import RATE_HZ, ArraySource, carrier, noise, read_csv
from test_track_files import START_S, read_tdm

PATIENCE_S = 100  # only a flowgraph that hangs uses it up
RADIO_HZ = 2e9
RETUNE_HZ = 700.0


def sky_hz(time_s):
    return 1000 + 20 * time_s


def wait_until(is_done):
    deadline_s = time.monotonic() + PATIENCE_S
    while not is_done():
        assert time.monotonic() < deadline_s, "the flowgraph hangs"
        time.sleep(0.005)


class Radio(ArraySource):
    """Like gr-uhd's source, it tags its first sample at every start, and misses what came between.

    Half a second after a restart it is retuned. With `tagged` off, it tells nothing at all.
    """

    def __init__(self, samples, pause_s=0.0, tagged=True, new_clock_s=None):
        super().__init__(samples.copy())
        self.pause_s, self.tagged, self.new_clock_s = pause_s, tagged, new_clock_s
        self.tags = self.first_tags(START_S)

    def first_tags(self, time_s):
        told = {"rx_time": time_tag_value(time_s), "rx_rate": RATE_HZ, "rx_freq": RADIO_HZ}
        return [(0, key, value) for key, value in told.items() if self.tagged]

    def resume(self):
        tick = self.done + round(self.pause_s * RATE_HZ)
        self.samples, self.done = self.samples[tick:], 0
        clock_s = START_S + Fraction(tick) / Fraction(RATE_HZ)
        self.tags = self.first_tags(clock_s if self.new_clock_s is None else self.new_clock_s)
        if self.tagged:
            self.tags.append((retune := round(RATE_HZ / 2), "rx_freq", RADIO_HZ + RETUNE_HZ))
            later = self.samples[retune:]
            later *= np.exp(-2j * np.pi * RETUNE_HZ * np.arange(len(later)) / RATE_HZ)


class Gate(flowgraph.GuardedBlock):
    """Passes `count` samples in each run of the flowgraph, and then waits or ends the stream."""

    def __init__(self, count, ports):
        super().__init__("gate", [np.complex64] * ports, [np.complex64] * ports)
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self.count, self.left, self.waits = count, count, False

    def resume(self):
        self.left, self.waits = self.count, False

    def transfer(self, inputs, outputs):
        count = min(len(outputs[0]), self.left)
        for given, passed in zip(inputs, outputs, strict=True):
            passed[:count] = given[:count]
        self.left -= count
        if not count and self.waits:
            time.sleep(0.005)
        return count if count or self.waits else flowgraph.WORK_DONE


class Rig:
    """A flowgraph behind a gate, and what must hold of it after a stop and at the end."""

    def __init__(self, folder):
        self.folder, self.graph, self.blocks = folder, gr.top_block(), []
        self.under_way, self.after_a_stop, self.at_the_end = [], [], []

    def connect(self, *points):
        self.blocks += [point[0] if isinstance(point, tuple) else point for point in points]
        for pair in pairwise(points):
            self.graph.connect(*pair)

    def gated(self, *sources, count=4 * RATE_HZ):
        self.gate = Gate(round(count), len(sources))
        for port, source in enumerate(sources):
            self.connect(source, (self.gate, port))
        return self.gate

    def track(self, source, tracker):
        self.connect(source, tracker, blocks.null_sink(gr.sizeof_gr_complex))
        return tracker, 1

    def keep(self, *chain):
        self.connect(*chain, sink := farlock.record_sink())
        self.under_way.append(lambda: sink.track().locked.sum() > 5)
        return sink

    def expect_the_carrier(self, *chain, truth_hz=sky_hz, run_s=4.0, within_hz=10):
        sink = self.keep(*chain)

        def check():
            track = sink.track()
            assert (np.diff(track.time_s) > 0).all()
            assert track.time_s[-1] > 2 * run_s - 0.3
            assert track.locked[-5:].all()
            errors_hz = track.frequency_hz - truth_hz(track.time_s)
            assert np.abs(errors_hz[track.phase_locked]).max(initial=0) < within_hz
            assert np.abs(errors_hz[-5:]).max() < within_hz

        self.at_the_end.append(check)
        return sink

    def wait(self):
        waiter = threading.Thread(
            target=gr.top_block_wait_unlocked, args=[self.graph._impl], daemon=True
        )
        waiter.start()
        waiter.join(PATIENCE_S)
        assert not waiter.is_alive(), "the flowgraph hangs"
        assert [block.error for block in self.blocks if getattr(block, "error", None)] == []

    def run(self, interruption):
        self.gate.waits = interruption != "second run"
        self.graph.start()
        try:
            wait_until(lambda: not self.gate.left and all(each() for each in self.under_way))
            if interruption == "unlock":
                self.graph.lock()
                self.graph.unlock()
            else:
                if interruption == "restart":
                    self.graph.stop()
                self.wait()
                for check in self.after_a_stop:
                    check()
                self.graph.start()
            self.wait()
        finally:
            self.graph.stop()
        for check in self.after_a_stop + self.at_the_end:
            check()


def radio(**settings):
    return Radio(carrier(12, 1000, 20, 45), **settings)


def trackers(rig):
    rig.connect(rig.gated(radio(pause_s=0.1)), search := farlock.acquisition(RATE_HZ))
    for kind in farlock.tracker.__subclasses__():
        rig.expect_the_carrier(rig.track(search, kind(RATE_HZ)))
    chain = farlock.cross_product_discriminator(RATE_HZ), farlock.ukf_frequency_estimator()
    rig.expect_the_carrier(search, *chain)


def prediction_and_steering(rig):
    table = [(0, 500), (20, 900)]
    remover = farlock.doppler_remover(RATE_HZ, frequency_table=table)
    rig.connect(rig.gated(radio(pause_s=1.0)), remover)
    restorer = farlock.doppler_restorer(table)
    rig.expect_the_carrier(rig.track(remover, farlock.receiver(RATE_HZ)), restorer)
    # The carrier passes this edge only after the interruption.
    steering, commands = farlock.radio_steering(RATE_HZ, edge=1150 / RATE_HZ), MessageLog()
    rig.connect(restorer, steering)
    rig.graph.msg_connect(steering, "command", commands, "in")
    rig.connect(restorer, farlock.record_fields(["frequency_hz"]), shown := blocks.vector_sink_f())

    def check():
        assert commands.messages()[0]["freq"] > RADIO_HZ + 1100
        assert shown.data()[-1] > sky_hz(8.5)

    rig.at_the_end.append(check)


def file_sinks(rig, source=None):
    folder, receiver = rig.folder, farlock.receiver(RATE_HZ)
    files = farlock.track_file_sink(folder / "a.csv", folder / "a.tdm", folder / "a.txt")
    samples = farlock.sigmf_track_sink(folder / "a", RATE_HZ)
    rig.connect(rig.gated(source or radio(pause_s=1.0)), receiver, samples)
    rig.connect((receiver, 1), files)
    rig.connect((receiver, 1), (samples, 1))
    rig.under_way.append(lambda: (folder / "a.csv").read_text().count("phase\n") > 20)
    rig.under_way.append(lambda: samples.samples.samples_written and samples.records.nitems_read(0))

    def check_whole():
        rows = read_csv(folder / "a.csv")
        locked, last_s = rows["lock"] != "none", rows["time_s"][-1]
        assert rows["frequency_hz"][locked] == pytest.approx(sky_hz(rows["time_s"][locked]), abs=10)
        _, times_s, values_hz = read_tdm(folder / "a.tdm")
        assert values_hz == pytest.approx(sky_hz(times_s - START_S), abs=10)
        assert times_s[-1] - START_S == pytest.approx(last_s - 0.05, abs=1e-3)
        assert np.loadtxt(folder / "a.txt")[:, 0] - START_S == pytest.approx(
            rows["time_s"][locked], abs=1e-3
        )
        written = sigmf.sigmffile.fromfile(str(folder / "a.sigmf-meta"))
        written.validate()
        assert written.sample_count == samples.samples.samples_written
        return last_s, written

    def check_both_runs():
        last_s, written = check_whole()
        assert last_s > 8.7
        capture, span = written.get_captures()[-1], written.get_annotations()[-1]
        dropped = capture["core:global_index"] - capture["core:sample_start"]
        assert (written.sample_count + dropped) / RATE_HZ == pytest.approx(last_s, abs=0.11)
        assert span["core:sample_start"] + span["core:sample_count"] == written.sample_count

    rig.after_a_stop.append(check_whole)
    rig.at_the_end.append(check_both_runs)


def simulator(rig):
    source = farlock.signal_source(
        RATE_HZ, frequency_hz=1000, rate_hz_per_s=20, cn0_dbhz=45, duration_s=100
    )
    rig.expect_the_carrier(rig.track(rig.gated(source), farlock.receiver(RATE_HZ)))


def recording(rig):
    carrier(45, 1000, 20, 45).astype(np.complex64).tofile(rig.folder / "in.cf32")
    source = farlock.recording_source(rig.folder / "in.cf32", sample_rate_hz=RATE_HZ)
    rig.expect_the_carrier(rig.track(rig.gated(source), farlock.receiver(RATE_HZ)))


def gps(rig):
    rate_hz = 2.1e6
    sky = {"prns": [9], "cn0s_dbhz": [48], "dopplers_hz": [900], "code_phases_chips": [300]}
    source = farlock.gps_source(rate_hz, duration_s=10, tones=[[42e3, 20.0, 1e3]], **sky)
    sink = rig.expect_the_carrier(
        rig.gated(source, count=1.2 * rate_hz),
        farlock.gps_acquisition(rate_hz, prns=[9], max_doppler_hz=2e3),
        farlock.gps_channel(rate_hz, prn=9),
        truth_hz=lambda _: 900,
        run_s=1.2,
    )

    def check():
        track = sink.track()
        expected_chips = 300 + 900 / 1540 * track.time_s[-1]
        assert track["code_phase_chips"][-1] == pytest.approx(expected_chips, abs=0.2)

    rig.at_the_end.append(check)


def arrays(rig):
    rate_hz, count = 1e5, 150_000
    places = [(0, 0, 0), (900, 0, 0), (0, 900, 0), (700, 800, 0)]
    source = farlock.array_source(
        rate_hz, positions_m=places, frequency_hz=9e3, cn0_dbhz=50, duration_s=10
    )
    gate = rig.gated(*((source, port) for port in range(4)), count=count)
    aligner, whole = farlock.time_aligner(rate_hz, 4), farlock.antenna_array(rate_hz, 4)
    correlator = farlock.array_correlator(rate_hz, antennas=4)
    combiner, kept = farlock.array_combiner(antennas=4), farlock.solution_sink(4)
    for port in range(4):
        rig.connect((gate, port), (aligner, port))
        for reader in (whole, correlator, combiner):
            rig.connect((aligner, port), (reader, port))
    smoother = farlock.delay_kalman(antennas=4)
    fit = farlock.delay_least_squares(positions_m=places)
    rig.connect(correlator, fit, smoother, (combiner, 4))
    rig.connect(smoother, kept)
    rig.connect(smoother, farlock.array_monitor(4))
    rig.under_way.append(lambda: kept.solutions()["locked"].any())
    for array in (whole, combiner):
        records = rig.track(array, farlock.receiver(rate_hz))
        sink = rig.expect_the_carrier(records, truth_hz=lambda _: 9e3, run_s=count / rate_hz)

        def check(sink=sink):
            assert sink.track()["cn0_dbhz"][-1] == pytest.approx(50 + 6, abs=1)

        rig.at_the_end.append(check)


def several_signals(rig):
    samples = carrier(12, 1000, 20, 45) + carrier(12, -3000, -35, 200) * 0.5
    rig.connect(gate := rig.gated(Radio(samples, pause_s=1.0)), survey := farlock.survey(RATE_HZ))
    bank, monitor = farlock.receiver_bank(RATE_HZ), farlock.monitor(RATE_HZ)
    rig.expect_the_carrier(gate, bank, farlock.signal_picker(1))
    rig.connect(gate, monitor)
    rig.connect(bank, (monitor, 1))

    def check():
        monitor.spectra.catch_up()
        assert monitor.recent.tracks()[1]["time_s"][-1] == pytest.approx(
            monitor.recent.now_s, abs=0.5
        )
        assert [round(each.rate_hz_per_s) for each in survey.signals()] == [20, -35]

    rig.at_the_end.append(check)


RIGS = [
    several_signals,
    trackers,
    prediction_and_steering,
    file_sinks,
    simulator,
    recording,
    gps,
    arrays,
]


@pytest.mark.parametrize("interruption", ["unlock", "restart", "second run"])
@pytest.mark.parametrize("build", RIGS, ids=lambda build: build.__name__)
def test_every_block_carries_on(build, interruption, tmp_path):
    build(rig := Rig(tmp_path))
    rig.run(interruption)


def test_no_block_is_missing_from_that(tmp_path):
    tried = set()
    for build in RIGS:
        build(rig := Rig(tmp_path))
        tried |= {type(block) for block in rig.blocks}
    public = [getattr(farlock, name) for name in farlock.__all__]
    kinds = {each for each in public if hasattr(each, "to_basic_block")}
    kinds |= {
        each for each in public if isinstance(each, type) and issubclass(each, gr.hier_block2)
    }
    assert kinds - tried == {farlock.tracker}  # which is abstract


def test_a_loss_that_no_tag_tells_of_breaks_the_phase_and_is_reported(tmp_path):
    rig, receiver = Rig(tmp_path), farlock.receiver(RATE_HZ)
    samples = carrier(12, 1000, 0, 45)
    samples[round(5 * RATE_HZ) :] = carrier(7, 1060, 0, 45, seed=1)
    sink = rig.keep(rig.track(rig.gated(Radio(samples, 1.0, tagged=False)), receiver))
    rig.graph.msg_connect(receiver, "events", sink, "events")
    rig.run("second run")
    track = sink.track()
    assert len(track) == 80
    assert track["phase_breaks"][40] > track["phase_breaks"][39]
    assert track.locked[45:].all()
    assert track.frequency_hz[40:][track.locked[40:]] == pytest.approx(1060, abs=5)
    (told,) = (event for event in track.events if event.name == "restart")
    assert "no tag tells" in told.reason


@pytest.mark.parametrize("interruption", ["restart", "second run"])
@pytest.mark.parametrize(
    "new_clock_s", [START_S + 200_000, START_S - 500, 0], ids=["days on", "back", "no date"]
)
def test_a_radio_that_restarts_with_another_clock(tmp_path, new_clock_s, interruption):
    file_sinks(rig := Rig(tmp_path), radio(new_clock_s=Fraction(new_clock_s)))
    rig.at_the_end, rig.after_a_stop = [], []
    rig.run(interruption)
    segments = ccsds_ndm.from_file(str(tmp_path / "a.tdm")).body.segments
    assert len(segments) == (1 if new_clock_s > START_S else 2)
    assert len(segments[-1].data.observations) > 30
    text = (tmp_path / "a.tdm").read_text()
    assert ("computer's clock" in text) == (new_clock_s == 0)
    captures = json.loads((tmp_path / "a.sigmf-meta").read_text())["captures"]
    assert captures[0]["core:datetime"].startswith("2025-03-02T08:34:00")
    if new_clock_s:
        minute = time.strftime("%Y-%m-%dT%H:%M", time.gmtime(new_clock_s))
        assert minute in text.splitlines()[-2]
        assert captures[-1]["core:datetime"].startswith(minute)
    doppler_s = np.loadtxt(tmp_path / "a.txt")[:, 0]
    assert (np.diff(doppler_s) > 0).all()
    assert new_clock_s < START_S or doppler_s[-1] == pytest.approx(new_clock_s + 3.9, abs=0.11)


def test_a_tdm_that_had_no_lock_at_the_first_stop_is_written_later(tmp_path):
    samples = carrier(12, 1000, 20, 45)
    samples[: round(4 * RATE_HZ)] = noise(round(4 * RATE_HZ))
    rig, files = Rig(tmp_path), farlock.track_file_sink(tdm_path=tmp_path / "a.tdm")
    rig.connect(rig.track(rig.gated(Radio(samples)), farlock.receiver(RATE_HZ)), files)
    with pytest.warns(UserWarning, match="for want of lock"):
        rig.run("second run")
    assert len(read_tdm(tmp_path / "a.tdm")[1]) > 30


def test_a_tdm_in_a_pipe_goes_on_in_a_new_segment(tmp_path):
    reader, writer = os.pipe()
    rig, files = Rig(tmp_path), farlock.track_file_sink(tdm_path=f"/dev/fd/{writer}")
    rig.connect(rig.track(rig.gated(radio()), farlock.receiver(RATE_HZ)), files)
    rig.run("second run")
    (tmp_path / "a.tdm").write_bytes(os.read(reader, 1 << 16))
    os.close(reader)
    os.close(writer)
    assert len(ccsds_ndm.from_file(str(tmp_path / "a.tdm")).body.segments) == 2


def test_a_sink_that_joins_at_unlock_learns_the_date_and_the_frequency(tmp_path):
    rig = Rig(tmp_path)
    rig.keep(records := rig.track(rig.gated(radio()), farlock.receiver(RATE_HZ)))
    rig.gate.waits = True
    rig.graph.start()
    wait_until(lambda: not rig.gate.left and rig.under_way[0]())
    rig.graph.lock()
    rig.connect(records, late := farlock.record_sink())
    rig.graph.unlock()
    rig.wait()
    assert late.origin.start_time_ns == pytest.approx(START_S * 10**9, rel=0, abs=10)
    assert late.origin.frequency_hz == RADIO_HZ


def test_a_source_that_has_ended_stays_so():
    graph, records = gr.top_block(), farlock.record_sink()
    source = farlock.signal_source(RATE_HZ, frequency_hz=1000, duration_s=2)
    graph.connect(source, receiver := farlock.receiver(RATE_HZ), samples := SampleCollector())
    graph.connect((receiver, 1), records)
    for _ in range(3):
        graph.run()
        assert (len(records.track()), len(samples.samples())) == (20, 2 * RATE_HZ)
