# SPDX-License-Identifier: GPL-3.0-or-later
"""With `smooth`, a recording gives fainter signals, and no more wrong rows."""

import csv

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.farlock_python import PathSearch, fit_phases
from gnuradio.farlock.passes import narrowed
from gnuradio.farlock.simulation.scenarios import calm_pass, manoeuvre, random_manoeuvre, steady
from gnuradio.farlock.simulation.trial import Trial, make_samples, run_recorded
from gnuradio.farlock.studies import hindsight, integrity
from gnuradio.farlock.studies.usual_method import Settings, track_usually
from support import noise, rms, run_blocks
from waveforms import Air, wrong_rows

ALWAYS = [(0, np.inf)]


def smoothed(samples, air, **settings):
    return farlock.track(samples, air.rate_hz, smooth=True, **settings)


def test_noise_passes_the_threshold_less_often_than_villes_bound():
    size, blocks, rates, chance = 256, 200, 5, 0.1
    threshold = np.log(2 * size * rates * blocks / chance)
    searches = [PathSearch(1 / size, size, size / 2, 2, 1.0, threshold) for _ in range(41)]
    passed = [
        bool(each.add(noise(size * blocks, seed).astype("c8")))
        for seed, each in enumerate(searches[1:])
    ]
    assert np.mean(passed) <= chance
    time_s = np.arange(size * blocks) / size
    line = np.exp(2j * np.pi * (30 + 0.1 * time_s) * time_s) * (4 / size) ** 0.5
    seeds = np.array(searches[0].add((line + noise(len(line), 99)).astype("c8")))
    assert len(seeds) > 3
    assert np.median(np.abs(seeds[:, 1] - 30 - 0.2 * seeds[:, 0])) < 0.5


def test_a_cubic_phase_is_fitted_as_least_squares_would():
    steps, sigma = np.arange(4000.0), 0.02
    cycles = 1e-9 * steps**3 + 0.01 * steps + np.random.default_rng(1).normal(0, sigma, 4000)
    states, sigmas, *_ = fit_phases(
        cycles, np.full(4000, sigma**-2), np.zeros(4000, bool), 0 * steps, 10
    )
    assert np.abs(states[:, 0] - np.polynomial.Legendre.fit(steps, cycles, 3)(steps)).max() < 1e-4
    assert rms(sigmas[:, 0]) == pytest.approx(sigma * (4 / 4000) ** 0.5, rel=0.02)


@pytest.mark.parametrize(
    ("cn0_dbhz", "bounds"), [(3, {}), (0, {"max_rate_hz_per_s": 1, "max_jerk_hz_per_s2": 1e-3})]
)
def test_a_calm_carrier_is_found_and_counted(cn0_dbhz, bounds):
    samples, truth = make_samples(calm_pass(501).changed(cn0_dbhz=cn0_dbhz, duration_s=240))
    trial = Trial(farlock.track(samples, 4e3, smooth=True, **bounds), truth)
    found = trial.track
    assert found.signal.modulation == "carrier"
    assert found.locked.mean() > 0.95
    assert rms(trial.error_hz[found.locked]) < 0.02
    assert not trial.wrong_rows(ALWAYS).any()
    assert found.phase_locked.mean() > 0.7
    assert np.ptp((found.phase_cycles - truth.phase_cycles)[found.phase_locked]) < 0.3
    assert np.median(found["cn0_dbhz"][found.locked]) == pytest.approx(cn0_dbhz, abs=1.5)


def test_one_strong_stretch_gives_the_whole_pass():
    air = Air(502, 120, 4e3)
    line = air.carrier(900, -8, 5) * (1 + 9 * air.during((50, 70)))
    assert farlock.track(line + air.noise(), air.rate_hz, modulation="carrier").locked.mean() < 0.7
    found = smoothed(line + air.noise(), air)
    assert found.locked.mean() > 0.93
    assert wrong_rows(found, 900, -8) == 0


@pytest.mark.parametrize("make", [lambda seed: manoeuvre(seed, True), random_manoeuvre])
def test_manoeuvres_are_held_below_the_live_threshold(make):
    trials = [run_recorded(make(seed).changed(cn0_dbhz=17.5)) for seed in range(510, 520)]
    assert sum(trial.is_lost() for trial in trials) <= 2


@pytest.mark.parametrize("seed", range(4))
def test_noise_gives_no_track(seed):
    assert not hindsight.false_track(seed)


@pytest.mark.parametrize("seed", [503, 512])
def test_a_faint_signal_that_ends_has_no_lock_after_it(seed):
    """In the second draw, noise before the start passes for the same line at a fainter level."""
    air = Air(seed, 120, 4e3)
    found = smoothed(air.carrier(900, -0.5, 7) * air.during((20, 90)) + air.noise(), air)
    assert found.locked[250:850].all()
    assert not found.locked[:197].any()
    assert not found.locked[904:].any()


@pytest.mark.parametrize(("index_rad", "carrier_dbhz"), [(1.9, 5), (0.9, 8)])
def test_a_faint_sideband_is_not_taken_for_its_carrier(index_rad, carrier_dbhz):
    from scipy.special import j0

    air = Air(504, 60, 4e3)
    tone = air.pm(index_rad, np.ones(9000), 100, 400) / j0(index_rad)
    found = smoothed(air.carrier(700, -0.7, carrier_dbhz) * tone + air.noise(), air, max_dwell_s=1)
    assert found.locked.mean() > 0.8
    assert wrong_rows(found, 700, -0.7) == 0


def test_faint_data_are_not_taken_for_a_carrier():
    air = Air(505, 60, 4e3)
    data = air.carrier(700, -0.7, 13) * air.nrz(air.bits(30), 30)
    assert wrong_rows(smoothed(data + air.noise(), air), 700, -0.7) == 0


@pytest.mark.parametrize("seed", [1013, 1017, 1037, 1040, 1049, 1066, 1102, 1135])
def test_gaps_spurs_and_sidebands_give_no_wrong_rows(seed):
    _, _, locked, _, wrong, _ = integrity.count_smoothed(seed)
    assert locked > 100
    assert wrong <= 1


@pytest.mark.parametrize(
    ("kind", "faded_db"), [("bpsk", -9), ("qpsk", 0), ("oqpsk", -2.5), ("gmsk", -7.5), ("fsk", 3)]
)
def test_every_modulation_grows_into_a_faint_start(kind, faded_db):
    air = Air(506, 40, 12e3)
    level = np.where(air.time_s < 30, 10 ** ((faded_db - 14) / 20), 1)
    samples = air.carrier(2000, -5, 14 + 30.8) * air.keyed(kind, 1200) * level + air.noise()
    short = {"max_dwell_s": 0.5}  # so that the live search cannot find it
    live, found = farlock.track(samples, air.rate_hz, **short), smoothed(samples, air, **short)
    assert live.locked.mean() < 0.85 < found.locked.mean()
    assert wrong_rows(found, 2000, -5) == 0


@pytest.mark.parametrize("name", ["calm", "frequency walks 30 mHz in 1 s", "Blue Ghost"])
def test_ten_second_doppler_is_whole_and_its_sigma_is_honest(name, request):
    if name == "Blue Ghost":
        request.getfixturevalue("recordings")
    missing, error_hz, ratio = hindsight.doppler(name, 507)
    assert missing == 0
    if name == "calm":
        assert error_hz < 0.3e-3
    else:  # sixty rows give a ratio to 9 %
        assert ratio == pytest.approx(1, abs=0.3)


def test_cycles_are_counted_across_a_fade_but_not_across_a_jump():
    air = Air(508, 40, 4e3)
    line = (
        air.carrier(900, -2, 32)
        * (1 - air.during((10, 11), (25, 26)))
        * np.where(air.time_s > 25.5, 1j, 1)
    )
    found = smoothed(line + air.noise(), air)
    assert not found.locked[[105, 255]].any()
    assert found["phase_breaks"][200] == found["phase_breaks"][50] < found["phase_breaks"][300]
    gained = found.phase_cycles[200] - found.phase_cycles[50]
    assert gained == pytest.approx(900 * 15 - (20**2 - 5**2), abs=0.02)


def test_output_and_symbols_use_the_final_phase(command, tmp_path):
    air = Air(509, 30, 4e3)
    bits = air.bits(100)
    level = np.where(air.time_s < 15, 10 ** (-11.5 / 20), 1)
    (air.carrier(900, -6, 30) * air.nrz(bits, 100) * level + air.noise()).astype("c8").tofile(
        tmp_path / "in.cf32"
    )
    run = "track", "in.cf32", "--sample-rate", 4e3, "--modulation", "bpsk", "--symbol-rate", 100
    run += "--max-dwell", 2  # so that the live search cannot find the faint half
    command(*run, "--symbols", "live.f32")
    command(*run, "--smooth", "--symbols", "s.f32", "--output", "free.cf32")
    assert (
        len(np.fromfile(tmp_path / "live.f32", "f4"))
        < 2000
        < len(np.fromfile(tmp_path / "s.f32", "f4"))
    )
    free = np.fromfile(tmp_path / "free.cf32", "c8")
    wiped = (free * air.nrz(bits, 100))[8000:56000].reshape(6, -1).mean(axis=1)
    assert len(free) == len(air.time_s)
    assert np.abs(np.angle(wiped**2)).max() < 1


def test_each_of_several_signals_is_revised_also_behind_a_prediction(command, tmp_path):
    air = Air(510, 40, 8e3)
    rising = air.carrier(-2000, 20, 10) * (1 + 9 * air.during((30, 40)))
    (rising + air.carrier(1500, 23, 35) + air.noise()).astype("c8").tofile(tmp_path / "in.cf32")
    (tmp_path / "curve.txt").write_text("0 0\n40 840\n")
    command(
        "track",
        "in.cf32",
        "--sample-rate",
        8e3,
        "--all",
        "--smooth",
        "--predict",
        "curve.txt",
        "--csv",
        "a.csv",
    )
    rows = [row for row in csv.DictReader((tmp_path / "a.csv").open()) if row["lock"] != "none"]
    for number, (start_hz, rate) in {"1": (1500, 23), "2": (-2000, 20)}.items():
        own = [row for row in rows if row["signal"] == number]
        assert len(own) > 370
        assert (
            rms(
                [float(row["frequency_hz"]) - start_hz - rate * float(row["time_s"]) for row in own]
            )
            < 0.2
        )


def test_a_search_that_is_too_large_says_what_it_left_out(command, tmp_path):
    noise(6_000_000, 511).astype("c8").tofile(tmp_path / "in.cf32")
    told = "--modulation", "bpsk", "--symbol-rate", 100
    said = command("track", "in.cf32", "--sample-rate", 1e6, "--smooth", *told, status=1).stdout
    assert "left out bpsk" in said


@pytest.mark.parametrize("rate_hz_per_s", [-5, 3000])
def test_a_narrow_span_is_cut_out_unless_the_signal_leaves_it(rate_hz_per_s, monkeypatch):
    monkeypatch.setattr(narrowed, "_FEWEST_SAMPLES", 1)
    scenario = steady(512).changed(
        sample_rate_hz=200e3, frequency_hz=41e3, rate_hz_per_s=rate_hz_per_s, duration_s=8
    )
    samples, truth = make_samples(scenario)
    found = farlock.track(
        samples, 200e3, smooth=True, center_hz=40e3, span_hz=4e3, max_rate_hz_per_s=4000
    )
    trial = Trial(found, truth)
    assert not trial.is_lost(0)
    assert trial.rms_hz() < 0.02
    assert rms(trial.phase_error_cycles()[5:]) < 0.01


def test_the_live_receiver_finds_a_calm_carrier_by_itself():
    samples, truth = make_samples(calm_pass(513).changed(cn0_dbhz=6, duration_s=120))
    trial = Trial(farlock.track(samples, 4e3), truth)
    assert trial.track.locked.mean() > 0.5
    assert not trial.wrong_rows().any()


def test_a_faint_spur_does_not_hide_a_signal_that_comes_later():
    air = Air(514, 80, 4e3)
    samples = (
        air.carrier(-900, 0, 8) + air.carrier(1200, -9, 30) * air.during((60, 80)) + air.noise()
    )
    found = farlock.track(samples, air.rate_hz)
    assert not found.locked[:595].any()
    live, _ = run_blocks(samples, farlock.receiver(air.rate_hz, modulation="auto"))
    assert live.locked[400:550].any()
    for each in found, live:
        assert each.locked[640:].all()
        assert each.frequency_hz[700] == pytest.approx(1200 - 9 * 70, abs=1)


def test_the_usual_method_follows_a_strong_carrier():
    samples, truth = make_samples(calm_pass(515).changed(cn0_dbhz=20, duration_s=100))
    frequency_hz, cycles = track_usually(samples, 4e3, Settings(1.0, 1, 3), truth.time_s)
    assert rms(frequency_hz - truth.frequency_hz) < 0.05
    assert np.std((cycles - truth.phase_cycles)[10:-10]) < 0.02


def dc_offset(kind, air):
    return (
        air.noise()
        + {
            "walks": 1 + 0.3 * np.cumsum(air.noise()) / np.sqrt(len(air.time_s)),
            "steps": 0.2 + 0.1 * air.during((9, 40)),
            "comes and goes": 0.3 * air.during((13, 27)),
        }[kind]
    )


@pytest.mark.parametrize("kind", ["walks", "steps", "comes and goes"])
@pytest.mark.parametrize("seed", [5, 8, 23])
def test_a_dc_offset_that_varies_is_no_carrier(kind, seed):
    air = Air(seed, 40, 4000)
    samples = dc_offset(kind, air).astype("c8")
    assert not farlock.track(samples, 4000).locked.any()
    assert not smoothed(samples, air).locked.any()


def test_the_live_calm_search_passes_over_a_dc_offset_that_wanders():
    air = Air(1, 40, 4000)
    offset = 0.3 * (1 + 0.3 * np.sin(0.7 * air.time_s)) * np.exp(0.02j * air.time_s)
    assert not farlock.track((air.noise() + offset).astype("c8"), air.rate_hz).locked.any()


def test_faint_morse_gains_rows_but_no_wrong_ones():
    air = Air(4, 40, 4000)
    samples = air.noise() + air.morse() * air.carrier(300, 1, 26) * air.during((8, 30))
    live, found = farlock.track(samples, air.rate_hz), smoothed(samples, air)
    assert found.locked.sum() > live.locked.sum()
    assert wrong_rows(found, 300, 1) <= wrong_rows(live, 300, 1)
    assert found.time_s[found.locked].max() < 30.5
