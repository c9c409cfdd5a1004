# SPDX-License-Identifier: GPL-3.0-or-later
"""The span, nulls, drifting converters and 0 Hz, on signals made without the simulator."""

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.simulation.array_fields import drifting_dishes
from gnuradio.farlock.simulation.array_trial import measured_snr, run_array_trial
from gnuradio.farlock.simulation.scenarios import Scenario
from support import noise
from test_array import combine, loss_db, receive, wave

COUNT = 300_000
NULLS = {"null_interferers": True}
SPAN = {"center_hz": 200e3, "span_hz": 40e3}


def tone(cycles_a_sample, count=COUNT):
    return np.exp(2j * np.pi * cycles_a_sample * np.arange(count))


def bpsk(samples_per_symbol, cycles_a_sample, seed):
    return wave(COUNT, samples_per_symbol, seed) * tone(cycles_a_sample)


def arriving(clean, snr_db, antennas, seed, reach=20.0):
    return receive(clean, [snr_db] * antennas, seed, reach, turns=0.0)[0]


def noises(antennas, count=COUNT):
    return noise(antennas * count, 77).reshape(antennas, count)


def during(start, stop):
    return (np.arange(COUNT) >= start * COUNT) & (np.arange(COUNT) < stop * COUNT)


def locked_between(solutions, start, stop):
    share = solutions["sample"] / COUNT
    return solutions["locked"][(share > start) & (share < stop)]


NEIGHBOURS = {
    "tone": lambda: tone(0.1603),
    "tone at the edge": lambda: tone(0.2231),
    "bpsk": lambda: bpsk(40, 0.12, 5),
    "wide noise": lambda: wave(COUNT, 1, 5),
}


@pytest.mark.parametrize(("neighbour", "antennas"), [("tone", 2), ("tone", 4), ("bpsk", 4)])
def test_the_span_picks_the_weaker_signal(neighbour, antennas):
    clean = bpsk(80, 0.2, 1)
    wanted = arriving(clean, -15, antennas, 1) + noises(antennas)
    channels = wanted + arriving(NEIGHBOURS[neighbour](), 5, antennas, 2)

    def in_span(samples):
        return np.fft.ifft(np.fft.fft(samples) * (np.abs(np.fft.fftfreq(COUNT) - 0.2) < 0.012))

    def snr_db(output):
        return 10 * np.log10(measured_snr(in_span(output), in_span(clean)))

    output, solutions = combine(channels, **SPAN)
    assert solutions["locked"].all()
    assert np.abs(solutions["centroid_hz"] - 200e3).max() < 12.5e3 / 2  # of the symbol rate
    assert solutions.snr[-1].sum() == pytest.approx(antennas * 10**-1.5, rel=0.3)
    if neighbour == "tone":  # which has no skirt in the span
        assert snr_db(output) > snr_db(combine(wanted)[0]) - 0.2
    assert abs(combine(channels)[1]["centroid_hz"][-1] - 200e3) > 30e3


@pytest.mark.parametrize("nulls", [False, True])
@pytest.mark.parametrize("neighbour", NEIGHBOURS)
def test_no_lock_on_what_lies_outside_the_span(neighbour, nulls):
    offsets = 0.5 * np.exp(1j * np.arange(4))[:, None]
    channels = arriving(NEIGHBOURS[neighbour](), 15, 4, 2) + noises(4) + offsets
    assert not combine(channels, null_interferers=nulls, **SPAN)[1]["locked"].any()


@pytest.mark.parametrize("reach", [0.0, 20.0])
@pytest.mark.parametrize("kind", ["bpsk", "noise", "tone"])
def test_an_interferer_20_db_stronger_costs_under_1_db(kind, reach):
    clean = wave(COUNT, 4)
    other = {"bpsk": wave(COUNT, 4, 5), "noise": wave(COUNT, 1, 5), "tone": tone(0.01)}[kind]
    channels = arriving(clean, -10, 8, 1, reach) + noises(8)
    channels += arriving(other * during(0.2, 1), 10, 8, 2, reach)
    output, solutions = combine(channels * np.logspace(-2, 2, 8)[:, None], **NULLS)
    assert solutions["locked"].all()
    assert loss_db(output, clean, [-10] * 8, start=0.15) < 1
    if kind == "bpsk":
        assert loss_db(combine(channels)[0], clean, [-10] * 8) > 6


def test_the_span_finds_a_carrier_under_an_interferer_that_was_there_first():
    clean = tone(0.2)
    channels = arriving(clean, -20, 8, 1) + arriving(wave(COUNT, 1, 5), 0, 8, 2) + noises(8)
    assert loss_db(combine(channels, **SPAN, **NULLS)[0], clean, [-20] * 8) < 1


def test_64_antennas_null_three_interferers():
    count = 32_000
    clean = wave(count, 4)
    channels = arriving(clean, -15, 64, 1, 0.0) + noises(64, count)
    for seed in (2, 3, 4):
        channels += arriving(wave(count, 4, seed) * (np.arange(count) > 15_000), 5, 64, seed, 0.0)
    assert loss_db(combine(channels, 10e3, max_delay_s=8e-4, **NULLS)[0], clean, [-15] * 64) < 1


@pytest.mark.parametrize("snr_db", [-10, 10])
def test_nulls_cost_little_without_an_interferer(snr_db):
    clean = np.fft.ifft(np.fft.fft(wave(COUNT, 4)) * (np.abs(np.fft.fftfreq(COUNT)) < 0.42))
    clean /= np.std(clean)
    signals, own_noises, _ = receive(clean, [snr_db] * 4, turns=0.5)
    own_noises[1, 1000] = np.nan
    assert loss_db(combine(signals + own_noises, **NULLS)[0], clean, [snr_db] * 4) < 0.2


@pytest.mark.parametrize("reach", [0.0, 20.0])
@pytest.mark.parametrize("onset", [0.15, 0.55])
def test_an_interferer_does_not_inherit_the_lock(onset, reach):
    channels = arriving(wave(COUNT, 4) * during(0, 0.3), -10, 8, 1, reach) + noises(8)
    channels += arriving(wave(COUNT, 4, 5) * during(onset, 1), 10, 8, 2, reach)
    solutions = combine(channels, **NULLS)[1]
    assert locked_between(solutions, 0, 0.27).all()
    assert not locked_between(solutions, 0.34, 1).any()


def test_a_signal_returns_beside_an_interferer():
    clean = wave(COUNT, 4)
    channels = arriving(clean * ~during(0.3, 0.6), -10, 8, 1) + noises(8)
    output, solutions = combine(
        channels + arriving(wave(COUNT, 4, 5) * during(0.15, 1), 10, 8, 2), **NULLS
    )
    assert locked_between(solutions, 0.65, 1).all()
    assert loss_db(output, clean, [-10] * 8, start=0.7) < 1


@pytest.mark.parametrize(
    ("rate_hz", "apart_hz", "antennas"), [(48e3, 3, 2), (8e3, -3, 2), (200e3, 3, 2), (48e3, 8, 4)]
)
def test_drifting_dishes_combine_within_0_3_db(rate_hz, apart_hz, antennas):
    time_s = np.arange(round(12 * rate_hz)) / rate_hz
    clean = np.exp(2j * np.pi * (0.11 * rate_hz * time_s + 0.5 * time_s**2))
    drifts_hz = np.linspace(0, 1, antennas)[:, None] * (apart_hz + np.sin(1.3 * time_s))
    turns = np.exp(2j * np.pi * np.cumsum(drifts_hz, axis=1) / rate_hz)
    channels = np.sqrt(10**2.5 / rate_hz) * clean * turns + noises(antennas, len(time_s))
    output, solutions = combine(channels, rate_hz, max_drift_hz=10)
    ideal = measured_snr((channels / turns).sum(axis=0), clean, 1)
    assert 10 * np.log10(ideal / measured_snr(output, clean, 1)) < 0.3
    true_hz = np.interp(solutions.time_s, time_s, drifts_hz[-1])
    assert np.median(np.abs(solutions["drift_hz"][:, -1] - true_hz)) < 0.5


def test_a_find_whose_amplitudes_vanish_is_no_lock():
    solutions = combine(drifting_dishes(25, 0.3, 20).channels, 48e3, max_drift_hz=10)[1]
    assert np.isfinite(solutions["noise_power"]).all()
    assert solutions.snr[solutions["locked"] > 0].min() > 1e-3


def test_drift_and_delay_are_searched_together_in_the_simulator():
    source = {
        "sample_rate_hz": 100e3,
        "modulation": "bpsk",
        "symbol_rate_bd": 25e3,
        "cn0_dbhz": 37.0,
        "positions_m": [[0.0, 0.0, 0.0]] * 3,
        "cable_delays_s": [0.0, 2e-4, -3e-4],
        "phase_drifts_hz": [0.0, 14.0, -9.0],
        "duration_s": 4.0,
    }
    assert run_array_trial(Scenario(source, {}), max_drift_hz=24).loss_db < 0.3


@pytest.mark.parametrize("antennas", [2, 8])
def test_the_drift_search_finds_nothing_in_noise(antennas):
    assert not combine(noises(antennas), 48e3, max_drift_hz=20)[1]["locked"].any()


@pytest.mark.parametrize("count", [1024, 3000, 40_000])
def test_a_slow_signal_at_0_hz_is_used_whole_at_any_length(count):
    clean = wave(count, 320, 3)
    output, solutions = combine(arriving(clean, 0, 12, 1, 0.0) + noises(12, count), 16e3)
    # The shortest has one change of sign, and so nothing beside 0 Hz to confirm a find with.
    assert solutions["dc_only"].any() == (count == 1024)
    assert loss_db(output, clean, [0] * 12, blocks=1, start=0) < 0.4


@pytest.mark.parametrize("count", [1024, 3000, 40_000])
def test_strong_offsets_never_displace_a_signal(count):
    clean = wave(count, 4)
    offsets = 3 * np.exp(1j * np.arange(6) ** 2)[:, None]
    _, solutions = combine(arriving(clean, 0, 6, 1, 0.0) + noises(6, count) + offsets, 16e3)
    assert not solutions["dc_only"].any()
    assert solutions.snr[-1].mean() == pytest.approx(1, rel=0.4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"center_hz": 1e3}, "center_hz needs a span"),
        ({"center_hz": 6e5, "span_hz": 1e3}, "center_hz must be"),
        ({"span_hz": -1}, "span_hz must be"),
        ({"max_drift_hz": np.nan}, "max_drift_hz must be"),
        ({"max_drift_hz": 100, "max_delay_s": 1e-3}, "max_drift_hz with this"),
        ({"antennas": 65, **NULLS}, "at most 64 antennas"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        farlock.array_correlator(1e6, **settings)


def test_the_command_takes_the_settings(command, tmp_path):
    clean = tone(0.2)
    channels = arriving(clean, -20, 8, 1) + arriving(wave(COUNT, 1, 5), 0, 8, 2) + noises(8)
    files = [f"{k}.cf32" for k in range(8)]
    for name, channel in zip(files, channels, strict=True):
        channel.astype(np.complex64).tofile(tmp_path / name)
    words = ("combine", *files, "--sample-rate", "1M", "--output", "sum.c64")
    command(*words, "--center", "200k", "--span", "40k", "--max-drift", 5, "--null-interferers")
    assert loss_db(np.fromfile(tmp_path / "sum.c64", np.complex64), clean, [-20] * 8) < 1
    assert "--span" in command(*words, "--center", "-200k", "--span", "40k", status=1).stdout
    assert "--center needs" in command(*words, "--center", "200k", status=2).stderr
