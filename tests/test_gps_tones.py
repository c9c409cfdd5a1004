# SPDX-License-Identifier: GPL-3.0-or-later
"""Tones are taken out in gps_acquisition, and nothing else is."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.flowgraph import SampleCollector
from gnuradio.farlock.simulation.gps_trial import run_gps_trial
from gnuradio.farlock.simulation.scenarios import gps_tones
from gnuradio.farlock.studies.gps_tones import prompt_snr_db
from support import ArraySource, noise, read_csv, rms
from test_gps import run_bank, satellite, tone

RATE_HZ = 2.1e6
QUICK = {"prns": [9], "max_doppler_hz": 0.0, "max_dwell_s": 0.01, "repeat_s": 0.0}


def three_tones(duration_s, rate_hz=RATE_HZ, if_hz=0.0):
    """At the IF, on a code line of a satellite at 900 Hz, and sweeping across both."""
    return sum(
        tone(rate_hz, duration_s, if_hz + hz, 20, sweep)
        for hz, sweep in ((0, 0), (42_900, 0), (-50e3, 100e3))
    )


def cleaned(samples, tags=(), chunks=None):
    """The samples and the tags that leave gps_acquisition."""
    graph, source = gr.top_block(), ArraySource(samples, tags, chunks)
    search = farlock.gps_acquisition(RATE_HZ, **QUICK)
    output, tagged = SampleCollector(), blocks.vector_sink_c()
    graph.connect(source, search, output)
    graph.connect(search, tagged)
    flowgraph.run(graph, [source, output])
    return output.samples(), [(tag.offset, pmt.to_python(tag.key)) for tag in tagged.tags()]


def loss_db(alone, among):
    """From the prompts, whose signal is the same in both runs and whose noise is nearly so."""
    assert among.track.phase_locked[3:].all()
    assert np.abs(among.track.frequency_hz[3:] - 900).max() < 3

    def snr(prompts):
        return np.mean(prompts.real**2) / np.mean(prompts.imag**2) - 1

    return 10 * np.log10(snr(alone.prompts[-900:]) / snr(among.prompts[-900:]))


@pytest.mark.parametrize("kind", ["steady", "switched", "near DC", "50 dB", "fast sweep"])
def test_a_weak_satellite_is_held_among_tones(kind):
    samples = satellite(9, RATE_HZ, 1.2, 900.0, 35) + noise(2_520_000)
    tones = {
        "steady": lambda: three_tones(1.2),
        "switched": lambda: three_tones(1.2) * (np.arange(len(samples)) % 420_001 < 150_000),
        "near DC": lambda: tone(RATE_HZ, 1.2, 3, 20) + tone(RATE_HZ, 1.2, -300, 20, 1000),
        "50 dB": lambda: three_tones(1.2) * 10**1.5,
        "fast sweep": lambda: tone(RATE_HZ, 1.2, 0, 20, 1e7),
    }[kind]()
    alone, among = (
        run_bank(each, RATE_HZ, [9], most_prompts=2000, max_doppler_hz=1e3)[9]
        for each in (samples, samples + tones)
    )
    assert loss_db(alone, among) < 0.5


def test_real_samples_among_tones():
    samples = (satellite(9, 4e6, 1.2, 900.0, 38, 1e6) + noise(4_800_000)).real
    alone, among = (
        farlock.track_gps(each, 4e6, if_hz=1e6, prns=[9], max_doppler_hz=1e3, most_prompts=2000)[9]
        for each in (samples, samples + three_tones(1.2, 4e6, 1e6).real)
    )
    assert loss_db(alone, among) < 0.5


@pytest.mark.parametrize("cn0_dbhz", [35, 75])
def test_samples_without_tones_lose_only_their_offset(cn0_dbhz):
    samples = (satellite(9, RATE_HZ, 0.2, 900.0, cn0_dbhz) + noise(420_000) + 3).astype("F")
    change = cleaned(samples)[0] - samples
    assert np.abs(change - change[0]).max() < 1e-5
    assert abs(change[0] + 3) < 0.05


@pytest.mark.parametrize("count", [1, 2047, 32_768, 34_816, 34_817, 200_000])
def test_samples_and_tags_keep_their_places_whatever_the_buffers(count):
    wanted = noise(count)
    samples = wanted + three_tones(0.1)[:count]
    tags = [(count // 2, "mark", 1)]
    output, found = cleaned(samples, tags)
    chunks = iter(np.random.default_rng(0).integers(1, 3000, 10**5))
    assert np.array_equal(output, cleaned(samples, tags, chunks)[0])
    assert (len(output), found) == (count, [(count // 2, "mark")])
    if count > 10_000:
        assert rms((output - wanted)[2048:-2048]) < 0.2


def test_a_short_pulse_of_a_tone_is_taken_out():
    samples, pulse = noise(100_000), slice(40_000, 58_000)  # inside one block
    spoilt = samples.copy()
    spoilt[pulse] += tone(RATE_HZ, 0.1, 42_900, 20)[pulse]
    assert rms((cleaned(spoilt)[0] - samples)[pulse]) < 0.5


@pytest.mark.parametrize("gap_s", [0.01, 2.0])
def test_tones_are_taken_out_across_a_gap(gap_s):
    samples = satellite(9, RATE_HZ, 1.2, 900.0, 38) + noise(2_520_000) + three_tones(1.2)
    samples = np.delete(samples, np.s_[1_050_000:1_071_000])
    tags = [
        (offset, "rx_time", pmt.make_tuple(pmt.from_uint64(int(s)), pmt.from_double(s % 1)))
        for offset, s in ((0, 0.0), (1_050_000, 0.5 + gap_s))
    ]
    graph, source, records = gr.top_block(), ArraySource(samples, tags), farlock.record_sink()
    search = farlock.gps_acquisition(RATE_HZ, prns=[9], max_doppler_hz=1e3)
    graph.connect(source, search, farlock.gps_channel(RATE_HZ, prn=9), records)
    flowgraph.run(graph, [source, records])
    track = records.track()
    assert track.time_s[-1] == pytest.approx(1.1 + round(gap_s))
    assert track.phase_locked[[3, 4, -3, -2, -1]].all()
    assert np.abs(track.frequency_hz[track.locked] - 900).max() < 5


@pytest.mark.parametrize("is_real", [False, True])
def test_simulated_tones_have_their_level_place_and_time(is_real):
    graph, output = gr.top_block(), SampleCollector()
    tones = [[2e5, 20.0, 1e6, 0.02, 0.06]]
    source = farlock.gps_source(
        RATE_HZ, cn0s_dbhz=[0], tones=tones, duration_s=0.1, real_samples=is_real
    )
    graph.connect(source, output)
    flowgraph.run(graph, [output])
    samples, on = output.samples(), np.s_[42_000:126_000]
    noise_rms = rms(np.delete(samples, on))
    line = np.mean((samples * tone(RATE_HZ, 0.1, 2e5, 0, 1e6).conj())[on])
    assert abs(line) / noise_rms == pytest.approx(10 / np.sqrt(2 if is_real else 1), rel=0.02)
    assert rms(samples[on]) == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("bad", [[1e3], [3e6, 20], [1e3, 20, 0, 2, 1], [1e3, np.nan]])
def test_a_bad_tone_is_refused(bad):
    with pytest.raises(ValueError, match="tone"):
        farlock.gps_source(RATE_HZ, tones=[bad])


def test_the_scenario_costs_little():
    scenario = gps_tones(500, prns=[14]).changed(sample_rate_hz=RATE_HZ, duration_s=3.0)
    among, alone = (
        run_gps_trial(each, most_prompts=10**4, max_doppler_hz=4e3)[14]
        for each in (scenario, scenario.changed(tones=[]))
    )
    assert not among.is_lost()
    assert among.bit_errors() == 0
    assert prompt_snr_db(alone) - prompt_snr_db(among) < 1


def test_the_command_needs_no_option(command, tmp_path):
    command("simulate", "gps-tones", "--duration", 1, "--prn", "3,14", "--output", "t.sigmf-data")
    command("gps", "t.sigmf-meta", "--prn", "3,4,14", "--csv", "t.csv")
    rows, truth = read_csv(tmp_path / "t.csv"), read_csv(tmp_path / "t.truth.csv")
    assert np.array_equal(rows["prn"], truth["prn"])
    assert rows["frequency_hz"] == pytest.approx(truth["frequency_hz"], abs=3)
