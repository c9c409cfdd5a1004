# SPDX-License-Identifier: GPL-3.0-or-later
"""A line that stands still is presumed to be a spur, and gives way to a craft."""

import itertools

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.studies import integrity
from support import read_csv, run_blocks
from waveforms import Air, named, wrong_rows

START_HZ, RATE_HZ_PER_S = 5000, -30
LEVELS_DBHZ = {"carrier": 26, "cw": 34, "bpsk": 35, "qpsk": 40, "gmsk": 38}


def craft(air, kind="carrier", cn0_dbhz=None):
    line = air.carrier(START_HZ, RATE_HZ_PER_S, cn0_dbhz or LEVELS_DBHZ[kind])
    if kind == "carrier":
        return line
    return line * (air.morse() if kind == "cw" else air.keyed(kind, 1200))


def spurs(air, *places_hz, cn0_dbhz=48):
    return sum(air.carrier(each, 0, cn0_dbhz - 4 * n) for n, each in enumerate(places_hz))


def told(track, name):
    return [event for event in track.events if event.name == name]


def holds_the_craft(track, from_s=0.0, to_s=np.inf):
    is_due = (track.time_s >= from_s) & (track.time_s < to_s)
    return track.locked[is_due].mean() > 0.9 and not wrong_rows(track, START_HZ, RATE_HZ_PER_S)


@pytest.mark.parametrize("kind", LEVELS_DBHZ)
def test_a_craft_that_rises_under_spurs_is_all_that_a_recording_gives(kind):
    air = Air(261, 14)
    samples = craft(air, kind) * air.during((4, 14)) + spurs(air, 4790, -7000, 5130) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert holds_the_craft(track, from_s=4.5)
    assert not track.locked[track.time_s < 3.6].any()
    assert set(named(track)) == {kind}
    assert not told(track, "changed")
    found_hz = sorted(event.frequency_hz for event in told(track, "spur"))
    assert found_hz == pytest.approx([-7000, 4790, 5130], abs=0.05)


@pytest.mark.parametrize("modulation", ["auto", "carrier"])
def test_a_block_passes_over_from_a_spur_to_a_craft(modulation):
    air = Air(262, 10)
    samples = craft(air) * air.during((4, 10)) + spurs(air, 4990) + air.noise()
    track, _ = run_blocks(samples, farlock.receiver(air.rate_hz, modulation=modulation))
    before, after = track.time_s < 4, track.time_s > 6
    assert track.phase_locked[before][5:].all()
    assert track.frequency_hz[before][5:] == pytest.approx(4990, abs=0.5)
    assert track.locked[after].all()
    assert track.frequency_hz[after] == pytest.approx(
        START_HZ + RATE_HZ_PER_S * track.time_s[after], abs=5
    )
    assert len(told(track, "passed_over")) == len(told(track, "changed")) == 1
    assert set(track.signal_numbers[after]) == {2}


def test_the_craft_is_the_same_in_any_buffers():
    air = Air(263, 6)
    samples = craft(air, "bpsk") + spurs(air, -3000, 4800) + air.noise()
    whole, cut = (
        run_blocks(samples, farlock.receiver(air.rate_hz, modulation="auto"), chunks=chunks)[0]
        for chunks in (None, itertools.cycle([1, 7001, 513]))
    )
    assert told(whole, "passed_over")
    assert whole.records.tobytes() == cut.records.tobytes()


@pytest.mark.parametrize("kind", ["carrier", "bpsk"])
def test_no_spur_is_followed_between_bursts_or_after_the_craft(kind):
    air = Air(264, 16)
    is_on = air.during((0, 4), (8, 11))
    samples = craft(air, kind, 55) * is_on + spurs(air, -2000, 4700, cn0_dbhz=28) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert holds_the_craft(track, 0, 3.8)
    assert holds_the_craft(track, 8.2, 10.8)
    assert not track.locked[track.time_s > 11.4].any()


@pytest.mark.parametrize("subcarrier", [None, 3000, -3000, "biphase"])
def test_a_line_that_stands_still_is_followed_if_no_craft_shows(subcarrier):
    """Neither its own sidebands nor other spurs are a craft."""
    air = Air(265, 12)
    line = air.carrier(2000, 0, 50)
    line *= 1 if subcarrier is None else air.pm(1.1, air.bits(200), 200, subcarrier)
    track = farlock.track(line + spurs(air, -7321, cn0_dbhz=30) + air.noise(), air.rate_hz)
    assert track.locked.all()
    assert not wrong_rows(track, 2000, 0)
    assert not told(track, "passed_over")


@pytest.mark.parametrize("settings", [{"center_hz": 4900, "span_hz": 1000}, {"keep_dc": True}])
def test_a_user_may_ask_for_the_line(settings):
    air = Air(266, 6)
    samples = craft(air) + spurs(air, 4700) + air.noise()
    assert holds_the_craft(farlock.track(samples, air.rate_hz, center_hz=5500, span_hz=2000))
    track = farlock.track(samples, air.rate_hz, **settings)
    assert track.locked.all()
    assert not wrong_rows(track, 4700, 0)


def test_a_faint_line_does_not_come_before_a_strong_signal():
    air = Air(267, 6)
    samples = craft(air, "bpsk", 55) + air.carrier(-6000, 40, 28) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert named(track) == ["bpsk"]
    assert holds_the_craft(track)


def test_stated_spurs_are_subtracted_from_the_first_sample():
    air = Air(268, 5)
    samples = craft(air, "bpsk") + spurs(air, 4790, 5130, cn0_dbhz=55) + air.noise()
    receiver = farlock.receiver(air.rate_hz, modulation="auto", spurs_hz=[4790.03, 5129.98])
    track, _ = run_blocks(samples, receiver)
    assert holds_the_craft(track)
    assert not told(track, "passed_over")


@pytest.mark.parametrize("spurs_hz", [[np.inf], [np.nan], list(range(17))])
def test_bad_spurs_are_refused(spurs_hz):
    with pytest.raises(ValueError, match="spurs_hz"):
        farlock.receiver(24e3, spurs_hz=spurs_hz)


def test_more_spurs_than_the_scene_holds_do_not_hide_data():
    air = Air(269, 8)
    comb = sum(air.carrier(each, 0, 42) for each in air.draws.uniform(-11e3, 2e3, 24))
    track = farlock.track(craft(air, "bpsk", 42) + comb + air.noise(), air.rate_hz)
    assert holds_the_craft(track, from_s=1)


def test_the_command_writes_the_craft_alone_and_names_the_spur(command, tmp_path):
    air = Air(270, 8)
    samples = craft(air, "bpsk") * air.during((3, 8)) + spurs(air, -6000) + air.noise()
    samples.astype("c8").tofile(tmp_path / "in.cf32")
    run = "in.cf32", "--sample-rate", air.rate_hz
    done = command("track", *run, "--csv", "out.csv", "--output", "out.cf32")
    rows = read_csv(tmp_path / "out.csv")
    assert len(rows["time_s"]) == 80
    assert rows["frequency_hz"][rows["lock"] != "none"].min() > 4700
    assert (tmp_path / "out.cf32").stat().st_size == 8 * len(samples)
    assert "Spur       at -6000 Hz" in done.stdout
    assert sorted(each.name for each in tmp_path.iterdir()) == ["in.cf32", "out.cf32", "out.csv"]
    listed = command("scan", *run).stdout.splitlines()
    assert ["presumed a spur" in line for line in listed[1:3]] == [True, False]
    # A pipe cannot be written again, so it gets each row once.
    piped = command("track", *run, "--csv", "/dev/stdout").stdout
    assert piped.count("time_s") == 1
    assert "Changed" in piped


def test_the_study_counts_a_station_s_pass_told_nothing():
    present, held, locked, _, wrong, _, _ = integrity.count_station(False, 8)
    assert held > 0.8 * present
    assert locked > 100
    assert wrong == 0


def test_a_slow_craft_in_bursts_leaves_no_lock_in_its_gaps():
    air = Air(5, 30)
    spans = (2, 6), (10, 14), (18, 22), (26, 30)
    samples = air.carrier(2000, 0.2, 40) * air.during(*spans) + spurs(air, -3000) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert not wrong_rows(track, 2000, 0.2)
    for start_s, stop_s in spans:
        assert track.locked[10 * start_s + 3 : 10 * stop_s - 3].all()
        assert not track.locked[10 * stop_s + 4 : 10 * stop_s + 36].any()


@pytest.mark.parametrize("cn0_dbhz", [35, 55])
@pytest.mark.parametrize("start_s", [3.37, 4.12, 5.55])
def test_a_line_that_switches_on_is_no_craft(cn0_dbhz, start_s):
    air = Air(274, 12)
    later = air.carrier(-5000, 0, cn0_dbhz) * air.during((start_s, 12))
    track = farlock.track(air.carrier(2000, 0, 45) + later + air.noise(), air.rate_hz)
    assert track.locked.all()
    assert not wrong_rows(track, 2000, 0)


@pytest.mark.parametrize("span", [(0, 5), (5, 12)])
def test_a_stated_spur_that_comes_or_goes_is_not_followed(span):
    air = Air(275, 12)
    samples = air.carrier(2000, 0, 35) * air.during(span) + air.noise()
    receiver = farlock.receiver(air.rate_hz, modulation="auto", spurs_hz=[2000])
    assert not run_blocks(samples, receiver)[0].locked.any()


@pytest.mark.parametrize("modulation", ["auto", "carrier"])
def test_a_keyed_tone_on_a_beacon_is_no_craft(modulation):
    air = Air(276, 16)
    tone = 0.7 * air.morse() * np.sin(2 * np.pi * 1020 * air.time_s)
    samples = air.carrier(2000, 0, 50) * (1 + tone) + air.noise()
    track = farlock.track(samples, air.rate_hz, modulation=modulation)
    assert track.locked.all()
    assert not wrong_rows(track, 2000, 0)


def test_a_craft_that_has_come_to_rest_is_found_again():
    air = Air(277, 20)
    path_hz = 2000 + 10 * np.minimum(air.time_s, 6)
    line = np.exp(2j * np.pi * np.cumsum(path_hz) / air.rate_hz) * air.carrier(0, 0, 30)
    track = farlock.track(line * air.during((0, 11), (13, 20)) + air.noise(), air.rate_hz)
    assert track.locked[135:].all()


@pytest.mark.parametrize("kind", ["qpsk", "gmsk"])
def test_a_spur_that_a_burst_drowns_is_left_out_of_a_recording(kind):
    air = Air(278, 12)
    is_on = air.during((1.4, 4), (9, 12))
    burst = air.carrier(2000, 0.5, 55) * air.keyed(kind, 1200) * is_on
    track = farlock.track(burst + spurs(air, 1900, cn0_dbhz=30) + air.noise(), air.rate_hz)
    assert not wrong_rows(track, 2000, 0.5)
    assert track.locked[16:38].all()
    assert track.locked[92:].all()


def test_data_that_hardly_drift_are_found_over_a_spur():
    air = Air(279, 12)
    data = air.carrier(2000, 0.05, 42) * air.keyed("bpsk", 1200) * air.during((4, 12))
    track = farlock.track(data + spurs(air, 2150) + air.noise(), air.rate_hz)
    assert not wrong_rows(track, 2000, 0.05)
    assert track.locked[45:].all()


def test_a_still_craft_keeps_the_carrier_that_it_sends_before_its_data():
    air = Air(280, 12)
    keying = air.during((0, 5)) + air.keyed("qpsk", 1200) * air.during((5, 12))
    track = farlock.track(air.carrier(2000, 0, 45) * keying + air.noise(), air.rate_hz)
    assert not wrong_rows(track, 2000, 0)
    assert track.locked[:48].all()
    assert track.locked[55:].all()


def test_a_line_that_comes_on_after_a_craft_and_stands_still_is_named_as_a_spur():
    air = Air(18, 10)
    line = air.carrier(-5000, 0, 40) * air.during((4, 10))
    track = farlock.track(
        craft(air, cn0_dbhz=40) * air.during((0, 3)) + line + air.noise(), air.rate_hz
    )
    assert holds_the_craft(track, 0, 3)
    assert [each.frequency_hz for each in told(track, "spur")] == pytest.approx([-5000], abs=0.1)
