# SPDX-License-Identifier: GPL-3.0-or-later
"""Every signal in a band is listed once, and each can be followed."""

import csv
import re

import ccsds_ndm
import numpy as np
import pmt
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks.record_blocks import MessageLog
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from scipy import signal
from support import ArraySource
from waveforms import Air, wrong_rows

RAW = "in.cf32", "--sample-rate", 24e3
DATED = "--start-time", "2025-03-02T08:34:00Z", "--frequency", 437e6


def kinds(samples, air, **settings):
    return [each.modulation for each in farlock.scan(samples, air.rate_hz, **settings)]


def run_bank(samples, air, chunks=None, **settings):
    graph, sink = gr.top_block(), farlock.record_sink()
    bank = farlock.receiver_bank(air.rate_hz, **settings)
    source = ArraySource(samples.astype(np.complex64), chunks=chunks)
    graph.connect(source, bank, sink)
    graph.msg_connect(bank, "events", sink, "events")
    graph.run()
    return sink.track()


def rows_of(track, number):
    return farlock.Track(track.records[track.signal_numbers == number])


def three(air):
    """A spur, data and a beacon, in falling order of strength."""
    data = air.carrier(6000, -40, 44) * air.keyed("bpsk", 1200)
    return air.carrier(-7000, 0, 50) + data + air.carrier(-2000, 30, 33) + air.noise()


def test_the_crowded_band(command, tmp_path):
    command("simulate", "crowded-band", "--duration", 9, "--seed", 3, "--output", "a.sigmf-data")
    said = command("scan", "a.sigmf-meta", "--csv", "a.csv", "--plot", "a.png").stdout
    rows = list(csv.DictReader((tmp_path / "a.csv").open()))
    assert [row["modulation"] for row in rows] == ["gmsk", "carrier", "pm", "bpsk", "cw", "carrier"]
    assert [row["signal"] for row in rows] == list("123456")
    assert [line.split()[0] for line in said.splitlines()] == ["Signal", *"123456", "Read"]
    truth = np.genfromtxt(tmp_path / "a.truth.csv", delimiter=",", names=True)
    for row, number in zip(rows, (5, 1, 4, 3, 6, 2), strict=True):
        path = truth[(truth["signal"] == number) & np.isfinite(truth["frequency_hz"])]
        middle_s = (float(row["start_s"]) + float(row["stop_s"])) / 2
        expected_hz = np.interp(middle_s, path["time_s"], path["frequency_hz"])
        assert float(row["frequency_hz"]) == pytest.approx(expected_hz, abs=3)
        assert float(row["rate_hz_per_s"]) == pytest.approx(path["rate_hz_per_s"][0], abs=3)
    assert (float(rows[0]["start_s"]), float(rows[0]["stop_s"])) == pytest.approx(
        (1, 7.8), abs=0.11
    )
    assert (rows[1]["symbol_rate_bd"], rows[1]["bandwidth_hz"]) == ("", "")
    assert float(rows[2]["subcarrier_hz"]) == pytest.approx(6400, abs=2)
    assert (tmp_path / "a.png").stat().st_size > 100_000


WHOLES = {
    "tones": (lambda air: np.exp(1.8j * np.sin(2 * np.pi * 1300 * air.time_s)), "pm"),
    "square subcarrier": (lambda air: air.pm(1.2, air.bits(200), 200, -1700), "pm"),
    "biphase": (lambda air: air.pm(1.0, air.bits(600), 600, "biphase"), "pm"),
    "key clicks": (lambda air: air.morse(25), "cw"),
    "far tones": (lambda air: air.fsk(air.bits(100), 100, 9, 50), "fsk"),
    "tones with lines": (lambda air: air.fsk(air.bits(1200), 1200, 1), "fsk"),
    "sidelobes": (lambda air: air.nrz(air.bits(600), 600), "bpsk"),
}


@pytest.mark.parametrize("cn0_dbhz", [45, 62])
@pytest.mark.parametrize("name", WHOLES)
def test_the_parts_of_a_signal_are_one_signal(name, cn0_dbhz):
    air, (make, modulation) = Air(2, 8), WHOLES[name]
    assert kinds(air.carrier(3100, -25, cn0_dbhz) * make(air) + air.noise(), air) == [modulation]


@pytest.mark.parametrize("kind", ["carrier", "gmsk"])
def test_an_image_is_not_listed(kind):
    air = Air(3, 8)
    clean = air.carrier(5000, -30, 68) * (1 if kind == "carrier" else air.keyed(kind, 1200))
    (found,) = farlock.scan(clean + 0.06 * clean.conj() + air.noise(), air.rate_hz)
    assert (found.modulation, found.frequency_hz) == (kind, pytest.approx(4881, abs=5))


@pytest.mark.parametrize("seed", [4, 5])
def test_a_weak_carrier_is_found_40_db_below_a_neighbour(seed):
    air = Air(seed, 12)
    samples = air.carrier(3000, -20, 55) + air.carrier(4100, 15, 15) + air.noise()
    found = farlock.scan(samples, air.rate_hz)
    assert [round(each.rate_hz_per_s) for each in found] == [-20, 15]


@pytest.mark.parametrize(("taps", "seed"), [(21, 6), (101, 6), (21, 36), (101, 26)])
def test_a_passband_is_no_signal(taps, seed, command, tmp_path):
    air = Air(seed, 12)
    shaped = signal.lfilter(signal.firwin(taps, 0.7, window="boxcar"), [1, 0.4j], air.noise())
    (shaped + 0.02 * Air(seed + 1, 12).noise() + 1).astype(np.complex64).tofile(
        tmp_path / "in.cf32"
    )
    assert "No signal found" in command("scan", *RAW, "--csv", "a.csv", status=1).stdout
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1


def test_what_has_no_name_is_listed_as_unknown():
    air = Air(8, 10)
    hiss = signal.lfilter(signal.firwin(101, 700, fs=air.rate_hz), 1, Air(9, 10).noise())
    samples = air.carrier(-6000, 0, 37) * hiss / hiss.std() + air.carrier(3000, 9, 30) + air.noise()
    unknown, carrier = farlock.scan(samples, air.rate_hz)
    assert (unknown.modulation, carrier.modulation) == ("unknown", "carrier")
    assert unknown.frequency_hz == pytest.approx(-6000, abs=150)
    assert unknown.bandwidth_hz == pytest.approx(1400, rel=0.3)
    assert unknown.stop_s - unknown.start_s > 8


@pytest.mark.parametrize("seed", [10, 11, 12])
def test_two_that_cross_keep_their_numbers(seed):
    air = Air(seed, 10)
    paths = (3300, -60), (2800, 40)
    track = run_bank(air.carrier(*paths[0], 42) + air.carrier(*paths[1], 33) + air.noise(), air)
    assert set(track.signal_numbers) == {1, 2}
    for number, path in enumerate(paths, 1):
        assert rows_of(track, number).locked.sum() > 95
        assert wrong_rows(rows_of(track, number), *path) == 0


def test_bursts_keep_their_number_and_break_the_phase():
    air, spans = Air(13, 12), [(1, 1.5), (4, 4.5), (9, 9.5)]
    bursts = air.carrier(3000, -60, 48) * air.keyed("gmsk", 2400) * air.during(*spans)
    track = run_bank(bursts + air.noise(), air)
    assert set(track.signal_numbers) == {1}
    assert (np.diff(track.time_s) > 0).all()
    starts = [span.start for span in track.lock_spans()]
    assert track.time_s[starts] == pytest.approx([1, 4, 9], abs=0.11)
    assert (np.diff(track["phase_breaks"][starts]) > 0).all()
    assert wrong_rows(track, 3000, -60) == 0


def test_past_the_last_channel_the_weakest_are_left_out():
    air = Air(14, 8)
    late = air.carrier(9000, 11, 56) * air.during((4, 8))
    track = run_bank(three(air) + late, air, max_channels=2)
    last = track.locked & (track.time_s > 7)
    assert set(np.round(track.frequency_hz[last], -3)) == {-7000, 9000}
    assert any("weakest" in event.reason for event in track.events if event.name == "warning")


def test_buffers_do_not_matter():
    air = Air(15, 5)
    samples, sizes = three(air), iter(np.random.default_rng(0).integers(1, 9000, 10**5))
    whole, cut = (run_bank(samples, air, chunks) for chunks in (None, sizes))
    assert set(whole.signal_numbers) == {1, 2, 3}
    assert whole.records.tobytes() == cut.records.tobytes()


@pytest.mark.parametrize(
    "samples", [np.zeros(0), np.ones(3), np.zeros(50_000), np.full(50_000, np.nan)], ids=len
)
def test_no_samples_to_speak_of(samples):
    assert not len(run_bank(samples, Air(0, 1)))


def test_the_blocks_pick_and_list():
    air, graph = Air(16, 5), gr.top_block()
    source = ArraySource(three(air).astype(np.complex64))
    source.tags = [(0, "rx_time", time_tag_value(1_700_000_000)), (0, "rx_freq", 437e6)]
    survey, lists, sink = farlock.survey(air.rate_hz), MessageLog(), farlock.record_sink()
    bank, picker = farlock.receiver_bank(air.rate_hz), farlock.signal_picker(2)
    graph.connect(source, bank, picker, sink)
    graph.connect(source, survey)
    graph.msg_connect(survey, "signals", lists, "in")
    graph.msg_connect(bank, "symbols", symbols := blocks.message_debug(), "store")
    graph.run()
    assert sink.track().locked.sum() > 45
    assert wrong_rows(sink.track(), -2000, 30) == 0
    assert (sink.origin.start_time_ns, sink.origin.frequency_hz) == (1_700_000_000 * 10**9, 437e6)
    assert [each.modulation for each in survey.signals()] == ["carrier", "bpsk", "carrier"]
    assert lists.messages()[0][0]["frequency_hz"] == pytest.approx(-7000, abs=1)
    assert pmt.to_python(pmt.car(symbols.get_message(0))) == {"signal": 3}


def test_track_follows_one_or_all(command, tmp_path):
    air = Air(17, 5)
    three(air).astype(np.complex64).tofile(tmp_path / "in.cf32")
    said = command("track", *RAW).stdout
    assert re.search(r"Spur +at -7000 Hz", said)
    assert re.search(r"Frequency +-(1999|2000)\.\d+ Hz at 0.0 s", said)
    assert re.search(r"Also seen +at (5999|6000|6001) Hz: bpsk", said)
    assert "--signal N" in said

    outputs = (
        "--csv a.csv --tdm a.tdm --doppler-file a.txt --symbols a.f32 --output a.cf32 --plot a.png"
    )
    command("track", *RAW, *DATED, "--all", *outputs.split())
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert rows["frequency_hz"][rows["time_s"] == 1] == pytest.approx([-7000, 5960, -1970], abs=1)
    assert list(rows["signal"][rows["time_s"] == 1]) == [1, 2, 3]
    segments = ccsds_ndm.from_file(str(tmp_path / "a.tdm")).body.segments
    assert [each.metadata.participant_1[-2:] for each in segments] == ["-1", "-2", "-3"]
    assert np.loadtxt(tmp_path / "a-3.txt")[10, 1] == pytest.approx(-1970, abs=1)
    assert [path.name for path in tmp_path.glob("*.f32")] == ["a-2.f32"]
    assert len(np.fromfile(tmp_path / "a-2.f32", np.float32)) == pytest.approx(6000, abs=30)
    still = np.fromfile(tmp_path / "a-3.cf32", np.complex64).mean()
    assert still == pytest.approx(np.sqrt(10**3.3 / air.rate_hz), rel=0.05)
    assert (tmp_path / "a-1.png").exists()

    command("track", *RAW, "--signal", 3, "--csv", "b.csv")
    alone = np.genfromtxt(tmp_path / "b.csv", delimiter=",", names=True)
    assert "signal" not in alone.dtype.names
    assert list(alone["frequency_hz"]) == list(rows["frequency_hz"][rows["signal"] == 3])
    assert "a scan finds 3" in command("track", *RAW, "--signal", 4, status=2).stderr
    track = farlock.track(tmp_path / "in.cf32", 24e3, signal_number=2)
    assert (track.signal.modulation, len(track), wrong_rows(track, 6000, -40)) == ("bpsk", 50, 0)


@pytest.mark.parametrize(("second", "segments"), [((3000, -60), 1), ((-5000, 20), 2)])
def test_plain_track_tells_when_it_passes_to_another_signal(second, segments, command, tmp_path):
    air = Air(18, 10)
    samples = air.carrier(3000, -60, 40) * air.during((0, 3))
    samples += air.carrier(*second, 40) * air.during((4, 10)) + air.noise()
    samples.astype(np.complex64).tofile(tmp_path / "in.cf32")
    said = command("track", *RAW, *DATED, "--tdm", "a.tdm").stdout
    assert ("not the signal that was lost" in said) == (segments == 2)
    assert len(ccsds_ndm.from_file(str(tmp_path / "a.tdm")).body.segments) == segments


@pytest.mark.parametrize("baud", [500, 600, 1200])
def test_two_signals_side_by_side_are_not_the_tones_of_fsk(baud):
    air = Air(19, 5)
    samples = air.carrier(-4000, 5, 52) * air.keyed("bpsk", 600)
    samples += air.carrier(3000, -9, 50) * air.keyed("bpsk", baud) + air.noise()
    assert kinds(samples, air) == ["bpsk", "bpsk"]


def test_a_carrier_that_crosses_a_spur_is_one_signal():
    air = Air(20, 10)
    samples = air.carrier(3000, 0, 50) + air.carrier(2830, 30, 40) + air.noise()
    spur, carrier = farlock.scan(samples, air.rate_hz)
    assert (spur.rate_hz_per_s, carrier.rate_hz_per_s) == pytest.approx((0, 30), abs=0.5)
    assert carrier.stop_s - carrier.start_s > 9


def test_two_transmitters_that_take_turns_are_two_signals():
    air = Air(21, 10)
    turns = air.carrier(-1000, 0, 45) * air.during((0, 2))
    turns += air.carrier(-400, 0, 45) * air.during((8, 10))
    assert kinds(turns * air.keyed("bpsk", 300) + air.noise(), air) == ["bpsk", "bpsk"]


def test_the_interval_does_not_change_the_numbers():
    air = Air(22, 5)
    samples = (
        air.carrier(2000, 9, 35) + air.carrier(-5000, -20, 45) * air.during((1, 3.5)) + air.noise()
    )
    track = farlock.track(samples, air.rate_hz, signal_number=2, interval_s=4)
    assert list(track.time_s) == [0, 4]
    assert track.frequency_hz == pytest.approx([2000, 2036], abs=2)


def test_equal_carriers_with_their_own_drifts_are_not_twins():
    air, rates = Air(23, 2.5, 400e3), (-50, -37, -24, -11, 15)
    places_hz = (-150e3, -101e3, -20e3, 47e3, 171e3)
    samples = sum(air.carrier(*path, 45) for path in zip(places_hz, rates, strict=True))
    found = farlock.scan(samples + air.noise(), air.rate_hz)
    assert sorted(round(each.rate_hz_per_s) for each in found) == list(rates)
    assert all(each.start_s < 0.2 for each in found)


def test_carriers_that_one_look_shows_are_all_followed_from_the_start():
    air = Air(3, duration_s=5, rate_hz=96e3)
    lines = [air.carrier(-41e3 + 5300 * n + 97 * n**2, 13 * n - 50, 40) for n in range(12)]
    found = farlock.scan(sum(lines) + air.noise(), air.rate_hz)
    assert [each.start_s for each in found] == [0.0] * 12


@pytest.mark.parametrize("seed", range(3))
def test_morse_is_not_the_twin_of_a_sideband(seed):
    air = Air(seed, duration_s=8, rate_hz=48e3)
    pm = air.carrier(-9000, -3, 45) * air.pm(1.5, np.ones(9000), 1000, 4000)
    morse = air.carrier(16500, 50, 38 + seed) * air.morse(20)
    found = farlock.scan(pm + morse + air.noise(), air.rate_hz)
    assert sorted(each.modulation for each in found) == ["cw", "pm"]
    assert max(each.start_s for each in found) < 1.5


@pytest.mark.parametrize("offset_db", [0, 1])
def test_a_scan_finds_a_carrier_as_weak_as_track_does(offset_db):
    tracked = listed = 0
    for seed in range(8):
        air = Air(seed, duration_s=8, rate_hz=8e3)
        line, noise = air.carrier(1500, -20, 11 + offset_db), air.noise()
        tracked += farlock.track(line + noise, air.rate_hz).locked.any()
        found = farlock.scan(10**0.05 * line + air.carrier(-2500, 5, 52) + noise, air.rate_hz)
        listed += any(abs(each.frequency_hz - 1420) < 100 for each in found)
    assert listed >= tracked > 0


@pytest.mark.parametrize("seed", [271, 272, 273])
def test_unequal_sidebands_whose_data_are_not_read_are_not_listed(seed):
    """The subcarrier holds QPSK, and the passband favours the upper sideband by 5 dB."""
    air = Air(seed, 8)
    subcarrier = air.keyed("qpsk", 400) * np.exp(2j * np.pi * 3000 * air.time_s)
    samples = air.carrier(1500, -60, 48) * np.exp(0.9j * subcarrier.real) + air.noise()
    assert kinds(signal.lfilter([1, 0.45j], 1, samples), air) == ["pm"]
