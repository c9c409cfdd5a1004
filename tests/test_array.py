# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.arrays.inputs import AntennaSource
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.flowgraph import SampleCollector
from gnuradio.farlock.passes.chain import connect_tracker
from gnuradio.farlock.recordings.recording import Recording
from gnuradio.farlock.simulation import array_fields
from gnuradio.farlock.simulation.array_trial import measured_snr, run_array_trial
from gnuradio.farlock.simulation.scenarios import Scenario, array_8, array_275
from support import ArraySource, noise, rms

SNRS_DB = np.linspace(-7, -15, 8)


def wave(count, samples_per_symbol, seed=0):
    """BPSK or, for 1 sample a symbol, noise that fills the band."""
    if samples_per_symbol == 1:
        return noise(count, seed + 999)
    symbols = np.random.default_rng(seed).choice([-1.0, 1.0], count // samples_per_symbol + 1)
    return np.repeat(symbols, samples_per_symbol)[:count].astype(complex)


def receive(clean, snrs_db, seed=0, reach=20.0, turns=2.0):
    """Made without the project's simulator. Each phase drifts by up to `turns` over the file."""
    draws, count = np.random.default_rng(seed), len(clean)
    delays = np.append(0, draws.uniform(-reach, reach, len(snrs_db) - 1))
    spectrum, frequencies, progress = (
        np.fft.fft(clean),
        np.fft.fftfreq(count),
        np.arange(count) / count,
    )
    signals = np.array(
        [
            np.fft.ifft(spectrum * np.exp(-2j * np.pi * frequencies * delay))
            * 10 ** (snr_db / 20)
            * np.exp(
                2j * np.pi * (draws.uniform() + (k > 0) * draws.uniform(-turns, turns) * progress)
            )
            for k, (delay, snr_db) in enumerate(zip(delays, snrs_db, strict=True))
        ]
    )
    noises = noise(signals.size, seed + 1).reshape(signals.shape)
    return signals, noises, delays


def combine(channels, rate_hz=1e6, **settings):
    output, solutions = array_fields.combine(channels, rate_hz, **settings)
    assert len(output) == len(channels[0])
    return output, solutions


def loss_db(output, clean, snrs_db, blocks=8, start=0.5):
    part = slice(round(start * len(clean)), -100)
    return 10 * np.log10(
        np.sum(10 ** (np.array(snrs_db) / 10)) / measured_snr(output[part], clean[part], blocks)
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("rate_hz", "samples_per_symbol"), [(1e6, 1), (1e6, 4), (48e3, 2), (48e3, 40), (20e6, 8)]
)
def test_eight_unequal_antennas(rate_hz, samples_per_symbol, seed):
    clean = wave(400_000, samples_per_symbol, seed)
    snrs_db = np.random.default_rng(seed).permutation(SNRS_DB)
    snrs_db[3] = -300
    signals, noises, delays = receive(clean, snrs_db, seed)
    gains = np.logspace(-2, 3, 8)[:, None]
    output, solutions = combine((signals + noises) * gains, rate_hz)
    assert loss_db(output, clean, snrs_db, blocks=1) < (0.2 if samples_per_symbol == 1 else 0.1)
    live = snrs_db > -300
    assert np.abs(solutions["delay_s"][-1] * rate_hz - delays)[live].max() < 0.05 * max(
        samples_per_symbol, 2
    )
    assert 10 * np.log10(solutions.snr[-1, live]) == pytest.approx(snrs_db[live], abs=1)
    assert solutions.snr[-1, 3] == 0


@pytest.mark.parametrize(
    "fault", ["jump", "first jumps", "dies", "silent", "first dies", "loud", "nan", "dc", "slips"]
)
def test_channels_that_jump_or_die(fault):
    clean, snrs_db = wave(600_000, 4), SNRS_DB.copy()
    signals, noises, _ = receive(clean, snrs_db)
    k, after = 0 if fault.startswith("first") else 1, slice(200_000, None)
    if fault.endswith(("jump", "jumps")):
        signals[k, after] *= 1j
    elif fault in ("dies", "first dies", "silent"):
        signals[k, after], snrs_db[k] = 0, -300
        noises[k, after] *= fault != "silent"
    elif fault == "loud":
        noises[k, after] *= 30
        snrs_db[k] -= 20 * np.log10(30)
    elif fault == "nan":
        noises[k, 200_000:200_002] = np.nan, np.inf
    elif fault == "dc":
        noises += 0.5 * np.exp(1j * np.arange(8))[:, None]
    else:
        signals[k, after] = np.roll(signals[k], 9)[after]
    output, _ = combine(signals + noises)
    assert np.isfinite(output).all()
    assert (
        loss_db(
            output - (output.reshape(60, -1).mean(axis=1).repeat(10_000) if fault == "dc" else 0),
            clean,
            snrs_db,
            start=0.65,
        )
        < 0.3
    )


@pytest.mark.parametrize(
    ("snrs_db", "samples_per_symbol"),
    [((-10, -10), 1), ((-3, -13), 10), ((10, 0, 5), 2), ((20, 20, 10, 20), 4)],
)
def test_few_dishes(snrs_db, samples_per_symbol):
    clean = wave(400_000, samples_per_symbol)
    # A band-limited signal, which a short interpolator can delay without a trace at any SNR.
    clean = np.fft.ifft(np.fft.fft(clean) * (np.abs(np.fft.fftfreq(len(clean))) < 0.42))
    clean /= rms(clean)
    signals, noises, _ = receive(clean, snrs_db, turns=0.5)
    assert loss_db(combine(signals + noises)[0], clean, snrs_db, blocks=20) < 0.25


def test_a_narrow_signal_off_the_centre_is_found_in_wide_noise():
    count = 480_000
    clean = wave(count, 480) * np.exp(2j * np.pi * 0.21 * np.arange(count))
    signals, noises, _ = receive(clean, [-24] * 4, turns=0.3)
    assert loss_db(combine(signals + noises, 48e3)[0], clean, [-24] * 4, blocks=2) < 0.4


@pytest.mark.parametrize("kind", ["white", "coloured", "spurs", "zeros"])
def test_no_lock_on_noise(kind):
    channels = noise(4 * 300_000).reshape(4, -1) * (kind != "zeros")
    if kind == "coloured":
        channels = channels + np.roll(channels, 1, axis=1) + np.roll(channels, 2, axis=1)
    elif kind == "spurs":
        channels += np.exp(2j * np.pi * np.outer([0.1, 0.23, -0.3, 0.4], np.arange(300_000)))
    output, solutions = combine(channels)
    assert not solutions["locked"].any()
    assert output * rms(channels[0]) == pytest.approx(
        channels[0], abs=0.2 * np.abs(channels[0]).max()
    )


def test_a_signal_that_comes_goes_and_returns():
    clean = wave(900_000, 4)
    signals, noises, _ = receive(clean, [-5] * 4)
    signals[:, :100_000] = signals[:, 300_000:500_000] = 0
    output, solutions = combine(signals + noises)
    assert not solutions["locked"][(solutions.time_s > 0.33) & (solutions.time_s < 0.42)].any()
    assert loss_db(output, clean, [-5] * 4, start=0.8) < 0.2


def test_faint_offsets_do_not_make_a_late_signal_an_interferer():
    signals, noises, _ = receive(wave(400_000, 4), [-5] * 4, turns=0.5)
    signals[:, :160_000] = 0
    offsets = 0.05 * np.exp(1j * np.arange(4))[:, None]
    _, solutions = combine(signals + noises + offsets, 4e3, null_interferers=True)
    assert solutions["dc_only"][0]
    assert solutions["locked"][-1]
    assert not solutions["dc_only"][-1]


def test_a_signal_that_rises_late_is_preferred_to_dc_offsets():
    clean = wave(600_000, 4)
    signals, noises, _ = receive(clean, [-10] * 4, turns=0.5)
    signals[:, :330_000] = 0
    output, solutions = combine(signals + noises + 0.3 * np.exp(1j * np.arange(4))[:, None], 8e3)
    assert solutions["dc_only"][0]
    assert not solutions["dc_only"][-1]
    assert loss_db(output - output[480_000:].mean(), clean, [-10] * 4, start=0.8) < 0.5


def test_a_strong_signal_with_fast_drift_and_a_silent_start():
    clean, snrs_db = wave(160_000, 4), [20, 10, 5, 0]
    signals, noises, _ = receive(clean, snrs_db, turns=20.0)
    channels = signals + noises
    channels[2, :40_000] = 0
    output, solutions = combine(channels, 8e3)
    assert np.isfinite(solutions["noise_power"]).all()
    assert 10 * np.log10(solutions.snr[-5]) == pytest.approx(snrs_db, abs=3)
    assert loss_db(output, clean, snrs_db, blocks=40) < 0.3


def test_the_output_has_no_phase_steps():
    clean = np.exp(2j * np.pi * 0.05 * np.arange(300_000))
    signals, noises, _ = receive(clean, [50] * 4, turns=3.0)
    signals[2, 150_000:] *= 1j
    turned = combine(signals + noises)[0] * clean.conj()
    steps = np.abs(np.angle(turned[1:] * turned[:-1].conj()))
    # The jump itself is in the input.
    assert np.delete(steps, np.s_[149_900:150_100])[100:-100].max() < 0.02


def test_buffer_sizes_do_not_matter():
    signals, noises, _ = receive(wave(100_000, 4), [-5] * 3)
    channels = (signals + noises).astype(np.complex64)
    graph, array, samples = gr.top_block(), farlock.antenna_array(1e6, 3), SampleCollector()
    sources = [
        ArraySource(
            channel, [(777, "mark", 1)], iter(np.random.default_rng(k).integers(1, 3000, 10**5))
        )
        for k, channel in enumerate(channels)
    ]
    tags = blocks.vector_sink_c()
    for port, source in enumerate(sources):
        graph.connect(source, (array, port))
    graph.connect(array, samples)
    graph.connect(array, tags)
    flowgraph.run(graph, sources)
    assert np.array_equal(samples.samples(), combine(channels)[0])
    assert [tag.offset for tag in tags.tags()] == [777]


def test_the_variances_are_honest():
    clean = wave(1_000_000, 3)
    signals, noises, delays = receive(clean, [-8] * 6, turns=0.0)
    source, kept = (
        AntennaSource([Recording(channel, 1e6) for channel in signals + noises]),
        farlock.solution_sink(6),
    )
    graph, correlator = gr.top_block(), farlock.array_correlator(1e6, antennas=6, interval_s=0.005)
    for port in range(6):
        graph.connect((source, port), (correlator, port))
    graph.connect(correlator, kept)
    flowgraph.run(graph, [source, kept])
    solutions = kept.solutions()
    at_0_hz = solutions["phase_cycles"] + np.outer(solutions["centroid_hz"], delays / 1e6)
    for values, variance in (
        (solutions["delay_s"], "delay_variance_s2"),
        (at_0_hz, "phase_variance_cycles2"),
    ):
        scatter = np.var((values[:, 1] - values[:, 2])[20:])
        assert scatter / solutions[variance][20:, 1:3].sum(axis=1).mean() == pytest.approx(
            1.2, abs=0.45
        )
    assert solutions["delay_s"][20:].mean(axis=0) * 1e6 == pytest.approx(delays, abs=0.03)


def test_simulated_arrays_combine_near_the_ideal():
    assert run_array_trial(array_8(500)).loss_db < 0.1
    trial = run_array_trial(array_275(500))
    assert trial.loss_db < 0.1
    assert np.ravel(trial.solutions.azimuth_elevation_deg)[-1] == pytest.approx(
        trial.truth.azimuth_elevation_deg[1][-1], abs=0.05
    )


def test_a_moving_source_with_heights_and_cables():
    draws = np.random.default_rng(3)
    known = {
        "positions_m": draws.uniform(-300, 300, (6, 3)).tolist(),
        "cable_delays_s": draws.uniform(0, 1e-6, 6).tolist(),
        "carrier_hz": 2e9,
    }
    source = {
        "sample_rate_hz": 10e6,
        "modulation": "bpsk",
        "symbol_rate_bd": 2.5e6,
        "cn0_dbhz": 64.0,
        "azimuth_rate_deg_per_s": 1.0,
        "antenna_walk_rad2_per_s": 0.5,
        "duration_s": 0.2,
    }
    trial = run_array_trial(Scenario(source | known, known), interval_s=0.003)
    assert trial.loss_db < 0.1
    azimuth_deg, elevation_deg = trial.solutions.azimuth_elevation_deg
    off_deg = np.hypot((azimuth_deg - 60 - trial.solutions.time_s) * 0.5**0.5, elevation_deg - 45)
    assert 0.4 < rms(off_deg / np.degrees(trial.solutions["direction_sigma"])) < 1.5
    assert np.median(off_deg) < 0.25


def test_four_antennas_lock_together_where_one_cannot():
    bpsk = {"modulation": "bpsk", "symbol_rate_bd": 100.0}
    places = [(0, 0, 0), (100, 0, 0), (0, 100, 0), (100, 100, 0)]
    source = farlock.array_source(
        4e3, cn0_dbhz=13, frequency_hz=500, positions_m=places, duration_s=100, seed=500, **bpsk
    )
    graph, array = gr.top_block(), farlock.antenna_array(4e3, 4, max_delay_s=0.002)
    for port in range(4):
        graph.connect((source, port), (array, port))
    together, alone = farlock.record_sink(), farlock.record_sink()
    for samples, records in ((array, together), (source, alone)):
        receiver = farlock.receiver(4e3, max_rate_hz_per_s=2, max_jerk_hz_per_s2=1, **bpsk)
        connect_tracker(graph, samples, receiver, records)
    flowgraph.run(graph, [together, alone])
    assert together.track().locked.mean() > 0.9
    assert not alone.track().locked.any()


def test_real_array(recordings, command, tmp_path):
    result = command(
        "combine",
        recordings / "array/tart_prn27.sigmf-meta",
        "--output",
        "sum.c64",
        "--plot",
        "a.png",
    )
    assert "24 of 24" in result.stdout
    half = np.fromfile(tmp_path / "sum.c64", np.complex64)[512:]
    signal = abs(np.mean(half**2))  # squaring removes the data bits
    assert 10 * np.log10(16e3 * signal / (np.mean(np.abs(half) ** 2) - signal)) > 57.5


def test_simulate_then_combine_with_geometry(command, tmp_path):
    command(
        "simulate",
        "array-275",
        "--duration",
        0.001,
        "--cn0",
        66,
        "--format",
        "ci8",
        "--output",
        "a.sigmf-data",
    )
    result = command(
        "combine",
        "a.sigmf-meta",
        "--geometry",
        "a.geometry.csv",
        "--output",
        "b.sigmf-meta",
        "--csv",
        "b.csv",
        "--plot",
        "b.png",
    )
    assert "275 of 275" in result.stdout
    assert "azimuth" in result.stdout
    rows, truth = (
        np.genfromtxt(tmp_path / name, delimiter=",", names=True)["delay_s"][-275:]
        for name in ("b.csv", "a.truth.csv")
    )
    assert np.std(rows - truth) < 1e-9
    assert (
        json.loads((tmp_path / "b.sigmf-meta").read_text())["captures"][0]["core:frequency"] == 2e9
    )


def write_antennas(folder, rates_hz):
    signals, noises, _ = receive(wave(50_000, 4), [0] * len(rates_hz))
    for k, rate_hz in enumerate(rates_hz):
        (signals + noises)[k].astype(np.complex64).tofile(folder / f"{k}.sigmf-data")
        (folder / f"{k}.sigmf-meta").write_text(
            json.dumps({"global": {"core:datatype": "cf32_le", "core:sample_rate": rate_hz}})
        )
    return [f"{k}.sigmf-meta" for k in range(len(rates_hz))]


def test_a_file_for_each_antenna(command, tmp_path):
    files = write_antennas(tmp_path, [1e6] * 3)
    assert "3 of 3" in command("combine", *files, "--output", "sum.c64").stdout
    assert loss_db(np.fromfile(tmp_path / "sum.c64", np.complex64), wave(50_000, 4), [0] * 3) < 0.2
    (tmp_path / "g.csv").write_text("x,y\n0,0\n5,0\n")
    assert (
        "lists 2 antennas, but the input has 3"
        in command("combine", *files, "--geometry", "g.csv", "--output", "x", status=2).stderr
    )
    assert "not 1" in command("combine", files[0], "--output", "x", status=2).stderr
    assert "is an input" in command("combine", *files, "--output", "1.sigmf-data", status=2).stderr


def test_unequal_sample_rates_are_named(command, tmp_path):
    files = write_antennas(tmp_path, [1e6, 2e6])
    assert "sample rates differ" in command("combine", *files, "--output", "x", status=2).stderr


def test_noise_ends_with_status_1(command, tmp_path):
    for k in range(2):
        noise(20_000, k).astype(np.complex64).tofile(tmp_path / f"{k}.cf32")
    command(
        "combine",
        "0.cf32",
        "1.cf32",
        "--sample-rate",
        "1M",
        "--output",
        "x",
        "--csv",
        "x.csv",
        "--plot",
        "x.png",
        status=1,
    )
    assert (tmp_path / "x").stat().st_size == 8 * 20_000
