# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.simulation.scenarios import flight_carrier, steady
from gnuradio.farlock.simulation.trial import run_trial
from gnuradio.farlock.studies import chen2009, li2013, song2013, song2015
from support import RATE_HZ, ArraySource, carrier, noise, rms, run_blocks
from test_spacecraft import PASSES, errors_hz

SEEDS = range(501, 521)


def test_weighted_leads_with_a_wrong_r():
    results = {
        name: np.array([song2015.accuracy(name, 0.1, 24.0, "none", seed) for seed in SEEDS])
        for name in ("weighted", "fixed", "Sage-Husa guarded")
    }
    locked, error_hz = results.pop("weighted").T
    assert locked.mean() >= 0.95
    assert rms(error_hz) < min(0.1, *(rms(other[:, 1]) for other in results.values()))


def test_weighted_learns_r():
    def learnt(mode, scale):
        tracker = farlock.kalman_tracker(
            RATE_HZ, mode=mode, measurement_variance_scale=scale, epoch_s=0.01
        )
        return np.mean(
            run_blocks(carrier(20, 100, cn0_dbhz=33), tracker)[0]["measurement_variance_cycles2"][
                50:
            ]
        )

    theory = 1 / (2 * 10**3.3 * 0.01) / (2 * np.pi) ** 2
    assert learnt("fixed", 0.1) == pytest.approx(0.1 * theory, rel=0.15)
    assert learnt("weighted", 0.1) == pytest.approx(theory, rel=0.2)
    assert learnt("sage-husa", 10) == pytest.approx(theory, rel=0.2)


def test_ukf_pulls_in_143_hz_by_itself():
    results = np.array(
        [song2013.convergence("simplified", 0.0, 23.0, seed) for seed in range(501, 561)]
    )
    locked, error_hz = results[:, 0] > 0, results[:, 1:]
    assert locked.mean() >= 0.95
    assert np.median(np.abs(error_hz[:, 20])) < 15
    assert rms(error_hz[locked, 100:]) < 2


@pytest.mark.parametrize("baud", [None, 100, 1200])
def test_open_chain_follows_acquisition(baud):
    known = {"modulation": "bpsk" if baud else "carrier", "symbol_rate_bd": baud or 100}
    samples = np.concatenate([noise(16_000), carrier(8, 2000, -300, 36, baud), noise(48_000)])
    graph, source, records = gr.top_block(), ArraySource(samples), farlock.record_sink()
    estimator = farlock.ukf_frequency_estimator()
    graph.connect(
        source,
        farlock.acquisition(RATE_HZ, **known),
        farlock.cross_product_discriminator(RATE_HZ, **known),
        estimator,
        records,
    )
    graph.msg_connect(estimator, "events", records, "events")
    flowgraph.run(graph)
    track = records.track()
    np.testing.assert_allclose(track.time_s, np.arange(120) / 10)
    assert not track.locked[:10].any()
    assert track.locked[20:90].all()
    assert not track.locked[100:].any()
    assert rms((track.frequency_hz - 2000 + 300 * (track.time_s - 1))[30:90]) < 3
    assert track.events[-1].name == "lost"


@pytest.mark.parametrize("snr_db", [-39.0, -29.0, -19.0])
def test_ekf_needs_no_amplitude(snr_db):
    known, estimated = (
        np.array([chen2009.errors(method, snr_db, seed)[:, 500:] for seed in SEEDS])
        for method in ("known", "estimated")
    )
    assert rms(estimated[:, 0]) < 15
    assert abs(20 * np.log10(rms(estimated[:, 1]) / rms(known[:, 1]))) < 1


@pytest.mark.parametrize("method", ["estimated", "known", "fixed", "envelope"])
@pytest.mark.parametrize("baud", [None, 100])
def test_ekf_reports_its_amplitude(method, baud):
    tracker = farlock.ekf_tracker(
        RATE_HZ, amplitude_method=method, modulation="bpsk" if baud else "carrier"
    )
    track, _ = run_blocks(7 * carrier(4, 100, 30, 38, baud), tracker)
    assert track.phase_locked[10:].all()
    assert np.mean(track["amplitude"][10:]) == pytest.approx(7, rel=0.1)


@pytest.mark.parametrize("criterion", ["trace", "log-det"])
def test_truth_never_leaves_the_ellipsoid(criterion):
    reach, violations, phase_deg, _ = li2013.bounded(criterion, 501)
    assert 0.3 < reach <= 1
    assert violations == 0
    assert phase_deg < 5


def ellipsoid_trial(scenario, **settings):
    start_hz = scenario.source["frequency_hz"]
    return run_trial(
        scenario,
        farlock.ellipsoid_tracker(
            scenario.sample_rate_hz, start_frequency_hz=start_hz, **scenario.known, **settings
        ),
    )


def test_ellipsoid_block_keeps_its_intervals_through_the_flight():
    trial = ellipsoid_trial(flight_carrier(502).changed(cn0_dbhz=55))
    assert trial.track["bound_violations"][-1] == 0
    assert (np.abs(trial.error_hz) <= trial.track["frequency_bound_hz"]).all()
    assert (np.abs(trial.phase_error_cycles()) <= trial.track["phase_bound_cycles"]).all()
    assert np.median(trial.track["phase_bound_cycles"]) < 0.15


def test_ellipsoid_reports_and_survives_a_broken_bound():
    trial = ellipsoid_trial(
        steady(503).changed(cn0_dbhz=45, phase_jitter_rad=0.1, symbol_rate_bd=1000),
        phase_bound_deg=15,
        epoch_s=0.001,
    )
    assert trial.track["bound_violations"][-1] > 0
    assert any("bound" in event.reason for event in trial.track.events)
    assert not trial.is_lost()


@pytest.mark.parametrize("name", PASSES)
@pytest.mark.parametrize("tracker", farlock.receiver.tracker_names())
def test_every_tracker_follows_real_passes(recordings, tracker, name):
    baud, limit_hz = PASSES[name]
    track = farlock.track(
        recordings / f"spacecraft/{name}.wav",
        modulation="bpsk",
        symbol_rate_bd=baud,
        tracker=tracker,
    )
    error_hz, _ = errors_hz(
        recordings, name, track.time_s, np.where(track.locked, track.frequency_hz, np.nan)
    )
    assert np.isfinite(error_hz).mean() >= 0.85
    assert rms(error_hz[np.isfinite(error_hz)]) < 1.5 * limit_hz


@pytest.mark.parametrize("name", ["song2015", "song2013", "chen2009", "li2013"])
def test_study_prints_tables_and_draws(command, tmp_path, name):
    assert "% [" in command("study", name, "--runs", 1).stdout
    assert list(tmp_path.glob(f"farlock-study/{name}-*.png"))
    assert list(tmp_path.glob(f"farlock-study/{name}-*.csv"))
