# SPDX-License-Identifier: GPL-3.0-or-later
"""A row that claims lock is right, whatever a station's recording holds."""

import numpy as np
import pytest
import soundfile
from gnuradio import farlock
from gnuradio.farlock.errors import InputWarning
from gnuradio.farlock.simulation.field import field, margin_db
from gnuradio.farlock.simulation.scenarios import steady
from gnuradio.farlock.simulation.trial import Trial, make_samples, run_trial
from gnuradio.farlock.studies.integrity import count_rows
from support import RATE_HZ, carrier, noise, rms, run_blocks

SEEDS = [801, 802, 803]
BPSK = {"modulation": "bpsk", "symbol_rate_bd": 1200}


def follow(seed, told=None, interval_s=0.1, **source):
    drift = {"sample_rate_hz": RATE_HZ, "frequency_hz": 3000, "rate_hz_per_s": -45}
    scenario = steady(seed).changed(**drift | source)
    block = farlock.receiver(scenario.sample_rate_hz, interval_s=interval_s, **told or {})
    return run_trial(scenario, block, interval_s=interval_s)


def check(trial, share=0.98, rms_hz=0.5):
    assert not trial.wrong_rows().any()
    assert trial.track.locked[trial.truth.locked].mean() >= share
    assert rms(trial.error_hz[trial.track.locked]) < rms_hz


def names(track):
    return [event.name for event in track.events]


def test_a_wrong_row_is_known_for_one():
    trial = follow(1, bursts=[(0, 5)])
    records = trial.track.records.copy()
    records["frequency_hz"][20] += 2
    records["frequency_hz"][21] += 0.5
    records[60] = trial.truth.records[60]
    records["lock"][60] = 1
    assert np.flatnonzero(Trial(farlock.Track(records), trial.truth).wrong_rows()).tolist() == [
        20,
        60,
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_faint_calm_carrier_does_not_run_away(seed):
    faint = {"sample_rate_hz": 4e3, "frequency_hz": 900, "rate_hz_per_s": -0.5, "cn0_dbhz": 12}
    check(follow(seed, duration_s=300, **faint), share=0.9, rms_hz=3)


@pytest.mark.parametrize("tracker", farlock.receiver.tracker_names())
@pytest.mark.parametrize("told", [{}, BPSK])
def test_no_row_outlives_its_burst(tracker, told):
    bursts = [(0.33, 1.4), (1.81, 1.12), (3.6, 0.95), (6.27, 1.5)]
    shape = told | {"roll_off": 0.4} if told else {}
    trial = follow(804, told | {"tracker": tracker}, 0.02, cn0_dbhz=46, bursts=bursts, **shape)
    check(trial, share=0.9, rms_hz=2)
    silent = (
        ~trial.truth.locked & ~np.roll(trial.truth.locked, 2) & ~np.roll(trial.truth.locked, -2)
    )
    assert not trial.track.locked[silent].any()
    assert not trial.track["cn0_dbhz"][silent].any()


def test_the_summary_ends_on_the_signal(command):
    command("simulate", "carrier", "--burst", "0:4.03", "--rate", 30, "--output", "b.sigmf-data")
    assert "to 5120.0" in command("track", "b.sigmf-meta").stdout.replace("5119.9", "5120.0")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_nulls_of_a_tumbling_craft(seed):
    swings = [(0.5, 150 * (-1) ** ((k + 1) // 2)) for k in range(40)]
    scenario = steady(seed).changed(
        sample_rate_hz=RATE_HZ, jerk_segments=swings, cn0_dbhz=np.inf, duration_s=20
    )
    clean, truth = make_samples(scenario)
    spin = np.cos(np.pi * np.arange(len(clean)) / RATE_HZ / 3.3)
    samples = clean * spin + noise(len(clean), seed) * np.sqrt(RATE_HZ / 10**3.7)
    check(Trial(farlock.track(samples, RATE_HZ), truth), share=0.85, rms_hz=3)


@pytest.mark.parametrize("index_rad", [0.7, 1.43, 1.7, 2.1])
@pytest.mark.parametrize("cn0_dbhz", [22, 45])
def test_a_sideband_leads_to_its_carrier(index_rad, cn0_dbhz):
    tone = {"modulation": "pm", "pattern": [1], "subcarrier_hz": 1900}
    check(follow(805, modulation_index_rad=index_rad, cn0_dbhz=cn0_dbhz, **tone), 0.9, 1)


def test_a_sideband_that_the_span_singles_out_is_followed():
    tone = {"modulation": "pm", "pattern": [1], "subcarrier_hz": 1900}
    trial = follow(805, {"center_hz": 4900, "span_hz": 600}, **tone)
    assert trial.track.locked.all()
    assert trial.error_hz == pytest.approx(1900, abs=1)


def test_one_of_two_equal_carriers_is_followed():
    samples = carrier(0.7, 1000) + carrier(0.7, -2300, cn0_dbhz=200)
    track = farlock.track(samples, RATE_HZ)
    assert track.locked.all()
    assert min(np.abs(track.frequency_hz - line_hz).max() for line_hz in (1000, -2300)) < 5


@pytest.mark.parametrize("pattern", [[1, -1], [1] * 7 + [-1], [1, 1, -1, -1]])
@pytest.mark.parametrize("roll_off", [0, 0.35, 0.9])
@pytest.mark.parametrize("baud", [100, 1200])
def test_repeated_symbols_are_locked_at_the_carrier(pattern, roll_off, baud):
    told = BPSK | {"symbol_rate_bd": baud}
    check(
        follow(806, told, cn0_dbhz=46, duration_s=3, pattern=pattern, roll_off=roll_off, **told),
        0.9,
    )


@pytest.mark.parametrize(("cn0_dbhz", "spur_db"), [(20, 6), (35, 15), (50, 0)])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_carrier_keeps_its_path_across_a_spur(seed, cn0_dbhz, spur_db):
    told = {"center_hz": 3000, "span_hz": 300}
    check(follow(seed, told, cn0_dbhz=cn0_dbhz, spurs=[(2720, spur_db)], duration_s=12))


def test_a_known_spur_is_not_taken_up_after_the_signal_ends():
    check(follow(807, spurs=[(3500, -6)], bursts=[(0, 4), (8, 2)]), share=0.95, rms_hz=1)


@pytest.mark.parametrize("told", [{}, BPSK])
@pytest.mark.parametrize("impulse_s", [1e-4, 6e-4])
def test_impulses_hide_nothing(told, impulse_s):
    cn0_dbhz = 33 if told else 24
    trial = follow(808, told, cn0_dbhz=cn0_dbhz, impulses_per_s=120, impulse_s=impulse_s, **told)
    check(trial)
    assert np.median(trial.track["cn0_dbhz"]) == pytest.approx(cn0_dbhz, abs=1.5)


@pytest.mark.parametrize("cn0_dbhz", [21, 32, 50])
def test_steps_of_gain_cost_no_rows(cn0_dbhz):
    gains = [(0.13, 25), (2.0, 0), (3.57, -20), (6.0, 10), (6.4, -3)]
    trial = follow(809, cn0_dbhz=cn0_dbhz, gains=gains)
    check(trial, share=1.0)
    assert trial.track["cn0_dbhz"][15:] == pytest.approx(cn0_dbhz, abs=2.5)
    assert trial.track["amplitude"][[15, 30, 50]] == pytest.approx([10**1.25, 1, 0.1], rel=0.3)


@pytest.mark.parametrize(("depth_db", "period_s"), [(12, 0.5), (8, 2), (-20, 1)])
def test_an_agc_that_pumps_costs_no_rows(depth_db, period_s):
    scenario = steady(815).changed(sample_rate_hz=8e3, frequency_hz=900, cn0_dbhz=35, duration_s=90)
    samples, truth = make_samples(scenario)
    gain = 10 ** (depth_db / 20 * (np.arange(len(samples)) / 8e3 / period_s % 1))
    check(Trial(farlock.track(gain * samples, 8e3), truth))


def test_a_converter_that_mostly_reads_zero():
    scenario = steady(816).changed(sample_rate_hz=8e3, frequency_hz=900, cn0_dbhz=35)
    samples, truth = make_samples(scenario)
    counts = np.round(0.3 * samples / rms(np.abs(samples)))
    assert np.mean(counts == 0) > 0.9
    check(Trial(farlock.track(counts, 8e3), truth))


def test_an_equal_line_outside_the_span_does_not_hold_the_search_up():
    told = {"center_hz": 3000, "span_hz": 60}
    check(follow(817, told, cn0_dbhz=32, rate_hz_per_s=-100, spurs=[(2000, 0)], duration_s=6))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_that_switches_on_nearby_does_not_keep_the_loop(seed):
    scenario = steady(seed).changed(sample_rate_hz=8e3, frequency_hz=900, cn0_dbhz=32)
    samples, truth = make_samples(scenario)
    time_s = np.arange(len(samples)) / 8e3
    neighbour = 1.6 * np.exp(2j * np.pi * 960 * time_s) * (time_s > 5)
    trial = Trial(farlock.track(samples + neighbour, 8e3), truth)
    later = trial.track.time_s > 6
    assert trial.track.locked[later].all()
    assert np.abs(trial.error_hz[later]).max() < 1


@pytest.mark.parametrize("cn0_dbhz", [36, 45, 55])
def test_the_level_of_a_keyed_carrier_is_that_of_key_down(cn0_dbhz):
    edges_s = 0.06 * np.cumsum(np.random.default_rng(810).choice([1, 1, 3], 120)).reshape(-1, 2)
    trial = follow(810, cn0_dbhz=cn0_dbhz, bursts=[(on, off - on) for on, off in edges_s])
    check(trial, share=0.75, rms_hz=3)
    assert np.median(trial.track["cn0_dbhz"][trial.track.locked]) == pytest.approx(
        cn0_dbhz, abs=2.5
    )


@pytest.mark.parametrize("told", [{}, BPSK])
def test_the_level_of_a_strong_burst(told):
    trial = follow(811, told, cn0_dbhz=65, bursts=[(1.04, 0.6)], duration_s=3, **told)
    assert trial.track["cn0_dbhz"][12:17] == pytest.approx(65, abs=2)


def test_a_dip_keeps_the_phase():
    trial = follow(812, cn0_dbhz=45, fades=[(start_s, 0.15, 16, 0) for start_s in range(1, 10)])
    assert trial.track.phase_locked[5:].all()
    assert np.ptp(trial.track["phase_breaks"]) == 0


@pytest.mark.parametrize("tracker", ["auto", "kalman", "pll"])
@pytest.mark.parametrize("lost_samples", [3, 5, 8])
def test_a_jump_of_phase_is_a_break_and_no_motion(tracker, lost_samples):
    samples = np.delete(carrier(4, 1000, cn0_dbhz=48), np.s_[31_990 : 31_990 + lost_samples])
    track, _ = run_blocks(samples, farlock.receiver(RATE_HZ, tracker=tracker, interval_s=0.005))
    assert track.locked.all()
    assert np.abs(track.frequency_hz - 1000)[100:].max() < 3
    assert track["phase_breaks"][-1] - track["phase_breaks"][380] == 1


def test_lost_samples_stay_out_of_the_tdm(command, tmp_path):
    samples = carrier(12, 1300, cn0_dbhz=45)
    samples[np.arange(len(samples)) % 48_000 < 47_996].astype(np.complex64).tofile(
        tmp_path / "a.cf32"
    )
    dated = "--start-time", "2025-01-01T00:00:00Z", "--frequency", 1e9, "--interval", 1
    command("track", "a.cf32", "--sample-rate", RATE_HZ, *dated, "--tdm", "a.tdm")
    lines = (tmp_path / "a.tdm").read_text().splitlines()
    values_hz = [float(line.split()[-1]) for line in lines if line.startswith("RECEIVE_FREQ")]
    assert len(values_hz) >= 8
    assert values_hz == pytest.approx([1300] * len(values_hz), abs=0.2)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_clean_carrier_never_slips(smooth):
    clean = {"sample_rate_hz": 4e3, "frequency_hz": 900, "rate_hz_per_s": -0.5, "cn0_dbhz": 30}
    track = follow(813, {"smooth": smooth}, duration_s=400, **clean).track
    assert track.phase_locked[3:].all()
    assert names(track) == ["frequency_lock", "phase_lock"]


@pytest.mark.parametrize("tracker", ["auto", "kalman", "pll", "ekf", "robust"])
@pytest.mark.parametrize(("cn0_dbhz", "jerk"), [(26, 900), (26, 60), (35, 900), (55, 900)])
def test_sigma_covers_the_start_of_a_jerk(tracker, cn0_dbhz, jerk):
    jerks = [(12, 0), (0.4, jerk), (1, 0), (0.4, -jerk)]
    told = {"tracker": tracker}
    trial = follow(814, told, 0.02, cn0_dbhz=cn0_dbhz, jerk_segments=jerks, duration_s=15)
    assert not trial.wrong_rows().any()
    assert trial.track.locked.mean() > 0.97


def test_strong_recordings_drawn_at_random_have_no_wrong_row():
    seeds = [seed for seed in range(900, 1020) if margin_db(field(seed)) >= 10]
    present, held, locked, _, wrong, _ = np.sum([count_rows(seed) for seed in seeds], axis=0)
    assert locked > 15_000
    assert held > 0.85 * present
    assert wrong == 0


def test_the_study_prints_its_table(command):
    assert "wrong in phase" in command("study", "integrity", "--runs", 6).stdout


def test_a_narrow_band_does_not_make_the_filter_diverge(recordings):
    path = recordings / "spacecraft/wwv_10MHz_10sps.cs16"
    track = farlock.track(path, 10, keep_dc=True, interval_s=1)
    assert not any("diverged" in event.reason for event in track.events)
    assert track.locked.mean() > 0.85
    assert np.mean(np.abs(track.frequency_hz[track.locked]) > 1.7) < 0.01


@pytest.mark.parametrize(
    ("name", "start_s", "stop_s", "carrier_hz"),
    [("itasat1", 2.3, 5, 1608), ("delfic3", 0, 3.6, 1451)],
)
@pytest.mark.filterwarnings("ignore:.*same sound")
def test_real_passes_with_long_patterns(recordings, name, start_s, stop_s, carrier_hz):
    track = farlock.track(recordings / f"spacecraft/{name}.wav", **BPSK)
    assert track.locked[(track.time_s > start_s) & (track.time_s < stop_s)].all()
    assert track.frequency_hz[track.locked] == pytest.approx(carrier_hz, abs=12)


@pytest.mark.parametrize("gains", [(1, 1), (0.8, -1), (0, 1)])
def test_stereo_audio_is_not_taken_for_i_and_q(tmp_path, gains):
    sound = carrier(2, 1500).real
    soundfile.write(tmp_path / "a.wav", 0.1 * np.outer(sound, gains), int(RATE_HZ))
    with pytest.warns(InputWarning, match="read as audio"):
        track = farlock.track(tmp_path / "a.wav")
    assert track.frequency_hz[5:] == pytest.approx(1500, abs=1)
