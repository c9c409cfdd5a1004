# SPDX-License-Identifier: GPL-3.0-or-later
"""What every row of the table of modulations must do, with every tracker."""

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.farlock_python import MODULATIONS
from gnuradio.farlock.simulation.keyed import keyed
from gnuradio.farlock.simulation.scenarios import steady
from gnuradio.farlock.simulation.trial import make_samples, run_trial
from scipy import signal
from support import rms
from waveforms import Air, named, wrong_rows

TRACKERS = farlock.receiver.tracker_names()
REFUSED = {
    "fsk": set(TRACKERS) - {"auto"},
    "cw": {"pll"},
    "gmsk": {"ekf", "ukf", "grid"},
    "oqpsk": {"ekf", "ukf", "grid"},
}


def pass_of(modulation):
    told = {"modulation": modulation, "symbol_rate_bd": 400}
    return steady(11).changed(
        sample_rate_hz=16e3, rate_hz_per_s=-80, duration_s=4, subcarrier_hz=2000, **told
    ), told


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("tracker", TRACKERS)
def test_it_is_found_followed_and_measured(tracker, modulation):
    scenario, told = pass_of(modulation)
    if tracker in REFUSED.get(modulation, ()):
        with pytest.raises(ValueError, match=f"cannot follow {modulation}: it .*auto can"):
            farlock.receiver(16e3, tracker=tracker, **told)
        return
    trial = run_trial(scenario, farlock.receiver(16e3, tracker=tracker, **told))
    # Morse may begin and end with its key up.
    rows = slice(5, -5) if modulation == "cw" else slice(None)
    assert trial.track.locked[rows].all()
    assert not trial.wrong_rows().any()
    assert rms(trial.error_hz[10:][trial.track.locked[10:]]) < 2
    assert np.mean(trial.track["cn0_dbhz"][10:-5]) == pytest.approx(40, abs=1)
    if not MODULATIONS[modulation]["has_phase"]:
        assert not trial.track.phase_locked.any()
    elif tracker not in ("grid", "ukf"):
        assert trial.track.phase_locked[10:].all()
        # Either rail may be taken for I, which turns the phase by a quarter cycle.
        ambiguity = MODULATIONS[modulation]["ambiguity_cycles"]
        ambiguity /= 2 if modulation in ("oqpsk", "gmsk") else 1
        assert rms(trial.phase_error_cycles(ambiguity)[10:]) < 0.03


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_a_search_hands_what_it_found_to_a_tracker(modulation):
    scenario, _ = pass_of(modulation)
    chain = (
        farlock.acquisition(16e3, modulation="auto"),
        farlock.grid_tracker(16e3, modulation="auto", coherent=True),
    )
    trial = run_trial(scenario, *chain)
    assert trial.track.locked[5:-5].all()
    assert not trial.wrong_rows().any()
    assert trial.track.signal.modulation == modulation


@pytest.mark.parametrize("modulation", ["qpsk", "gmsk"])
def test_a_tracker_pulls_in_from_a_guess(modulation):
    scenario, told = pass_of(modulation)
    trial = run_trial(scenario, farlock.kalman_tracker(16e3, start_frequency_hz=5100, **told))
    assert trial.track.phase_locked[10:].all()
    assert not trial.wrong_rows().any()


def test_auto_takes_over_from_a_tracker_that_cannot_follow_what_was_found():
    trial = run_trial(pass_of("fsk")[0], farlock.receiver(16e3, modulation="auto", tracker="pll"))
    assert trial.track.locked.all()
    assert any("cannot follow fsk" in event.reason for event in trial.track.events)


@pytest.mark.parametrize(
    ("kind", "es_n0_db"), [("bpsk", -7), ("gmsk", -3), ("qpsk", 1), ("oqpsk", 1), ("fsk", 5)]
)
def test_a_weak_signal_is_held_when_it_is_stated(kind, es_n0_db):
    trials = [run_trial(keyed(kind, es_n0_db, seed)) for seed in range(4)]
    assert sum(trial.is_lost() for trial in trials) <= 1
    assert not any(trial.wrong_rows().any() for trial in trials)


@pytest.mark.parametrize("modulation", ["qpsk", "oqpsk", "gmsk", "fsk", "cw"])
def test_lock_ends_with_the_signal_even_if_the_gain_rises(modulation):
    scenario, told = pass_of(modulation)
    ended = scenario.changed(duration_s=6, bursts=[(0, 3)], gains=[(3, 8)])
    trial = run_trial(ended, farlock.receiver(16e3, **told))
    assert trial.track.locked[5:25].all()
    assert not trial.wrong_rows([(0, 3)]).any()


@pytest.mark.parametrize(
    ("source", "width_hz"),
    [
        ({"modulation": "qpsk", "roll_off": 0.35}, 1167),
        ({"modulation": "oqpsk", "roll_off": 0.35}, 1167),
        ({"modulation": "gmsk", "gaussian_bt": 0.5}, 1040),
        ({"modulation": "gmsk", "gaussian_bt": 0.0}, 1190),
        ({"modulation": "fsk", "gaussian_bt": 0.0, "deviation_hz": 350}, 1800),
    ],
)
def test_the_simulator_has_the_textbook_bandwidths(source, width_hz):
    """Those that hold 99 % of the power, at 1000 Bd."""
    scenario = steady(2).changed(frequency_hz=0, symbol_rate_bd=1000, cn0_dbhz=np.inf, **source)
    samples = make_samples(scenario)[0]
    frequencies_hz, density = map(
        np.fft.fftshift,
        signal.welch(samples, 48e3, nperseg=4800, return_onesided=False, detrend=False),
    )
    low_hz, high_hz = np.interp([0.005, 0.995], np.cumsum(density) / density.sum(), frequencies_hz)
    assert high_hz - low_hz == pytest.approx(width_hz, rel=0.04)
    assert rms(samples) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_weak_gmsk_whose_phase_wanders_is_not_named_fsk(seed):
    air = Air(seed, 8)
    wander = np.cumsum(air.draws.normal(0, 2.2 / np.sqrt(air.rate_hz), len(air.time_s)))
    sent = air.carrier(5000, -30, 5 + 10 * np.log10(2400)) * air.fsk(air.bits(2400), 2400, 0.5)
    track = farlock.track(sent * np.exp(1j * wander) + air.noise(), air.rate_hz)
    assert named(track) == ["gmsk"]
    assert track.locked.all()
    assert not wrong_rows(track, 5000, -30)
