# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracker that needs no tuning."""

import threading

import numpy as np
import pytest
from gnuradio import farlock, gr
from gnuradio.farlock.base.tables import read_frequency_table
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.passes.chain import connect_tracker
from gnuradio.farlock.simulation.scenarios import manoeuvre, pull_in, steady
from gnuradio.farlock.simulation.trial import Trial, make_samples, run_trial
from gnuradio.farlock.studies import thresholds
from support import RATE_HZ, ArraySource, carrier, read_csv, rms

SEEDS = range(601, 631)


@pytest.mark.parametrize(
    ("name", "cn0_dbhz", "limit_hz"),
    [("auto", 19, 10), ("grid", 19, 10), ("auto, smoothed", 19, 4)],
)
def test_manoeuvre_threshold(name, cn0_dbhz, limit_hz):
    lost, error_hz = np.array([thresholds.ours(name, cn0_dbhz, seed) for seed in range(601, 701)]).T
    assert lost.mean() <= 0.1
    assert rms(error_hz[lost == 0]) < limit_hz


def test_rows_that_claim_phase_lock_have_it():
    trials = [run_trial(manoeuvre(seed, True).changed(cn0_dbhz=21)) for seed in SEEDS]
    claimed = np.concatenate(
        [trial.phase_error_cycles()[trial.track.phase_locked] for trial in trials]
    )
    assert len(claimed) > 0.5 * 80 * len(trials)
    assert np.mean(np.abs(claimed) > 0.25) < 0.005


@pytest.mark.parametrize("baud", [100, 2400])
def test_grid_tracker_follows_a_manoeuvre_with_data(baud):
    bpsk = {"modulation": "bpsk", "symbol_rate_bd": baud}
    scenario = manoeuvre(632).changed(cn0_dbhz=22 + 5 * np.log10(baud / 2), **bpsk)
    tracker = farlock.grid_tracker(
        20e3, start_frequency_hz=scenario.source["frequency_hz"], **scenario.known, **bpsk
    )
    trial = run_trial(scenario, tracker)
    assert not trial.is_lost()
    assert trial.rms_hz() < 5
    assert not trial.track.phase_locked.any()


def test_bounds_cost_nothing_on_a_calm_signal():
    for bounds in ({}, {"max_rate_hz_per_s": 5000, "max_jerk_hz_per_s2": 20_000}):
        scenario = pull_in(633)
        assert (
            run_trial(scenario, farlock.receiver(20e3, **scenario.known, **bounds)).rms_hz(10)
            < 0.05
        )


def test_bpsk_is_held_while_it_sinks_to_16_dbhz():
    sinking = {
        "duration_s": 45,
        "frequency_hz": -8e3,
        "rate_hz_per_s": 300,
        "fades": [(8, 1000, 7, 10)],
    }
    trials = [run_trial(pull_in(seed).changed(**sinking)) for seed in SEEDS[:10]]
    assert sum(trial.is_lost(3) for trial in trials) <= 1
    assert np.median([trial.track["cn0_dbhz"][-1] for trial in trials]) == pytest.approx(16, abs=1)


def test_steady_carrier_at_10_dbhz():
    trial = run_trial(
        steady(634).changed(cn0_dbhz=10, duration_s=60), farlock.receiver(48e3, max_rate_hz_per_s=1)
    )
    assert not trial.is_lost(5)
    assert trial.rms_hz(10) < 0.2


def test_blue_ghost_landing(recordings):
    table = read_frequency_table(recordings / "trajectories/blue_ghost_landing.csv")
    landing = steady(635).changed(
        sample_rate_hz=16e3,
        cn0_dbhz=22,
        frequency_hz=-4e3,
        frequency_table=table.tolist(),
        duration_s=table[-1, 0],
    )
    trial = run_trial(landing)
    assert not trial.is_lost(10)
    assert trial.rms_hz(10) < 1.5


@pytest.mark.parametrize("modulation", ["carrier", "bpsk"])
def test_lock_is_back_after_a_blackout(modulation):
    trial = run_trial(
        steady(636, modulation).changed(cn0_dbhz=30, rate_hz_per_s=300, fades=[(4, 2, 300, 0)])
    )
    assert not trial.track.locked[46:60].any()
    assert not trial.is_lost(7)


def test_search_after_a_fade_prefers_the_prediction_to_a_stronger_stranger():
    samples = carrier(10, 1000, 100, 30)
    samples[48_000:80_000] -= carrier(10, 1000, 100, 200)[48_000:80_000]
    samples[48_000:] += 5 * carrier(7, -3000, cn0_dbhz=200)
    assert farlock.track(samples, RATE_HZ).frequency_hz[-1] == pytest.approx(1990, abs=1)


def test_sawtooth_is_followed(recordings):
    track = farlock.track(
        recordings / "spacecraft/by02.wav", modulation="bpsk", symbol_rate_bd=9600, interval_s=0.02
    )
    burst = (track.time_s > 2.1) & (track.time_s < 3.6)
    assert track.locked[burst].all()
    frequency_hz = track.frequency_hz[burst]
    assert np.percentile(frequency_hz, [3, 97]) == pytest.approx([12269, 12305], abs=7)
    assert (np.diff(frequency_hz[::3]) > 15).sum() == 3


@pytest.mark.parametrize("modulation", ["carrier", "bpsk"])
@pytest.mark.parametrize("cn0_dbhz", [20, 30, 45, 60])
def test_sigma_and_cn0_are_honest(modulation, cn0_dbhz):
    scenario = {
        "sample_rate_hz": 16e3,
        "frequency_hz": -3e3,
        "rate_hz_per_s": 200,
        "cn0_dbhz": cn0_dbhz,
        "duration_s": 30,
    }
    trials = [run_trial(steady(seed, modulation).changed(**scenario)) for seed in SEEDS[:6]]
    assert (
        0.5
        < rms([(trial.error_hz / trial.track["frequency_sigma_hz"])[100:] for trial in trials])
        < 2
    )
    assert np.mean([trial.track["cn0_dbhz"][100:] for trial in trials]) == pytest.approx(
        cn0_dbhz, abs=0.5
    )


def test_slip_is_flagged():
    samples = carrier(6, 500, cn0_dbhz=24)
    samples[48_000:] *= -1
    track = farlock.track(samples, RATE_HZ, max_jerk_hz_per_s2=1)
    slipped = abs(track.phase_cycles[-1] - track.phase_cycles[20] - 500 * 3.9)
    assert slipped == pytest.approx(0.5, abs=0.15)
    assert track["phase_breaks"][-1] > track["phase_breaks"][20]
    assert any(event.name == "slip" and 3 < event.time_s < 3.6 for event in track.events)


@pytest.mark.parametrize(("baud", "cn0_dbhz"), [(None, 21), (100, 30), (None, 50)])
def test_live_record_is_at_most_a_tenth_of_a_second_late(baud, cn0_dbhz):
    arrived, graph, pause = threading.Event(), gr.top_block(), round(5.1 * RATE_HZ)

    class Waiting(ArraySource):
        """Stops 0.1 s after a row is due, until that row has arrived."""

        def transfer(self, inputs, outputs):
            if self.done == pause:
                self.in_time = arrived.wait(20)
            room = pause - self.done if self.done < pause else None
            return super().transfer(inputs, [outputs[0][:room]])

    source = Waiting(carrier(6, 700, 0, cn0_dbhz, baud))
    records = farlock.record_sink(lambda rows: rows["time_whole_s"][-1] >= 5 and arrived.set())
    connect_tracker(
        graph, source, farlock.receiver(RATE_HZ, modulation="bpsk" if baud else "carrier"), records
    )
    flowgraph.run(graph, [source])
    assert source.in_time


@pytest.mark.parametrize("tracker", ["auto", "kalman", "pll"])
def test_smoothing_lowers_the_error(tracker):
    samples, truth = make_samples(
        steady(637).changed(cn0_dbhz=30, duration_s=45, jerk_segments=[(5, 0), (20, 2), (10, -5)])
    )
    live, smoothed = (
        Trial(farlock.track(samples, 48e3, tracker=tracker, smooth=smooth), truth)
        for smooth in (False, True)
    )
    assert smoothed.rms_hz() < 0.6 * live.rms_hz()
    assert rms(smoothed.phase_error_cycles()) < rms(live.phase_error_cycles())


@pytest.mark.parametrize("real", [False, True])
def test_smoothing_extends_the_track_to_before_the_detection(real):
    rising = {
        "sample_rate_hz": 16e3,
        "frequency_hz": 2000.3,
        "rate_hz_per_s": 60,
        "duration_s": 50,
        "fades": [(-1000, 1035, 11, 15)],
    }
    samples, truth = make_samples(steady(638, "bpsk").changed(cn0_dbhz=28 + 3 * real, **rising))
    live, smoothed = (
        Trial(
            farlock.track(
                samples.real if real else samples, 16e3, modulation="bpsk", smooth=smooth
            ),
            truth,
        )
        for smooth in (False, True)
    )
    assert not live.track.locked[:50].any()
    assert not smoothed.is_lost()
    assert smoothed.rms_hz() < 0.1
    assert np.ptp((smoothed.track.phase_cycles - truth.phase_cycles)[smoothed.track.locked]) < 0.3
    assert (np.diff(smoothed.track["phase_breaks"]) >= 0).all()


@pytest.mark.parametrize("options", [(), ("--smooth",)])
def test_prediction_lets_a_weak_fast_pass_be_tracked(command, tmp_path, options):
    time_s = np.arange(0, 60.5, 0.1)
    doppler_hz = -6000 * np.tanh((time_s - 30) / 12)
    np.savetxt(tmp_path / "true.txt", np.column_stack([time_s, doppler_hz]))
    np.savetxt(
        tmp_path / "predicted.txt",
        np.column_stack([1740904440 + time_s, doppler_hz - 0.1 * time_s]),
        "%.4f",
    )
    command(
        "simulate",
        "carrier",
        "--table",
        "true.txt",
        "--frequency",
        40,
        "--cn0",
        12,
        "--sample-rate",
        "16k",
        "--output",
        "p.cf32",
    )
    (np.fromfile(tmp_path / "p.cf32", np.complex64) + np.complex64(30)).tofile(tmp_path / "p.cf32")
    track = (
        "track",
        "p.cf32",
        "--sample-rate",
        "16k",
        "--predict",
        "predicted.txt",
        "--max-rate",
        1,
        "--csv",
        "t.csv",
        *options,
    )
    assert "--start-time" in command(*track, status=2).stderr
    command(*track, "--start-time", "2025-03-02T08:34:00Z", "--span", 400)
    rows, truth = read_csv(tmp_path / "t.csv"), read_csv(tmp_path / "p.truth.csv")
    assert rms((rows["frequency_hz"] - truth["frequency_hz"])[100:]) < 0.2
    assert np.ptp((rows["phase_cycles"] - truth["phase_cycles"])[100:]) < 0.5


def test_thresholds_study_draws_its_picture(command, tmp_path):
    assert "stock Costas" in command("study", "thresholds", "--runs", 1).stdout
    assert (tmp_path / "farlock-study/thresholds-manoeuvre.png").exists()
