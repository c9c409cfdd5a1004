# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.farlock_python import ca_code, simulated_subframe
from gnuradio.farlock.gps.channels import ChannelBank
from gnuradio.farlock.simulation.gps_trial import run_gps_trial
from gnuradio.farlock.simulation.scenarios import gps_boost, gps_flight, gps_sky
from support import ArraySource, noise, read_csv, rms

# IS-GPS-200, table 3-Ia: the first ten chips in octal.
FIRST_CHIPS = """1440 1620 1710 1744 1133 1455 1131 1454 1626 1504 1642 1750 1764 1772 1775 1776
1156 1467 1633 1715 1746 1763 1063 1706 1743 1761 1770 1774 1127 1453 1625 1712"""

FOUR_MHZ = ("L1_20211202_084700_4MHz_IQ.bin", "--format ci8 --sample-rate 4M --conjugate")
RECORDED = [
    (*FOUR_MHZ, {26: 648, 31: -203, 16: 2577, 29: -2215, 32: -3280, 18: 2725}),
    (
        "L1_20211125_004000_12MHz_I.bin",
        "--format ri8 --sample-rate 12M --if 3M",
        {
            5: 146,
            13: -242,
            20: -1348,
            15: 1744,
            30: -1863,
            2: -2750,
            11: -3274,
            18: 3230,
            29: -2011,
        },
    ),
    (
        "ion_codc_20170911_1118Z.dat",
        "--format ci16_le --sample-rate 5M",
        {27: -861, 10: 810, 4: -1809, 8: 1547, 11: 3947, 16: -3002, 7: -1299, 1: 4159},
    ),
]


def satellite(prn, rate_hz, duration_s, doppler_hz, cn0_dbhz, if_hz=0.0, first_chips=300.25):
    """Made without the project's simulator, for noise of unit power."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    chips = (first_chips + (1.023e6 + doppler_hz / 1540) * time_s).astype(int)
    bits = np.random.default_rng(prn).choice([-1, 1], chips[-1] // 20460 + 1)
    spread = np.array(ca_code(prn))[chips % 1023] * bits[chips // 20460]
    return (
        spread
        * np.exp(2j * np.pi * (if_hz + doppler_hz) * time_s)
        * np.sqrt(10 ** (cn0_dbhz / 10) / rate_hz)
    )


def tone(rate_hz, duration_s, frequency_hz, level_db, sweep_hz_per_s=0.0):
    """Its level is over noise of unit power."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    cycles = (frequency_hz + sweep_hz_per_s * time_s / 2) * time_s
    return 10 ** (level_db / 20) * np.exp(2j * np.pi * cycles)


def run_bank(samples, rate_hz, prns, chunks=None, **settings):
    graph, source = gr.top_block(), ArraySource(samples, chunks=chunks)
    bank = ChannelBank(graph, source, rate_hz, prns, **{"max_doppler_hz": 3e3} | settings)
    flowgraph.run(graph, [source])
    return bank.satellites()


def test_codes_match_the_standard():
    for prn, octal in enumerate(FIRST_CHIPS.split(), 1):
        assert (
            "".join("1" if chip < 0 else "0" for chip in ca_code(prn)[:10])
            == f"{int(octal, 8):010b}"
        )


def test_codes_have_gold_cross_correlations():
    spectra = np.fft.fft([ca_code(prn) for prn in range(1, 33)])
    assert set(np.rint(np.fft.ifft(spectra[0] * spectra[1:].conj()).real).ravel()) == {-65, -1, 63}


def test_simulated_subframes_obey_the_parity_equations():
    equations = [  # table 20-XIV: D29* or D30*, and the source bits
        (0, (1, 2, 3, 5, 6, 10, 11, 12, 13, 14, 17, 18, 20, 23)),
        (1, (2, 3, 4, 6, 7, 11, 12, 13, 14, 15, 18, 19, 21, 24)),
        (0, (1, 3, 4, 5, 7, 8, 12, 13, 14, 15, 16, 19, 20, 22)),
        (1, (2, 4, 5, 6, 8, 9, 13, 14, 15, 16, 17, 20, 21, 23)),
        (1, (1, 3, 5, 6, 7, 9, 10, 14, 15, 16, 17, 18, 21, 22, 24)),
        (0, (3, 5, 6, 8, 9, 10, 11, 13, 15, 19, 22, 23, 24)),
    ]
    words = np.reshape([simulated_subframe(1, 7, number) for number in range(5)], (-1, 30))
    before = (0, 0)
    for word in words:
        source = word[:24] ^ before[1]
        assert list(word[24:]) == [
            (before[star] + sum(source[k - 1] for k in bits)) % 2 for star, bits in equations
        ]
        before = word[28:]
    assert (words[::10, :8] == [1, 0, 0, 0, 1, 0, 1, 1]).all()


@pytest.mark.parametrize(("name", "options", "listed"), RECORDED, ids=["4MHz", "12MHz", "ion"])
def test_recorded_satellites(recordings, command, tmp_path, name, options, listed):
    command("gps", recordings / "gps" / name, *options.split(), "--csv", "a.csv", "--plot", "a.png")
    rows = read_csv(tmp_path / "a.csv")
    for prn, doppler_hz in listed.items():
        own = rows["prn"] == prn
        assert own.any()
        assert np.abs(rows["frequency_hz"][own] - doppler_hz).max() < 15
    if 27 in listed:
        beside_hz = np.abs((rows["frequency_hz"] + 861 + 250) % 500 - 250)
        assert (beside_hz[~np.isin(rows["prn"], list(listed))] > 15).all()
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_trackers_agree_on_recorded_bits(recordings):
    seen = {26: [], 31: []}
    for tracker in farlock.receiver.tracker_names():
        found = farlock.track_gps(
            recordings / "gps" / FOUR_MHZ[0],
            4e6,
            format="ci8",
            conjugate=True,
            prns=[26, 31],
            tracker=tracker,
        )
        for prn, bits in seen.items():
            assert found[prn].track.locked.all(), tracker
            if tracker not in ("ukf", "grid"):
                assert found[prn].track.phase_locked[2:].all(), tracker
                bits.append(tuple(found[prn].bits))
    for bits in seen.values():
        assert len(set(bits)) == 1
        assert len(bits[0]) == 24


def test_a_mirrored_recording_gets_a_warning(recordings, command):
    options = FOUR_MHZ[1].replace("--conjugate", "--prn 16,29")
    assert (
        "--conjugate" in command("gps", recordings / "gps" / FOUR_MHZ[0], *options.split()).stderr
    )


@pytest.mark.parametrize(
    ("rate_hz", "if_hz", "is_real"),
    [
        (2e6, 0, False),
        (2.046e6, 0, False),
        (3.3333333e6, -4e5, False),
        (8.184e6, 1.405e6, True),
        (16.3676e6, 4.1304e6, True),
        (5.714286e6, 4.309e6, True),
    ],
)
def test_any_sample_rate(rate_hz, if_hz, is_real):
    samples = satellite(9, rate_hz, 0.6, -2345.0, 42, if_hz)
    samples += noise(len(samples))
    found = farlock.track_gps(
        samples.real if is_real else samples, rate_hz, if_hz=if_hz, prns=[8, 9], max_doppler_hz=3e3
    )
    assert list(found) == [9]
    track = found[9].track
    assert track.phase_locked[2:].all()
    assert np.abs(track.frequency_hz + 2345).max() < 3
    assert (
        np.abs(track["code_phase_chips"] - (300.25 - 2345 / 1540 * track.time_s))[2:].max() < 0.15
    )
    # Taking the real part adds the noise of the mirror frequency.
    assert track["cn0_dbhz"][-1] == pytest.approx(39 if is_real else 42, abs=1.5)


def test_float_input_port():
    samples = (satellite(9, 5e6, 0.3, 700.0, 48, 1.42e6) + noise(1_500_000)).real
    graph, records = gr.top_block(), farlock.record_sink()
    search = farlock.gps_acquisition(5e6, if_hz=1.42e6, real_input=True, prns=[9])
    graph.connect(
        blocks.vector_source_f(samples),
        search,
        farlock.gps_channel(5e6, if_hz=1.42e6, prn=9),
        records,
    )
    graph.run()
    assert records.track().frequency_hz == pytest.approx([700] * 3, abs=2)


@pytest.mark.parametrize("strong_dbhz", [50, 58, 75])
def test_a_strong_satellite_leaves_no_ghost_and_hides_nothing(strong_dbhz):
    samples = satellite(27, 2.5e6, 0.25, -861.0, strong_dbhz) + noise(625_000)
    samples += satellite(5, 2.5e6, 0.25, 1139.0, max(33, strong_dbhz - 25), first_chips=77.0)
    assert sorted(farlock.track_gps(samples, 2.5e6, max_doppler_hz=3e3)) == [5, 27]
    assert not farlock.track_gps(samples, 2.5e6, prns=[1, 2, 3], max_doppler_hz=500)


def test_noise_tones_and_dc_are_no_satellites():
    time_s = np.arange(625_000) / 2.5e6
    samples = (
        noise(len(time_s))
        + 2
        + np.exp(2j * np.pi * 123_456 * time_s)
        + 0.05 * np.exp(-2j * np.pi * 77_700 * time_s)
    )
    assert not farlock.track_gps(samples, 2.5e6, max_doppler_hz=3e3)
    assert not farlock.track_gps(np.zeros(100_000, complex), 2.5e6, max_doppler_hz=500)
    samples += satellite(4, 2.5e6, 0.25, 1000.0, 40)
    assert list(farlock.track_gps(samples, 2.5e6, max_doppler_hz=3e3)) == [4]


def test_scale_and_buffer_sizes_do_not_matter():
    samples = satellite(9, 2.5e6, 0.5, 900.0, 40) + noise(1_250_000)
    usual = run_bank(samples, 2.5e6, [9])[9]
    chunked = run_bank(
        samples, 2.5e6, [9], iter(np.random.default_rng(0).integers(1, 5000, 10**5))
    )[9]
    assert np.array_equal(usual.track.records, chunked.track.records)
    for scale in (1e-6, 32768):
        scaled = run_bank(samples * scale, 2.5e6, [9])[9]
        assert scaled.track.frequency_hz == pytest.approx(usual.track.frequency_hz, abs=0.01)


def test_a_satellite_that_goes_is_lost_and_found_again():
    samples = satellite(9, 2.1e6, 4.0, 900.0, 42)
    samples[2_100_000:4_200_000] = 0
    samples += noise(len(samples))
    samples[7_000_000:7_000_002] = np.nan, np.inf
    track = run_bank(samples, 2.1e6, [9])[9].track
    assert np.isfinite(track.records.view(float)).all()
    assert not track.locked[12:19].any()
    assert track.phase_locked[30:].all()
    assert [event.reason != "" for event in track.events if event.name == "lost"] == [True]


def test_no_lock_is_kept_on_leakage_or_beyond_the_bounds():
    rate_hz, time_s = 2.1e6, np.arange(6_300_000) / 2.1e6
    samples = satellite(3, rate_hz, 3, 200.0, 62) + noise(len(time_s))
    for prn in (10, 11, 16):
        samples += satellite(
            prn, rate_hz, 3, 200.0 + 1000 * (prn % 3), 48, first_chips=37.0 * prn
        ) * (time_s < 1)
    samples += satellite(20, rate_hz, 3, 1500.0, 48) * np.exp(
        -1j * np.pi * 30_000 * np.maximum(time_s - 1, 0) ** 2
    )
    found = run_bank(samples, rate_hz, [10, 11, 16, 20])
    assert len(found) == 4
    for each in found.values():
        assert each.track.locked[:10].all()
        assert not each.track.locked[17:].any()


@pytest.mark.parametrize("fault", ["silence", "burst"])
def test_a_bad_start_hides_nothing(fault):
    samples = satellite(9, 2.1e6, 0.8, 900.0, 36) + noise(1_680_000)
    samples[: 525_000 if fault == "silence" else 2100] *= 0 if fault == "silence" else 300
    assert run_bank(samples, 2.1e6, [9])[9].track.locked[4:].all()


def test_a_satellite_that_rises_is_found():
    samples = satellite(9, 2.1e6, 3.0, 900.0, 42) * (np.arange(6_300_000) > 1e6) + noise(6_300_000)
    assert run_bank(samples, 2.1e6, [9])[9].track.phase_locked[-5:].all()


def test_a_broken_tag_is_ignored():
    graph, records = gr.top_block(), farlock.record_sink()
    source = ArraySource(noise(600_000), [(5, "farlock_gps", {"prn": 1}), (9, "farlock_gps", 3)])
    graph.connect(source, farlock.gps_channel(2e6), records)
    flowgraph.run(graph, [source, records])
    assert list(records.track()["lock"]) == [0, 0, 0]


@pytest.mark.parametrize(("cn0_dbhz", "tracker"), [(38, "auto"), (30, "auto"), (45, "ellipsoid")])
def test_flight(cn0_dbhz, tracker):
    scenario = gps_flight(500, cn0_dbhz, [14])
    (trial,) = run_gps_trial(scenario, tracker=tracker).values()
    assert not trial.is_lost()
    assert rms(trial.code_error_chips) < 0.03
    if cn0_dbhz > 30:
        assert trial.track.phase_locked[trial.after(1)].all()
        assert len(trial.sent_bits) > 4990
        assert trial.bit_errors() == 0
        times_s = np.array(
            [(frame["time_s"], frame["time_of_week_s"]) for frame in trial.satellite.subframes]
        )
        assert len(times_s) >= 15
        assert np.diff(times_s, axis=0) == pytest.approx(
            np.full((len(times_s) - 1, 2), 6), abs=1e-3
        )


@pytest.mark.parametrize("seed", range(500, 505))
def test_boost(seed):
    (trial,) = run_gps_trial(gps_boost(seed)).values()
    assert not trial.is_lost(0)
    assert trial.bit_errors() == 0


def test_epochs_lengthen_to_a_bit_on_a_calm_weak_signal():
    scenario = gps_sky(500, 28, [5]).changed(sample_rate_hz=2.1e6, duration_s=6)
    (trial,) = run_gps_trial(scenario, max_jerk_hz_per_s2=10).values()
    track = trial.track
    epoch_s = 1 / (
        8 * np.pi**2 * 10 ** (track["cn0_dbhz"] / 10) * track["measurement_variance_cycles2"]
    )
    assert np.median(epoch_s[-30:]) == pytest.approx(0.02, rel=0.2)
    assert "bit_sync" in [event.name for event in track.events]


def test_simulate_then_track(command, tmp_path):
    command("simulate", "gps-flight", "--duration", 1, "--prn", "3,14", "--output", "f.sigmf-data")
    command("gps", "f.sigmf-meta", "--prn", "1-4,14", "--csv", "f.csv")
    rows, truth = read_csv(tmp_path / "f.csv"), read_csv(tmp_path / "f.truth.csv")
    assert np.array_equal(rows["prn"], truth["prn"])
    assert rows["frequency_hz"] == pytest.approx(truth["frequency_hz"], abs=2)
    assert rows["code_phase_chips"] == pytest.approx(truth["code_phase_chips"], abs=0.1)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--format ri8 --sample-rate 4M", 2, "--if"),
        ("--format ci8 --sample-rate 1M", 2, "--sample-rate"),
        ("--format ci8 --sample-rate 4M --prn 33", 2, "PRN"),
        ("--format ci8 --sample-rate 4M --frequency 1227.6M", 2, "outside its band"),
        ("--format ci8 --sample-rate 4M --csv a.csv --plot a.png", 1, "No satellite"),
    ],
)
def test_command_refusals(command, tmp_path, options, status, words):
    np.random.default_rng(0).integers(-20, 20, 100_000, np.int8).tofile(tmp_path / "noise.bin")
    result = command("gps", "noise.bin", *options.split(), status=status)
    assert words in result.stdout + result.stderr
