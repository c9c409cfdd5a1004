# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's filters pass rx_rate and rx_freq on as they were. What then reaches the files."""

import json
from fractions import Fraction

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, farlock, filter, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from support import RATE_HZ, ArraySource, carrier, noise, run_blocks
from test_gps import satellite
from test_track_files import START_S, read_tdm

RADIO_HZ = 437e6


def radio_tags(rate_hz, frequency_hz=RADIO_HZ, offset=0, since_s=0):
    return [
        (offset, "rx_time", time_tag_value(START_S + Fraction(since_s))),
        (offset, "rx_rate", float(rate_hz)),
        (offset, "rx_freq", frequency_hz),
    ]


def decimator(center_hz=0.0):
    taps = filter.firdes.low_pass(1, 10 * RATE_HZ, 6e3, 3e3)
    return filter.freq_xlating_fir_filter_ccf(10, taps, center_hz, 10 * RATE_HZ)


def reasons(track, name):
    return [event.reason for event in track.events if event.name == name]


@pytest.mark.parametrize(
    ("radio_rate_hz", "make_filter"),
    [
        (10 * RATE_HZ, decimator),
        (RATE_HZ / 2, lambda: filter.rational_resampler_ccf(2, 1)),
        # As near as a radio's rounding: only the blocks upstream show that this one is stale.
        (RATE_HZ * 25 / 24, lambda: filter.rational_resampler_ccf(24, 25)),
    ],
    ids=["decimator", "interpolator", "24/25"],
)
def test_a_stale_rate_is_reported_and_not_obeyed(radio_rate_hz, make_filter):
    samples = carrier(3, 1000, cn0_dbhz=45, rate_hz=radio_rate_hz)
    track, _ = run_blocks(
        samples, make_filter(), farlock.receiver(RATE_HZ), tags=radio_tags(radio_rate_hz)
    )
    assert len(track) == 30
    assert track.frequency_hz[5:] == pytest.approx(1000, abs=3)
    (warning,) = reasons(track, "warning")
    assert "rx_rate ignored" in warning


@pytest.mark.parametrize(("share", "obeyed"), [(1.0002, True), (0.96, True), (48 / 44.1, False)])
def test_with_no_filter_in_sight_a_first_rate_is_obeyed_if_a_radio_may_have_rounded_it(
    share, obeyed
):
    samples = carrier(3, 3000, cn0_dbhz=50, rate_hz=RATE_HZ * (share if obeyed else 1))
    track, _ = run_blocks(samples, farlock.receiver(RATE_HZ), tags=radio_tags(share * RATE_HZ))
    assert np.median(track.frequency_hz) == pytest.approx(3000, abs=0.2)
    assert (len(reasons(track, "sample_rate")), len(reasons(track, "warning"))) == (
        obeyed,
        not obeyed,
    )


def test_later_tags_count_in_proportion():
    first, second = (carrier(3, 1000, cn0_dbhz=45, rate_hz=k * RATE_HZ) for k in (10, 5))
    tags = radio_tags(10 * RATE_HZ) + radio_tags(5 * RATE_HZ, offset=len(first), since_s=3)
    for offset in (1234, 50_005, 99_999, 200_015):  # between the filter's outputs
        tags += radio_tags(10 * RATE_HZ, offset=offset, since_s=Fraction(offset, 160_000))
    remover = farlock.doppler_remover(RATE_HZ, frequency_table=[(0, 300), (9, 300)])
    track, _ = run_blocks(
        np.append(first, second), decimator(), remover, farlock.receiver(RATE_HZ), tags=tags
    )
    assert len(track) == 60
    assert track.frequency_hz[track.phase_locked] == pytest.approx(700, abs=3)
    assert track.phase_locked[40:].all()
    assert reasons(track, "gap") + reasons(track, "clock_set") == []


def write_sigmf(folder, samples, tags, *filters, **settings):
    graph, source = gr.top_block(), ArraySource(samples, tags)
    receiver = farlock.receiver(RATE_HZ)
    sink = farlock.sigmf_track_sink(folder / "a", RATE_HZ, carrier_free=False, **settings)
    files = farlock.track_file_sink(tdm_path=folder / "a.tdm", **settings)
    graph.connect(source, *filters, receiver, blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect((source, *filters)[-1], sink)
    graph.connect((receiver, 1), (sink, 1))
    graph.connect((receiver, 1), files)
    flowgraph.run(graph, [source, files, sink.samples, sink.records])


def test_the_shift_of_a_translating_filter_reaches_the_files(tmp_path):
    samples = carrier(3, -29_000, cn0_dbhz=45, rate_hz=10 * RATE_HZ)
    tags = radio_tags(10 * RATE_HZ)
    write_sigmf(tmp_path, samples, tags, decimator(-30e3), frequency_shift_hz=-30e3)
    metadata, _, values_hz = read_tdm(tmp_path / "a.tdm")
    assert float(metadata["FREQ_OFFSET"]) + np.median(values_hz) - RADIO_HZ == pytest.approx(
        -29_000, abs=0.2
    )
    written = json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert written["global"]["core:sample_rate"] == RATE_HZ
    assert [each["core:frequency"] for each in written["captures"]] == [RADIO_HZ - 30e3]


def test_sigmf_has_the_radios_rate_and_a_file_for_each(tmp_path):
    first, second = carrier(3, 1000, rate_hz=16_100), carrier(2, 900, rate_hz=8000)
    tags = radio_tags(16_100) + radio_tags(8000, RADIO_HZ + 100, len(first), since_s=3)
    write_sigmf(tmp_path, np.append(first, second), tags)
    for name, samples, rate_hz, clock, frequency_hz in (
        ("a", first, 16_100, "08:34:00.0", RADIO_HZ),
        ("a-2", second, 8000, "08:34:03.0", RADIO_HZ + 100),
    ):
        written = sigmf.sigmffile.fromfile(str(tmp_path / f"{name}.sigmf-meta"))
        written.validate()
        assert written.get_global_field("core:sample_rate") == rate_hz
        assert written.read_samples() == pytest.approx(samples, abs=1e-5)
        (capture,) = written.get_captures()
        assert clock in capture["core:datetime"]
        assert capture["core:frequency"] == frequency_hz
        span = written.get_annotations()[-1]
        assert span["core:sample_start"] + span["core:sample_count"] == len(samples)


def test_the_aligner_follows_the_rate_and_passes_the_tags_on():
    def radio(first_tick, change_tick, frequency_hz):
        """Each sample holds its time. The rate halves at 1010 S/s's `change_tick`."""
        times_s = np.r_[first_tick:change_tick, change_tick:8080:2] / 1010
        tags = radio_tags(1010, frequency_hz, since_s=Fraction(first_tick, 1010))
        tags += [(change_tick - first_tick, "rx_rate", 505.0), (2000, "rx_freq", 5e8)]
        return ArraySource(times_s.astype(complex), tags)

    graph, aligner = gr.top_block(), farlock.time_aligner(1000, 2)
    sources = [radio(0, 4040, 1e8), radio(303, 4444, 2e8)]
    sinks = [blocks.vector_sink_c() for _ in sources]
    for port in range(2):
        graph.connect(sources[port], (aligner, port), sinks[port])
    flowgraph.run(graph, sources)
    assert sinks[0].data() == sinks[1].data()
    assert np.real(sinks[0].data()) == pytest.approx(np.r_[303:4040, 4444:8080:2] / 1010)
    for sink, first_hz, retune in zip(sinks, (1e8, 2e8), (2000 - 303, 2000), strict=True):
        assert sorted(
            (tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()
        ) == [
            (0, "rx_freq", first_hz),
            (0, "rx_rate", 1010),
            (0, "rx_time", (START_S, 0.3)),
            (retune, "rx_freq", 5e8),
            (3737, "rx_rate", 505),
            (3737, "rx_time", (START_S + 4, 0.4)),
        ]


def test_a_gps_tdm_has_the_sky_frequency(tmp_path):
    rate_hz, if_hz, l1_hz, count = 2.1e6, 20e3, 1575.42e6, 2_100_000
    samples = satellite(9, rate_hz, 1.0, 900.0, 48) + noise(count)
    samples *= np.exp(2j * np.pi * if_hz * np.arange(count) / rate_hz)
    graph, source = gr.top_block(), ArraySource(samples, radio_tags(rate_hz, l1_hz - if_hz))
    graph.connect(
        source,
        farlock.gps_acquisition(rate_hz, if_hz=if_hz, prns=[9], max_doppler_hz=2e3),
        farlock.gps_channel(rate_hz, if_hz=if_hz, prn=9),
        files := farlock.track_file_sink(tdm_path=tmp_path / "a.tdm", gps=True),
    )
    flowgraph.run(graph, [source, files])
    metadata, _, values_hz = read_tdm(tmp_path / "a.tdm")
    assert float(metadata["FREQ_OFFSET"]) + values_hz - l1_hz == pytest.approx(900, abs=5)
