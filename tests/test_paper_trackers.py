# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, farlock, gr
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


def test_weighted_leads_under_outliers():
    errors_hz = {
        name: rms([song2015.outlier_error_hz(name, 0.02, seed) for seed in SEEDS])
        for name in ("weighted", "weighted without g", "fixed", "robust", "Sage-Husa guarded")
    }
    assert errors_hz.pop("weighted") < 0.5 * min(errors_hz.values())


def test_weighted_holds_a_manoeuvre_that_the_printed_form_loses():
    def held(name, cn0_dbhz):
        return np.mean([song2015.manoeuvre_error(name, cn0_dbhz, seed)[0] for seed in SEEDS])

    assert held("weighted", 29) >= 0.9
    assert held("weighted as printed", 60) <= 0.1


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
        [song2013.convergence("simplified", "default", 23.0, seed) for seed in range(501, 561)]
    )
    locked, error_hz = results[:, 0] > 0, results[:, 1:]
    assert locked.mean() >= 0.95
    assert np.median(np.abs(error_hz[:, 20])) < 15
    assert rms(error_hz[locked, 100:]) < 2


@pytest.mark.parametrize("form", ["default loop", "open chain"])
def test_ukf_holds_a_manoeuvre_at_26_dbhz(form):
    held, _, wrong = np.transpose(
        [song2013.manoeuvre_error(form, 26, seed) for seed in range(501, 541)]
    )
    assert held.mean() >= 0.9
    assert wrong.sum() == 0


def test_ukf_obeys_a_stated_bandwidth():
    def lag_hz(**settings):
        scenario = steady(504).changed(cn0_dbhz=60, duration_s=3, jerk_segments=[(1, 0), (2, 100)])
        tracker = farlock.ukf_tracker(48e3, start_frequency_hz=5e3, lag_s=0.0025, **settings)
        trial = run_trial(scenario, tracker)
        return -np.mean(trial.error_hz[trial.after(2.5)])

    # A second-order loop lags a jerk by jerk / w^2, and its bandwidth is 0.53 w.
    for bandwidth_hz in (3, 4, 6):
        theory_hz = 100 * (0.53 / bandwidth_hz) ** 2
        assert lag_hz(bandwidth_hz=bandwidth_hz) == pytest.approx(theory_hz, rel=0.1)
    assert lag_hz(fixed_bandwidth=True) == lag_hz(bandwidth_hz=4)
    # As a Companion flowgraph calls it.
    assert lag_hz(bandwidth_hz=6, fixed_bandwidth=False) == lag_hz(bandwidth_hz=6)
    assert lag_hz(bandwidth_hz=4, fixed_bandwidth=False) == lag_hz() < 0.2


@pytest.mark.parametrize("cn0_dbhz", [26, 30, 60])
@pytest.mark.parametrize("modulation", ["carrier", "bpsk"])
@pytest.mark.parametrize("fault", [{"bursts": [(0, 3.04)]}, {"jerk_segments": [(2, 0), (1, 1000)]}])
def test_open_chain_has_no_wrong_row_at_an_end_or_a_jerk(fault, modulation, cn0_dbhz):
    for seed in SEEDS[:4]:
        scenario = steady(seed, modulation).changed(
            sample_rate_hz=RATE_HZ, cn0_dbhz=cn0_dbhz, duration_s=4, **fault
        )
        trial = song2013.open_trial(scenario)
        assert trial.track.locked[10:20].mean() >= 0.9
        assert not trial.wrong_rows().any()


def test_discriminator_offsets_stay_relative_to_its_first_chirp():
    graph, offsets = gr.top_block(), blocks.vector_sink_f()
    source = ArraySource(carrier(4, 1000, 200, 60))
    discriminator = farlock.cross_product_discriminator(
        RATE_HZ, start_frequency_hz=1000, lag_s=0.005
    )
    graph.connect(source, discriminator, blocks.null_sink(80))
    graph.connect((discriminator, 1), offsets)
    flowgraph.run(graph)
    # The carrier ends eight times as far off as a product can show.
    assert offsets.data() == pytest.approx(200 * 0.005 * np.arange(1, 800), abs=3)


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
    error_hz = rms((track.frequency_hz - 2000 + 300 * (track.time_s - 1))[30:90])
    if baud == 100:
        # One product a symbol, of its halves, with no noise in common. The default jerk bound makes
        # a loop with w^4 = q / density and a bandwidth of 0.53 w. That is 3.4 Hz, and sixty rows
        # measure it to a tenth.
        density = 0.01 / (10**3.6 * 0.005) / (2 * np.pi * 0.005) ** 2
        natural = (0.1 * 1000**2 / density) ** 0.25
        assert error_hz == pytest.approx(np.sqrt(2 * 0.53 * natural * density), rel=0.25)
    else:
        # Successive products share a factor, and most of its noise cancels.
        assert error_hz < (2.2 if baud else 1.1)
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
    # AO-73 moves by 18 Hz in 0.1 s, far beyond the default bound, which the grid takes at its word.
    is_beyond_grid = (tracker, name) == ("grid", "ao73")
    track = farlock.track(
        recordings / f"spacecraft/{name}.wav",
        max_jerk_hz_per_s2=5000 if is_beyond_grid else 1000,
        modulation="bpsk",
        symbol_rate_bd=baud,
        tracker=tracker,
    )
    error_hz, _ = errors_hz(
        recordings, name, track.time_s, np.where(track.locked, track.frequency_hz, np.nan)
    )
    assert np.isfinite(error_hz).mean() >= 0.9
    assert rms(error_hz[np.isfinite(error_hz)]) < 1.5 * limit_hz


@pytest.mark.parametrize("name", ["song2015", "song2013", "chen2009", "li2013"])
def test_study_prints_tables_and_draws(command, tmp_path, name):
    assert "% [" in command("study", name, "--runs", 1).stdout
    assert list(tmp_path.glob(f"farlock-study/{name}-*.png"))
    assert list(tmp_path.glob(f"farlock-study/{name}-*.csv"))
