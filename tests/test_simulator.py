# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.simulation.scenarios import manoeuvre, steady
from gnuradio.farlock.simulation.trial import make_samples
from scipy import integrate, signal, special
from support import rms


def simulate(interval_s=0.1, **source):
    return make_samples(steady(1).changed(**source), interval_s)


@pytest.mark.parametrize("modulation", ["carrier", "bpsk", "pm"])
def test_cn0_is_calibrated(modulation):
    noisy, _ = simulate(modulation=modulation, cn0_dbhz=45, amplitude=3)
    clean, _ = simulate(modulation=modulation, cn0_dbhz=np.inf, amplitude=3)
    time_s = np.arange(len(clean)) / 48e3
    line = abs(np.mean(clean * np.exp(-2j * np.pi * 5e3 * time_s)))
    wanted = line if modulation == "pm" else rms(clean)
    assert wanted == pytest.approx(3 * (special.j0(1) if modulation == "pm" else 1), rel=1e-3)
    assert 10 * np.log10(wanted**2 * 48e3 / rms(noisy - clean) ** 2) == pytest.approx(45, abs=0.03)


def test_manoeuvre_is_the_integral_of_its_jerks():
    scenario = manoeuvre(3).changed(cn0_dbhz=np.inf)
    samples, truth = make_samples(scenario)
    time_s = np.arange(len(samples)) / 20e3
    rate = np.interp(time_s, [3, 3.5, 5.5, 6], np.array([-25, 25, 25, -25]) * 51.5)
    frequency = scenario.source["frequency_hz"] + integrate.cumulative_trapezoid(
        rate, time_s, initial=0
    )
    phase = scenario.source["phase_cycles"] + integrate.cumulative_trapezoid(
        frequency, time_s, initial=0
    )
    assert np.abs(np.angle(samples * np.exp(-2j * np.pi * phase))).max() < 1e-3
    np.testing.assert_allclose(truth.frequency_hz, frequency[::2000], atol=1e-5)
    np.testing.assert_allclose(truth.phase_cycles, phase[::2000], atol=1e-4)


def test_table_is_joined_by_straight_lines():
    table = np.array([[0.5, 100], [2, 400], [3, -50]])
    samples, truth = simulate(frequency_table=table.tolist(), duration_s=4, cn0_dbhz=np.inf)
    np.testing.assert_allclose(truth.frequency_hz, 5e3 + np.interp(truth.time_s, *table.T))
    measured = np.angle(samples[1:] * samples[:-1].conj()) * 48e3 / (2 * np.pi)
    assert rms(measured - 5e3 - np.interp((np.arange(len(measured)) + 0.5) / 48e3, *table.T)) < 0.1


def test_impairments_have_their_stated_size():
    plain, _ = simulate(cn0_dbhz=np.inf)
    walked, _ = simulate(cn0_dbhz=np.inf, phase_walk_rad2_per_s=2.0)
    assert np.var(np.diff(np.unwrap(np.angle(walked / plain))[::480])) == pytest.approx(
        0.02, rel=0.15
    )
    jittered, _ = simulate(cn0_dbhz=np.inf, phase_jitter_rad=0.3)
    assert rms(np.angle(jittered / plain)) == pytest.approx(0.3, rel=0.1)
    faded, truth = simulate(cn0_dbhz=200, fades=[(2, 3, 20, 0)])
    assert rms(faded[100_000:230_000]) == pytest.approx(0.1)
    assert truth["cn0_dbhz"][[10, 30, 60]].tolist() == [200, 180, 200]
    struck, _ = simulate(outliers_per_s=10)
    assert rms(struck - plain) ** 2 == pytest.approx(4.8 * (0.9 + 0.1 * 100), rel=0.3)


def test_seed_decides_the_samples():
    first, again, other = (simulate(seed=seed, duration_s=0.2)[0] for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_record_layout_matches_the_library():
    assert farlock.RECORD_DTYPE.itemsize == farlock.farlock_python.RECORD_SIZE


def simulated(**source):
    plain = {"sample_rate_hz": 16e3, "frequency_hz": 0.0, "duration_s": 4}
    return make_samples(steady(21).changed(**plain | source))


@pytest.mark.parametrize("roll_off", [0.25, 1.0])
def test_shaped_pulses_have_a_raised_cosine_spectrum(roll_off):
    shaped = {"modulation": "bpsk", "symbol_rate_bd": 1100, "roll_off": roll_off}
    samples, _ = simulated(cn0_dbhz=np.inf, duration_s=60, **shaped)
    frequency_hz, density = signal.welch(samples.real, 16e3, nperseg=256, detrend=False)
    edge = np.clip((frequency_hz / 1100 - (1 - roll_off) / 2) / roll_off, 0, 1)
    assert density[1:] * 1100 / 2 == pytest.approx(np.cos(np.pi / 2 * edge[1:]) ** 2, abs=0.07)


def test_a_pattern_repeats_within_its_bursts():
    sent = {"modulation": "bpsk", "symbol_rate_bd": 1000, "pattern": [1, 1, -1]}
    samples, truth = simulated(cn0_dbhz=np.inf, bursts=[(0.95, 1.2)], **sent)
    assert samples[16_000:30_000] == pytest.approx(samples[16_048:30_048])
    assert samples[16_000:20_800].mean() == pytest.approx(1 / 3)
    assert np.flatnonzero(samples)[[0, -1]] / 16e3 == pytest.approx([0.95, 2.15], abs=0.002)
    assert np.flatnonzero(truth.locked).tolist() == list(range(10, 22))


def test_spurs_impulses_and_gains_are_added_as_stated():
    plain, _ = simulated()
    time_s = np.arange(len(plain)) / 16e3
    spur = simulated(spurs=[(-700, 6)])[0] - plain
    assert spur == pytest.approx(10**0.3 * np.exp(-2j * np.pi * 700 * time_s), abs=1e-3)
    impulses = simulated(impulses_per_s=100, impulse_s=5e-4, impulse_db=30)[0] - plain
    assert np.count_nonzero(impulses) == 400 * 8
    assert np.mean(np.abs(impulses[impulses != 0]) ** 2) == pytest.approx(1.6e3, rel=0.1)
    stepped, _ = simulated(gains=[(3, -20), (1, 20)])
    assert stepped == pytest.approx(
        plain * np.select([time_s < 1, time_s < 3], [1, 10], 0.1), rel=1e-5
    )


@pytest.mark.parametrize(
    "source", [{"roll_off": 2}, {"pattern": [1, 0]}, {"spurs": [(1e6, 0)]}, {"impulses_per_s": -1}]
)
def test_bad_faults_are_named(source):
    with pytest.raises(ValueError, match=next(iter(source)).rstrip("s")):
        farlock.signal_source(16e3, **source)
