# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock.track's settings, and the rules that Python shares with the C++ blocks."""

import json
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.base.outputs import Outputs
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from gnuradio.farlock.recordings.writer import SampleWriter
from support import RATE_HZ, ArraySource, carrier

START_TIME, START_S = "2025-03-02T08:34:00Z", 1_740_904_440


@pytest.mark.parametrize("from_file", [False, True])
def test_track_takes_a_date_and_a_radio_frequency(tmp_path, from_file):
    signal = carrier(3, 2000, 300).astype(np.complex64)
    if from_file:
        signal.tofile(signal := tmp_path / "a.cf32")
    (curve := tmp_path / "curve.txt").write_text(f"{START_S - 10} -1000\n{START_S + 10} 5000\n")
    narrow = {"predict": curve, "span_hz": 100, "max_rate_hz_per_s": 10}
    with pytest.raises(farlock.InputError, match=r"no date: give start_time$"):
        farlock.track(signal, RATE_HZ, **narrow)
    track = farlock.track(signal, RATE_HZ, start_time=START_TIME, frequency_hz=437e6, **narrow)
    assert track.locked.mean() > 0.9
    assert track.frequency_hz[track.locked] == pytest.approx(
        2000 + 300 * track.time_s[track.locked], abs=1
    )
    assert (track.origin.start_time_ns, track.origin.frequency_hz) == (START_S * 10**9, 437e6)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, "give format and sample_rate_hz$"),
        ({"format": "ci8", "sample_rate_hz": 1}, ": sample_rate_hz must be"),
        ({"format": "ci8", "sample_rate_hz": 1e4, "channel": 1}, ": channel must be"),
        ({"format": "ci8", "sample_rate_hz": 1e4, "max_dwell_s": -1}, "^max_dwell_s"),
        ({"format": "ci8", "sample_rate_hz": 1e4, "false_alarm_probability": 2}, "^false_alarm_pr"),
    ],
)
def test_errors_name_keywords(tmp_path, keywords, words):
    (tmp_path / "a.bin").write_bytes(bytes(80))
    with pytest.raises(ValueError, match=words):
        farlock.track(tmp_path / "a.bin", **keywords)


def test_the_command_names_options_and_leaves_a_file_name_alone(command, tmp_path):
    (tmp_path / "prn<format>.bin").write_bytes(bytes(80))
    assert command("track", "prn<format>.bin", status=2).stderr == (
        "farlock: prn<format>.bin does not state its sample format: "
        "give --format and --sample-rate\n"
    )


@pytest.mark.parametrize("first_s", [-20.0, 7.3])
def test_a_prediction_is_the_curve_of_the_core(first_s):
    random = np.random.default_rng(1)
    table = np.c_[first_s + np.cumsum(random.uniform(0.2, 2, 40)), random.uniform(-400, 400, 40)]
    graph, sink = gr.top_block(), farlock.record_sink()
    source = farlock.signal_source(1e3, frequency_table=table.tolist(), duration_s=80)
    graph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect((source, 1), sink)
    flowgraph.run(graph, [sink])
    truth = sink.track()
    assert truth.time_s[-1] > table[-1, 0]
    core = [truth.phase_cycles, truth.frequency_hz, truth["rate_hz_per_s"]]
    assert np.array(farlock.Prediction(table).at(truth.time_s)) == pytest.approx(
        np.array(core), abs=1e-8
    )


@pytest.mark.parametrize(
    ("late_samples", "dropped"),
    [
        ([0, 250, 250], 250),
        ([0, -0.4, 250.4], 250),  # less than half a sample early is on time
        ([0, -5000, -4750], 250),  # the clock was set back
        ([0, 86_401_000, 86_401_250], 250),  # or on, by more than a day
    ],
)
def test_written_samples_have_the_gaps_that_the_blocks_see(tmp_path, late_samples, dropped):
    tags = [
        (1000 * n, "rx_time", time_tag_value(START_S + n + Fraction(late) / 1000))
        for n, late in enumerate(late_samples)
    ]
    graph, source = gr.top_block(), ArraySource(np.zeros(3000), tags)
    with Outputs() as outputs:
        writer = SampleWriter(outputs, tmp_path / "a.sigmf-data", 1e3)
        graph.connect(source, writer)
        flowgraph.run(graph, [source, writer])
        writer.describe("", captures=writer.captures(None))
    last = json.loads((tmp_path / "a.sigmf-meta").read_text())["captures"][-1]
    assert last["core:global_index"] - last["core:sample_start"] == dropped
