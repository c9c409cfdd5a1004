# SPDX-License-Identifier: GPL-3.0-or-later
"""The front end makes no signal of its own, loses none, and its work is bounded."""

import itertools

import numpy as np
import pytest
from gnuradio import farlock, gr
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy import signal
from support import ArraySource, run_blocks
from waveforms import Air, wrong_rows

# At this rate the band is cut into tiles of 40 kS/s, whose seams lie at 17.5 kHz and every 35 kHz.
TILED_HZ, SEAM_HZ, TILE_HZ = 640e3, 17.5e3, 35e3


def listed(samples, air, **keywords):
    found = farlock.scan(samples, air.rate_hz, **keywords)
    return [(each.modulation, round(each.frequency_hz)) for each in found]


def run_bank(samples, air, chunks=None):
    graph, sink = gr.top_block(), farlock.record_sink()
    bank = farlock.receiver_bank(air.rate_hz)
    source = ArraySource(samples.astype(np.complex64), chunks=chunks)
    graph.connect(source, bank, sink)
    graph.msg_connect(bank, "events", sink, "events")
    graph.run()
    return sink.track(), bank.naming_work()


def impulses(air, per_s, duty=0.02):
    return (
        40
        * Air(air.seed + 1000, air.duration_s, air.rate_hz).noise()
        * (air.time_s * per_s % 1 < duty)
    )


def filtered(samples, air, low_hz, high_hz, depth_db):
    """Edges as steep as can be."""
    frequency_hz = np.fft.fftfreq(len(samples), 1 / air.rate_hz)
    is_passed = (frequency_hz > low_hz) & (frequency_hz < high_hz)
    return np.fft.ifft(np.fft.fft(samples) * np.where(is_passed, 1, 10 ** (-depth_db / 20)))


@pytest.mark.parametrize("offset_hz", [0, 300, -2600, 9000])
def test_a_strong_carrier_leaves_no_alias_in_another_subband(offset_hz):
    air = Air(900 + abs(offset_hz), 4, TILED_HZ)
    frequency_hz = SEAM_HZ + 3 * TILE_HZ + offset_hz
    samples = air.carrier(frequency_hz, 0, 90) + air.noise()
    assert listed(samples, air) == [("carrier", frequency_hz)]
    # Without the carrier in its span, no claim can hide an alias from the search.
    for center_hz in (-100e3, 220e3):
        keywords = {"center_hz": center_hz, "span_hz": 2 * abs(center_hz - frequency_hz) - 20e3}
        assert listed(samples, air, **keywords) == []


def test_a_weak_carrier_is_found_a_tile_away_from_a_strong_one():
    air = Air(901, 5, TILED_HZ)
    samples = air.carrier(52e3, 0, 90) + air.carrier(92e3, 4, 19) + air.noise()
    assert listed(samples, air) == [("carrier", 52000), ("carrier", pytest.approx(92010, abs=5))]


def test_a_chirp_across_a_seam_is_found_as_deep_as_any_other():
    """At a level where about half are found, which 0.5 dB would change by a quarter."""
    found = {}
    for place, offset_hz in (("seam", SEAM_HZ), ("middle", TILE_HZ)):
        found[place] = 0
        for seed in range(40):
            air = Air(910 + seed, 0.9, TILED_HZ)
            rate = air.draws.uniform(-900, 900)
            middle_hz = offset_hz + TILE_HZ * air.draws.integers(-7, 7)
            samples = air.carrier(middle_hz - 0.41 * rate, rate, 17.3) + air.noise()
            track = farlock.track(samples, air.rate_hz, modulation="carrier")
            found[place] += any(event.name == "frequency_lock" for event in track.events)
    assert 10 <= found["middle"] <= 32
    assert found["seam"] >= found["middle"] - 6


@pytest.mark.parametrize("kind", ["bpsk", "gmsk"])
def test_a_signal_wider_than_many_tiles_is_named(kind):
    air = Air(902, 1.5, TILED_HZ)
    samples = air.carrier(-70e3, 100, 63) * air.keyed(kind, 128e3) + air.noise()
    track = farlock.track(samples, air.rate_hz)
    assert (track.signal.modulation, track.locked.mean()) == (kind, pytest.approx(1, abs=0.1))
    assert track.signal.symbol_rate_bd == pytest.approx(128e3, rel=1e-4)
    assert wrong_rows(track, -70e3, 100) == 0


@pytest.mark.parametrize("baud", [100, 4800])
def test_stated_bpsk_on_a_seam(baud):
    """The slower shows in plain spectra, and the faster only once its data are wiped off."""
    air = Air(903, 2, TILED_HZ)
    samples = air.carrier(-SEAM_HZ - 100, 100, 3 + 10 * np.log10(baud))
    samples = samples * air.nrz(air.bits(baud), baud) + air.noise()
    track = farlock.track(samples, air.rate_hz, modulation="bpsk", symbol_rate_bd=baud)
    assert track.locked.mean() > 0.9
    assert wrong_rows(track, -SEAM_HZ - 100, 100) == 0


def test_the_strongest_line_comes_first_however_strong_both_are():
    air = Air(904, 1, 48e3)
    for strong_hz, weak_hz in itertools.permutations((-9000, 4000)):
        samples = air.carrier(strong_hz, 300, 104) + air.carrier(weak_hz, -200, 95) + air.noise()
        track = farlock.track(samples, air.rate_hz, modulation="carrier")
        assert track.locked[1:].all()
        assert wrong_rows(track, strong_hz, 300) == 0


def test_a_calm_carrier_is_found_in_a_tiled_band():
    air = Air(905, 36, 320e3)
    samples = air.carrier(SEAM_HZ + 20, -1, 8).astype("c8") + air.noise().astype("c8")
    track = farlock.track(samples, air.rate_hz)
    assert track.locked[-20:].all()
    assert wrong_rows(track, SEAM_HZ + 20, -1) == 0


def test_a_tiled_band_gives_the_same_rows_in_any_buffers():
    air = Air(906, 2.5, TILED_HZ)
    lines = sum(air.carrier(n * 37e3 + 900 * n**2, 40 * n, 38) for n in range(-4, 5) if n)
    samples = lines + air.carrier(-250e3, 0, 52) * air.keyed("bpsk", 9600) + air.noise()
    samples = (
        np.round((samples + impulses(air, 3, 1e-3) + 0.4).view(float) * 128).view(complex) / 2**15
    )
    whole, _ = run_bank(samples, air)
    assert len(set(whole.signal_numbers)) == 9
    cut, _ = run_bank(samples, air, itertools.cycle([1, 70_001, 513, 20_000]))
    assert whole.records.tobytes() == cut.records.tobytes()


def test_held_samples_come_out_exactly():
    """Those of a 16-bit converter are held packed, until one comes that does not fit."""
    air = Air(907, 6, 48e3)
    samples = np.round(air.noise().view(float) * 3000).view(complex) / 2**15
    samples[[70_000, 200_001]] = 1e-9 + 1j / 3, 1.0
    samples[5] = -1 - 1j
    chain = farlock.acquisition(air.rate_hz), farlock.receiver(air.rate_hz)
    assert np.array_equal(run_blocks(samples, *chain)[1], samples.astype(np.complex64))


@pytest.mark.parametrize("rate_hz", [48e3, TILED_HZ])
@pytest.mark.parametrize("keep_dc", [False, True])
def test_impulses_on_a_dc_offset_make_no_lines(rate_hz, keep_dc):
    air = Air(920, 4, rate_hz)
    samples = 1.5j + air.noise() + impulses(air, 100)
    assert listed(samples, air, keep_dc=keep_dc) == [("carrier", 0)] * keep_dc


@pytest.mark.parametrize("rate_hz", [48e3, TILED_HZ])
@pytest.mark.parametrize("cn0_dbhz", [45, 58])
def test_impulses_on_spurs_make_no_lines(rate_hz, cn0_dbhz):
    air = Air(921, 4, rate_hz)
    spurs = air.carrier(-7030, 0, cn0_dbhz) + air.carrier(12345, 0, cn0_dbhz - 7)
    samples = spurs + air.noise() + impulses(air, 120, 0.04)
    assert listed(samples, air) == [("carrier", -7030), ("carrier", 12345)]
    # Nor where no claim on the spur could explain them.
    assert listed(samples, air, center_hz=-5000, span_hz=3900) == []


def test_a_weak_carrier_is_found_among_impulses_on_a_dc_offset():
    air = Air(922, 6, 48e3)
    samples = air.carrier(730, 20, 20) + 2 + air.noise() + impulses(air, 100)
    assert listed(samples, air) == [("carrier", pytest.approx(790, abs=5))]


@pytest.mark.parametrize("depth_db", [60, 100])
def test_a_stopband_holds_no_signal(depth_db):
    """It has a converter's own lines and humps, which stand far above its floor."""
    air = Air(930, 6, 48e3)
    own = air.carrier(12e3, 0, 40) + air.carrier(-15e3, 0, 50) * air.keyed("bpsk", 1200)
    samples = air.carrier(1500, 30, 30) + air.noise() + own
    found = farlock.scan(filtered(samples, air, 300, 3000, depth_db + 12), air.rate_hz)
    assert [(each.modulation, round(each.cn0_dbhz)) for each in found] == [("carrier", 30)]


@pytest.mark.parametrize("edges_hz", [(300, 2700), (-9e3, 9e3), (2e3, 22e3)])
def test_steep_edges_are_no_signal(edges_hz):
    air = Air(931, 8, 48e3)
    assert listed(filtered(air.noise(), air, *edges_hz, 80), air) == []


def test_a_passband_is_no_signal_for_holding_one():
    air = Air(932, 8, 48e3)
    data = air.carrier(3000, 0, 43) * air.fsk(air.bits(100), 100, 4)
    found = listed(filtered(data + air.noise(), air, 0, 20e3, 80), air)
    assert found == [("fsk", pytest.approx(3000, abs=5))]


@pytest.mark.parametrize("depth_db", [65, 120, np.inf])
def test_near_silence_holds_no_signal(depth_db):
    """What is left when a recorder's input is muted: a little hum and ringing, and no noise."""
    air = Air(933, 12, 48e3)
    sound = air.carrier(5000, -20, 40) + air.noise()
    ringing = 0.3 * (np.exp(2j * np.pi * 23e3 * air.time_s) + np.cos(2 * np.pi * 50 * air.time_s))
    samples = np.where(air.during((3, 7), (10, 12)), ringing * 10 ** (-depth_db / 20), sound)
    assert [kind for kind, _ in listed(samples, air)] == ["carrier"]
    track = farlock.track(samples, air.rate_hz)
    assert wrong_rows(track, 5000, -20) == 0
    assert track.locked[np.r_[2:29, 73:99]].all()
    assert not track.locked[np.r_[33:67, 103:120]].any()
    assert track["cn0_dbhz"][track.locked].max() < 43


def test_a_gain_that_is_turned_far_down_hides_no_signal():
    air = Air(934, 8, 48e3)
    samples = air.carrier(5000, -20, 20) * air.during((3, 8)) + air.noise()
    track = farlock.track(samples * np.where(air.time_s < 2, 1, 0.03), air.rate_hz)
    assert track.locked[35:].all()


@pytest.mark.parametrize("depth_db", [70, np.inf])
def test_a_mute_that_takes_the_dc_offset_with_it_is_no_signal(depth_db):
    air = Air(935, 8, 48e3)
    samples = (0.8 + air.noise()) * np.where(air.during((3, 6)), 10 ** (-depth_db / 20), 1)
    assert listed(samples, air) == []
    assert not farlock.track(samples, air.rate_hz).locked.any()


@pytest.mark.parametrize("rate_hz", [48e3, TILED_HZ])
def test_the_edges_of_silences_are_no_signal(rate_hz):
    air = Air(936, 6, rate_hz)
    assert listed(air.noise() * air.during((0.7, 1.9), (2.2, 2.45), (4.1, 5.3)), air) == []


def test_a_loud_burst_does_not_make_silence_of_what_follows():
    air = Air(937, 8, 48e3)
    samples = air.carrier(5000, -20, 30) * air.during((3, 8)) + air.noise()
    track = farlock.track(samples * np.where(air.during((1.5, 2)), 3e3, 1), air.rate_hz)
    assert track.locked[35:].all()
    assert wrong_rows(track, 5000, -20) == 0


@pytest.mark.parametrize("scale", [1e-15, 2.0**31])
def test_the_scale_of_the_samples_changes_no_list(scale):
    air = Air(938, 3, 48e3)
    samples = air.carrier(9000, 0, 48) * air.keyed("bpsk", 2400) + air.carrier(-5000, 0, 30)
    assert listed((samples + air.noise()) * scale, air) == [("bpsk", 9000), ("carrier", -5000)]


def most_work(air):
    """The bound of docs/signals.md: twenty seconds' worth more than was earned, and one look."""
    return (air.duration_s + 20) * (1e5 + air.rate_hz / 16) + 6 * 2 * 2**16


def odd_signal(air, kind, place, width):
    """Of unit power. `place` and `width` are shares of the band."""
    baud = max(width * air.rate_hz, 20)
    turns = np.cumsum(air.draws.integers(8, size=int(air.duration_s * baud) + 2))
    waveform = {
        "line": lambda: 1,
        "comb": lambda: signal.square(2 * np.pi * baud / 20 * air.time_s, 0.1),
        "8psk": lambda: np.exp(2j * np.pi * turns / 8)[(air.time_s * baud).astype(int)],
        "noise": lambda: filtered(air.noise()[::-1], air, -baud / 2, baud / 2, 90) / width**0.5,
        "sweep": lambda: np.exp(1j * baud / 3 * np.sin(2 * np.pi * 1.5 * air.time_s)),
        "pattern": lambda: air.nrz(np.resize(air.bits(1)[:23], len(air.bits(baud))), baud),
        "bursts": lambda: air.keyed("gmsk", baud) * (air.time_s * 4 % 1 < 0.6),
    }[kind]()
    return waveform * np.exp(2j * np.pi * place * air.rate_hz * air.time_s)


SHARES = st.floats(0.02, 0.98)


@settings(
    max_examples=25,
    derandomize=True,
    phases=[Phase.generate],
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    seed=st.integers(0, 2**31),
    rate_hz=st.sampled_from([8e3, 48e3, 320e3]),
    signals=st.lists(
        st.tuples(
            st.sampled_from(["line", "comb", "8psk", "noise", "sweep", "pattern", "bursts"]),
            st.floats(-0.45, 0.45),
            st.floats(0.002, 0.2),
            st.floats(-15, 60),
        ),
        max_size=6,
    ),
    passband=st.tuples(SHARES, SHARES, st.sampled_from([0, 30, 60, 120])),
    silence=st.tuples(SHARES, SHARES, st.sampled_from([0, 40, 80, 400])),
)
def test_any_band_costs_bounded_work(seed, rate_hz, signals, passband, silence):
    air = Air(seed, 1.5 if rate_hz > 1e5 else 4, rate_hz)
    samples = air.noise()
    for kind, place, width, snr_db in signals:
        samples = samples + odd_signal(air, kind, place, width) * 10 ** (snr_db / 20)
    edges_hz = (np.sort(passband[:2]) - 0.5) * rate_hz
    samples = filtered(samples, air, edges_hz[0], edges_hz[1] + 0.03 * rate_hz, passband[2])
    is_silent = air.during(np.sort(silence[:2]) * air.duration_s)
    track, work = run_bank(samples * 10 ** (-silence[2] / 20 * is_silent), air)
    assert work <= most_work(air)
    assert np.isfinite(track.frequency_hz).all()
    strongest_dbhz = max((each[3] for each in signals), default=0) + 10 * np.log10(rate_hz)
    assert np.all(track["cn0_dbhz"][track.locked] < strongest_dbhz + 6)


def test_what_the_budget_leaves_out_is_told(command, tmp_path):
    """Every second brings other wide signals that have no name."""
    air = Air(940, 12, 300e3)
    samples = air.noise().astype("c8")
    for second, part in enumerate(np.split(samples, 12)):
        brief = Air(941 + second, 1, air.rate_hz)
        for place in np.arange(-0.4, 0.45, 0.2) + brief.draws.uniform(-0.04, 0.04):
            part += (odd_signal(brief, "8psk", place, 0.07) * 1.3**second).astype("c8")
    _, work = run_bank(samples, air)
    assert 0.6 * (air.duration_s + 10) * 1e5 < work <= most_work(air)
    samples.tofile(tmp_path / "in.cf32")
    said = command("scan", "in.cf32", "--sample-rate", air.rate_hz).stdout
    assert "more than the search has time to name" in said


def test_an_ordinary_band_needs_little_of_the_budget():
    air = Air(942, 10, 48e3)
    samples = air.carrier(9000, -40, 48) * air.keyed("bpsk", 2400) + air.carrier(-5000, 9, 30)
    track, work = run_bank(samples + air.noise(), air)
    assert work < 0.1 * most_work(air)
    assert not [event for event in track.events if event.name == "warning"]


@pytest.mark.parametrize("name", ["nayif1", "huskysat1"])
def test_real_audio_over_a_deep_stopband(recordings, name):
    found = farlock.scan(recordings / "field" / f"{name}.wav")
    assert found[0].modulation == "bpsk"
    assert found[0].symbol_rate_bd == pytest.approx(1200, abs=5)
    assert all(each.frequency_hz < 3500 and each.cn0_dbhz < 60 for each in found)


def test_the_lines_of_a_preamble_leave_the_budget_for_its_data(recordings):
    track = farlock.track(recordings / "field" / "huskysat1.wav")
    assert track.signal.modulation == "bpsk"
    assert track.phase_locked[35:120].all()
