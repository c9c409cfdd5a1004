# SPDX-License-Identifier: GPL-3.0-or-later
"""Told nothing, the receiver names a signal rightly or not at all."""

import re

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.farlock_python import MODULATIONS
from gnuradio.farlock.studies.integrity import count_untold
from gnuradio.farlock.studies.modulations import named_from_stock
from support import run_blocks
from waveforms import Air, named, wrong_rows

PATH = 3000, -60


def hear(air, waveform, cn0_dbhz, **told):
    return farlock.track(air.carrier(*PATH, cn0_dbhz) * waveform + air.noise(), air.rate_hz, **told)


def level(es_n0_db, baud):
    return es_n0_db + 10 * np.log10(baud)


def check(track, modulation, baud=0.0, locked=0.9):
    assert track.signal.modulation == modulation
    assert track.signal.symbol_rate_bd == pytest.approx(baud, rel=0.005)
    assert track.locked.mean() >= locked
    assert wrong_rows(track, *PATH) == 0


@pytest.mark.parametrize(
    ("kind", "es_n0_db"), [("bpsk", -1), ("gmsk", 3), ("qpsk", 5), ("oqpsk", 5), ("fsk", 9)]
)
@pytest.mark.parametrize("baud", [1100, 5900])
def test_data_are_named_and_followed(kind, es_n0_db, baud):
    air = Air(1, 8 if baud < 2000 else 3)
    track = hear(air, air.keyed(kind, baud), level(es_n0_db, baud))
    check(track, kind, baud)
    assert named(track) == [kind]


@pytest.mark.parametrize("kind", ["bpsk", "gmsk", "qpsk", "oqpsk", "fsk"])
def test_gnu_radio_s_own_signals_are_named(kind):
    assert named_from_stock(kind, 10, 1) == list(MODULATIONS).index(kind)


@pytest.mark.parametrize(
    ("baud", "index", "bt"), [(1500, 1.0, 0.5), (900, 2.0, 50), (45.45, 3.74, 50), (75, 11.3, 2)]
)
def test_fsk_is_followed_between_its_tones(baud, index, bt):
    air = Air(2)
    track = hear(air, air.fsk(air.bits(baud), baud, index, bt), level(16, baud))
    check(track, "fsk", baud)
    assert track.signal.deviation_hz == pytest.approx(index * baud / 2, rel=0.02)


def test_ten_baud():
    air = Air(3, 20, 4000)
    samples = air.carrier(700, 1, 25) * air.nrz(air.bits(10), 10) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert track.signal.modulation == "bpsk"
    assert track.signal.symbol_rate_bd == pytest.approx(10, rel=0.005)
    assert track.locked.mean() > 0.9
    assert wrong_rows(track, 700, 1) == 0


@pytest.mark.parametrize("subcarrier", [4000, -2400, "biphase", "nrz"])
def test_pm_is_followed_on_its_carrier(subcarrier):
    air = Air(4)
    track = hear(air, air.pm(1.1, air.bits(300), 300, subcarrier), 38)
    check(track, "pm", 300)
    assert track.signal.subcarrier_hz == pytest.approx(
        0 if isinstance(subcarrier, str) else abs(subcarrier), abs=0.5
    )


@pytest.mark.parametrize(("subcarrier", "index_rad"), [(2500, 1.44), (-5500, 1.22), (600, 0.8)])
def test_a_bare_subcarrier_is_no_fsk(subcarrier, index_rad):
    air = Air(5)
    track = hear(air, air.pm(index_rad, np.ones(99), 1, subcarrier), 45)
    check(track, "pm")
    assert track.signal.subcarrier_hz == pytest.approx(abs(subcarrier), abs=0.5)


def test_morse_is_carried_across_key_up_and_no_further():
    air = Air(6, 14)
    keys = air.morse() * air.during((0, 11))
    track = hear(air, keys, 35)
    first_s, last_s = air.time_s[keys > 0][[0, -1]]
    assert named(track) == ["cw"]
    assert track.locked[(track.time_s > first_s + 0.1) & (track.time_s < last_s)].mean() > 0.97
    assert not track.locked[track.time_s > last_s + 0.3].any()
    assert wrong_rows(track, *PATH) == 0


@pytest.mark.parametrize("kind", ["bpsk", "gmsk", "fsk"])
def test_short_bursts_with_a_preamble(kind):
    air, baud = Air(7, 8, 48e3), 4800
    bits, starts_s = air.bits(baud), np.arange(0.73, 7.5, 1.1)
    for start_s in starts_s:
        bits[int(start_s * baud) :][:130] = np.resize([1, -1], 130)
    waveform = air.keyed(kind, baud, bits) * air.during(*zip(starts_s, starts_s + 0.1, strict=True))
    track = hear(air, waveform, level(13, baud), interval_s=0.01)
    assert named(track) == [kind]
    for start_s in starts_s:
        assert track.locked[(track.time_s > start_s + 0.01) & (track.time_s < start_s + 0.09)].all()
    assert len(track.lock_spans()) == len(starts_s)
    assert wrong_rows(track, *PATH) == 0


def test_a_burst_too_weak_to_name_is_followed_after_a_strong_one():
    air = Air(8)
    strong, weak = 4 * air.during((0.5, 1.5)), air.during((4, 4.35))
    waveform = air.keyed("bpsk", 1200)
    assert not hear(air, waveform * weak, level(0.5, 1200)).locked.any()
    assert hear(Air(8), waveform * (strong + weak), level(0.5, 1200)).locked[41:43].all()


@pytest.mark.parametrize("kind", ["8psk", "pi/4", "noise", "4fsk"])
def test_what_has_no_name_is_unknown_and_not_followed(kind):
    air, baud = Air(9), 1000
    steps = air.draws.integers(4, size=7000)
    if kind == "4fsk":
        waveform = air.fsk((2 * steps - 3) / 3, baud, 1.9, 1)
    else:
        points = {
            "8psk": np.exp(2j * np.pi * air.draws.integers(8, size=7000) / 8),
            "pi/4": np.exp(2j * np.pi * np.cumsum(2 * steps + 1) / 8),
            "noise": air.draws.normal(size=14000).view(complex) / 2**0.5,
        }
        waveform = air.rrc(points[kind], baud)
    track = hear(air, waveform, level(8 if kind == "noise" else 15, baud))
    assert not track.locked.any()
    unknown = next(event for event in track.events if event.name == "unknown")
    assert unknown.frequency_hz == pytest.approx(PATH[0] - 150, abs=500)
    assert 0.7 * baud < unknown.signal.bandwidth_hz < 2.6 * baud


def test_weak_fsk_is_not_followed_on_one_of_its_lines():
    air = Air(10, 10)
    track = hear(air, air.fsk(air.bits(1200), 1200, 1.0), level(-2, 1200))
    assert not track.locked.any()
    assert [event.name for event in track.events] == ["unknown"]


@pytest.mark.parametrize("passband", [False, True])
def test_noise_is_never_named(passband):
    air = Air(11, 30)
    samples = air.noise()
    if passband:
        samples = np.convolve(samples, np.sinc(0.15 * np.arange(-60, 61)) * np.hanning(121), "same")
    assert farlock.track(samples, air.rate_hz).events == []


@pytest.mark.parametrize("cn0_dbhz", [14, 40])
def test_a_plain_carrier_gets_the_same_track_as_when_it_is_stated(cn0_dbhz):
    untold, told = (hear(Air(12, 8), 1, cn0_dbhz, modulation=name) for name in ("auto", "carrier"))
    assert told.locked.any()
    assert np.array_equal(untold.records[told.locked], told.records[told.locked])
    assert named(untold) == ["carrier"]


def test_a_lone_line_comes_first_and_else_the_strongest():
    air = Air(13)
    strong = air.carrier(*PATH, 45) * air.keyed("gmsk", 1200)
    others = air.carrier(-6000, 20, 42) * air.keyed("bpsk", 1200) + air.noise()
    check(farlock.track(strong + others, air.rate_hz), "gmsk", 1200)
    line = air.carrier(9000, 10, 22)
    track = farlock.track(strong + others + line, air.rate_hz)
    assert named(track) == ["carrier"]
    assert wrong_rows(track, 9000, 10) == 0
    check(farlock.track(strong + others + line, air.rate_hz, modulation="gmsk"), "gmsk", 1200)


@pytest.mark.parametrize("kind", ["qpsk", "gmsk", "fsk"])
def test_a_spur_within_a_stated_signal_is_removed(kind):
    air = Air(14)
    samples = (
        air.carrier(*PATH, 45) * air.keyed(kind, 1200) + air.carrier(3270, 0, 51) + air.noise()
    )
    check(farlock.track(samples, air.rate_hz, modulation=kind), kind, 1200)


@pytest.mark.parametrize(
    ("told", "is_followed"),
    [
        ({"modulation": "bpsk", "symbol_rate_bd": 1200}, False),
        ({"modulation": "qpsk"}, False),
        ({"modulation": "gmsk", "symbol_rate_bd": 2400}, False),
        ({"deviation_hz": 900}, False),
        ({"symbol_rate_bd": 1200}, True),
    ],
)
def test_a_statement_that_the_samples_contradict_gets_a_warning(told, is_followed):
    air = Air(15)
    track = hear(air, air.keyed("gmsk", 1200), 42, **told)
    warnings = [event for event in track.events if event.name == "warning"]
    assert track.locked.any() == is_followed
    assert len(warnings) == (not is_followed)
    for warning in warnings:
        assert "the samples show gmsk at " in warning.reason
        assert warning.signal.symbol_rate_bd == pytest.approx(1200, rel=0.005)


def test_a_wrong_rate_of_bpsk_or_subcarrier_is_told():
    air = Air(16)
    for waveform, told, seen in (
        (air.keyed("bpsk", 1250), {"modulation": "bpsk", "symbol_rate_bd": 1200}, "bpsk at 12"),
        (
            air.pm(1, air.bits(200), 200, 3000),
            {"modulation": "pm", "subcarrier_hz": 2000},
            "of 3000",
        ),
    ):
        reasons = [
            event.reason
            for event in hear(air, waveform, 42, **told).events
            if event.name == "warning"
        ]
        assert len(reasons) == 1
        assert seen in reasons[0].split("samples show")[1]


def test_bpsk_without_a_rate_is_still_tried_at_100_baud_first():
    air = Air(17)
    slow, fast = (
        hear(air, air.nrz(air.bits(baud), baud), 40, modulation="bpsk") for baud in (100, 900)
    )
    assert slow.locked.all()
    assert slow.signal is None
    check(fast, "bpsk", 900)


@pytest.mark.parametrize("kind", ["oqpsk", "fsk"])
def test_buffers_do_not_matter(kind):
    air = Air(18)
    samples = (
        air.carrier(*PATH, 42) * air.keyed(kind, 1200) * air.during((1, 2), (3, 6)) + air.noise()
    )
    sizes = iter(np.random.default_rng(0).integers(1, 3000, 10**5))
    whole, cut = (
        run_blocks(samples, farlock.receiver(air.rate_hz, modulation="auto"), chunks=chunks)[0]
        for chunks in (None, sizes)
    )
    assert whole.locked.any()
    assert np.array_equal(whole.records, cut.records)


@pytest.mark.parametrize("kind", ["qpsk", "gmsk", "fsk"])
def test_scale_and_bad_samples_do_not_matter(kind):
    air = Air(19)
    samples = air.carrier(*PATH, 43) * air.keyed(kind, 1200) + air.noise()
    for scale in (1e-6, 32768):
        spoilt = samples * scale
        spoilt[[500, 70_000]], spoilt[40_000:44_000] = (np.nan, np.inf), 0
        track = farlock.track(spoilt, air.rate_hz)
        check(track, kind, 1200, locked=0.85)
        assert np.isfinite(track.records.view(float)).all()


def test_smoothing_takes_what_was_found():
    air = Air(20)
    waveform = air.keyed("qpsk", 1200) * air.during((1, 6))
    check(hear(air, waveform, 42, smooth=True), "qpsk", 1200, locked=0.8)


def test_the_summary_says_what_it_is(command, tmp_path):
    command("simulate", "fsk", "--symbol-rate", 600, "--deviation", 250, "--output", "a.sigmf-data")
    said = command("track", "a.sigmf-meta").stdout
    assert re.match(r"Signal +fsk at 600 Bd, with a deviation of (249|250|251) Hz", said)


def test_no_signal_says_what_was_searched_and_what_to_try(command, tmp_path):
    Air(21, 4).noise().astype(np.complex64).tofile(tmp_path / "a.cf32")
    said = command(
        "track", "a.cf32", "--sample-rate", 24e3, "--center", 1000, "--span", 3000, status=1
    ).stdout
    for part in (
        "No signal found",
        "-500 to 2500 Hz for 3.9 s",
        "dB-Hz",
        "Es/N0",
        "wider --span",
        "--max-rate",
    ):
        assert part in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--modulation", "cw", "--symbol-rate", 10), "--symbol-rate needs --modulation"),
        (("--modulation", "qpsk", "--deviation", 10), "--deviation needs --modulation"),
        (("--modulation", "fsk", "--tracker", "pll"), "cannot follow fsk"),
        (("--symbols", "s.f32", "--tracker", "grid"), "does not hold"),
        (("--subcarrier", 1e6), "--subcarrier"),
    ],
)
def test_options_that_do_not_fit_are_refused(command, tmp_path, options, cause):
    np.zeros(100, np.complex64).tofile(tmp_path / "a.cf32")
    assert cause in command("track", "a.cf32", "--sample-rate", 24e3, *options, status=2).stderr


@pytest.mark.parametrize(
    ("file", "modulation", "baud", "frequency_hz", "within_hz", "locked_s"),
    [
        ("modulations/orbicraft-z.wav", "gmsk", 9600, 744, 5, 0.7),
        ("modulations/is7spino.wav", "fsk", 9600, 22611, 30, 0.18),
        ("modulations/aero_oqpsk.wav", "oqpsk", 5250, 5757.3, 1, 9.5),
        ("modulations/noaa_dsb.wav", "pm", 8320, -3487, 3, 4.8),
        ("spacecraft/gr01.wav", "bpsk", 1196.3, 1530, 30, 2.9),
        ("spacecraft/by701.wav", "bpsk", 9600, 11240, 60, 10),
        ("spacecraft/pwsat2.wav", "bpsk", 1196.1, 1445, 10, 5.5),
        ("spacecraft/ao73.wav", "bpsk", 1202, 1095, 10, 5.3),
        ("spacecraft/itasat1.wav", "bpsk", 1200, 1608, 2, 2.6),
    ],
)
def test_real_signals(recordings, file, modulation, baud, frequency_hz, within_hz, locked_s):
    track = farlock.track(recordings / file, interval_s=0.02)
    assert track.signal.modulation == modulation
    assert track.signal.symbol_rate_bd == pytest.approx(baud, rel=0.005)
    assert np.median(track.frequency_hz[track.locked]) == pytest.approx(frequency_hz, abs=within_hz)
    assert 0.02 * track.locked.sum() >= locked_s
    assert not any(event.name == "unknown" for event in track.events)


@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize(("baud", "index"), [(1200, 0.5), (4800, 0.67)])
def test_flags_before_each_burst_do_not_move_the_carrier(seed, baud, index):
    air = Air(seed, 4)
    bits, starts_s = air.bits(baud), (0.7, 1.8, 2.9)
    for start_s in starts_s:
        flags = np.resize([1] * 7 + [-1], int(0.3 * baud) + 8)
        bits[int(start_s * baud) :][: len(flags)] = flags
    bursts = air.during(*((start_s, start_s + 0.5) for start_s in starts_s))
    track = hear(air, air.fsk(bits, baud, index) * bursts, level(16, baud), interval_s=0.02)
    assert track.locked.sum() >= 0.2 * len(starts_s) / 0.02
    assert wrong_rows(track, *PATH) == 0


@pytest.mark.parametrize(("kind", "step_hz"), [("qpsk", 300), ("oqpsk", 50), ("wide", 600)])
@pytest.mark.parametrize("seed", [11, 12, 13])
def test_a_step_of_frequency_leaves_no_lasting_false_lock(kind, step_hz, seed):
    air = Air(seed)
    wave = air.fsk(air.bits(300), 300, 2, 50) if kind == "wide" else air.keyed(kind, 1200)
    track = hear(air, wave * np.exp(2j * np.pi * step_hz * np.maximum(air.time_s - 2.5, 0)), 48)
    after = farlock.Track(track.records[track.time_s > 2.8])
    assert after.locked.any()
    assert wrong_rows(after, PATH[0] + step_hz, PATH[1]) == 0


@pytest.mark.parametrize(("kind", "baud"), [("fsk", 20), ("fsk", 50), ("bpsk", 10)])
def test_slow_data_are_held_under_the_default_bounds(kind, baud):
    air = Air(11, 20, 4000)
    samples = air.carrier(700, 0.05, level(18, baud)) * air.keyed(kind, baud) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert named(track) == [kind]
    assert track.locked.mean() > 0.95
    assert wrong_rows(track, 700, 0.05) == 0


def test_qpsk_too_slow_to_name_is_not_taken_for_a_carrier():
    air = Air(11, 12, 4000)
    samples = air.carrier(700, 0.05, level(18, 40)) * air.keyed("qpsk", 40) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert not named(track)
    assert "unknown" in [event.name for event in track.events]


@pytest.mark.parametrize("cn0_dbhz", [50, 60])
def test_strong_biphase_keeps_its_rate(cn0_dbhz):
    air = Air(11, 3)
    check(hear(air, air.nrz(np.kron(air.bits(600), [1, -1]), 1200), cn0_dbhz), "bpsk", 1200)
    check(hear(air, air.pm(1, air.bits(600), 600, "biphase"), cn0_dbhz), "pm", 600)


def test_the_stronger_of_two_carriers_that_drift_alike_is_followed():
    air = Air(11)
    check(hear(air, 1 + 0.7 * np.exp(2j * np.pi * 2000 * air.time_s), 42), "carrier")


@pytest.mark.parametrize("seed", [11, 12])
def test_the_edge_of_strong_qpsk_is_not_cancelled_as_spurs(seed):
    air = Air(seed)
    track = hear(air, air.keyed("qpsk", 300), 53)
    assert not [event for event in track.events if event.name in ("slip", "doubt")]
    assert np.median(track["cn0_dbhz"]) > 50


@pytest.mark.parametrize("seed", [1027, 1079, 1167, 1195, 1203])
def test_a_part_of_a_signal_is_not_taken_for_a_whole_one(seed):
    """Two of PM's lines as FSK, one pair of FSK's as GMSK, and a sideband after a burst as BPSK."""
    *_, locked, _, wrong, _ = count_untold(seed)
    assert locked > 100
    assert wrong <= 3  # at the end of a burst


def test_a_lobe_of_manchester_data_is_not_followed_at_their_stated_bit_rate():
    air = Air(17, 10)
    chips = np.kron(air.bits(400), [1, -1])
    track = hear(air, air.rrc(chips, 800), 45, modulation="bpsk", symbol_rate_bd=400)
    assert not track.locked.any()
    assert ["show bpsk at" in each.reason for each in track.events if each.name == "warning"] == [
        True
    ]
