# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.simulation.scenarios import deep_space, steady
from gnuradio.farlock.simulation.trial import run_trial
from scipy import signal
from support import RATE_HZ, ArraySource, carrier, noise, rms, run_blocks

MODULATIONS = [
    {},
    {"modulation": "bpsk", "symbol_rate_bd": 100},
    {"modulation": "bpsk", "symbol_rate_bd": 1200},
]


def acquire(samples, **settings):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = ArraySource(samples, [(777, "mark", 1.0)])
    graph.connect(source, farlock.acquisition(RATE_HZ, **settings), sink)
    graph.run()
    return np.array(sink.data()), {
        str(tag.key): (tag.offset, pmt.to_python(tag.value)) for tag in sink.tags()
    }


@pytest.mark.parametrize(("cn0_dbhz", "seed"), [(23, 1), (23, 2), (20, 3), (20, 4)])
def test_deep_space_from_a_cold_start(cn0_dbhz, seed):
    trial = run_trial(deep_space(seed).changed(cn0_dbhz=cn0_dbhz, duration_s=6))
    assert not trial.is_lost(3)
    assert trial.rms_hz(3) < 0.3


def test_hand_over_marks_the_start_of_the_signal_and_samples_pass_unchanged():
    samples = np.concatenate([noise(20_000, 9) * 4, carrier(2, 3000, -600, cn0_dbhz=30)])
    passed, tags = acquire(samples)
    offset, handover = tags["farlock_handover"]
    assert np.array_equal(passed, samples.astype(np.complex64))
    assert tags["mark"][0] == 777
    assert abs(offset - 20_000) < 0.05 * RATE_HZ
    truth_hz = 3000 - 600 * (offset - 20_000) / RATE_HZ
    assert abs(handover["frequency_hz"] - truth_hz) < 4 * handover["frequency_sigma_hz"]
    assert abs(handover["rate_hz_per_s"] + 600) < 4 * handover["rate_sigma_hz_per_s"]
    assert handover["cn0_dbhz"] == pytest.approx(30, abs=2)


def test_strong_signal_does_not_wait_for_a_long_dwell():
    dwells_s = [
        acquire(carrier(4, 1234, 300, cn0_dbhz))[1]["farlock_handover"][1]["dwell_s"]
        for cn0_dbhz in (45, 19)
    ]
    assert dwells_s[0] < 0.4 < dwells_s[1]


@pytest.mark.parametrize("baud", [100, 400, 1200, 9600])
@pytest.mark.parametrize("clock_error", [-0.005, 0.005])
def test_symbol_rates_with_a_wrong_clock(baud, clock_error):
    cn0_dbhz = 10 * np.log10(baud) + 5
    samples = carrier(6, -9000, 200, cn0_dbhz, baud * (1 + clock_error), rate_hz=48e3)
    track = farlock.track(samples, 48e3, modulation="bpsk", symbol_rate_bd=baud)
    assert track.locked.all()
    assert track.phase_locked[10:].mean() > 0.9
    assert rms((track.frequency_hz + 9000 - 200 * track.time_s)[10:]) < 0.3
    assert track["cn0_dbhz"][-1] == pytest.approx(cn0_dbhz, abs=1)


@pytest.mark.parametrize("settings", MODULATIONS)
@pytest.mark.parametrize("kind", ["white", "sloped", "passband", "dc", "impulsive"])
def test_noise_never_gives_lock(kind, settings):
    samples = noise(round(20 * RATE_HZ), 3)
    if kind == "sloped":
        samples = signal.lfilter([1], [1, -0.97 * np.exp(0.7j)], samples)
    elif kind == "passband":
        samples = signal.lfilter(
            signal.firwin(301, [300, 2700], pass_zero=False, fs=RATE_HZ), 1, samples
        ).real
    elif kind == "dc":
        samples += 5 - 2j
    elif kind == "impulsive":
        samples[::7919] *= 1000
    track = farlock.track(samples, RATE_HZ, **settings)
    assert len(track) == 200
    assert not track.locked.any()
    assert (kind == "dc") == any(event.name == "dc_skipped" for event in track.events)


def test_false_alarms_stay_within_the_stated_probability():
    samples = noise(400 * 4000, 4)
    track, _ = run_blocks(samples, farlock.receiver(4000, false_alarm_probability=0.02))
    assert sum(event.name == "frequency_lock" for event in track.events) <= 0.02 * 400


def test_keep_dc_tracks_a_line_at_zero():
    track = farlock.track(carrier(3, 0), RATE_HZ, keep_dc=True)
    assert track.locked.all()
    assert rms(track.frequency_hz[5:]) < 0.2


@pytest.mark.parametrize("baud", [None, 100])
def test_carrier_is_held_through_a_dc_spike(baud):
    samples = carrier(10, -200, 40, 35, baud) + 5
    track = farlock.track(samples, RATE_HZ, modulation="bpsk" if baud else "carrier")
    assert track.locked[5:].all()
    assert rms((track.frequency_hz + 200 - 40 * track.time_s)[10:]) < 0.5


@pytest.mark.parametrize("baud", [100, 1200])
def test_bpsk_burst_is_preferred_to_a_stronger_spur(baud):
    samples = carrier(6, -3000, cn0_dbhz=45)
    samples[48_000:64_000] += 0.7 * carrier(1, 2500, 30, 200, baud)
    track = farlock.track(samples, RATE_HZ, modulation="bpsk", symbol_rate_bd=baud)
    assert track.locked[31:40].all()
    assert np.abs(track.frequency_hz[track.locked] - 2515).max() < 100


def test_span_chooses_the_weaker_of_two():
    samples = carrier(3, 1000, cn0_dbhz=30) + 10 * carrier(3, -2000, cn0_dbhz=200)
    assert farlock.track(samples, RATE_HZ).frequency_hz[-1] == pytest.approx(-2000, abs=1)
    chosen = farlock.track(samples, RATE_HZ, center_hz=1100, span_hz=1000)
    assert chosen.frequency_hz[-1] == pytest.approx(1000, abs=1)


@pytest.mark.parametrize("cn0_dbhz", [28, 55])
def test_residual_carrier_is_preferred_to_stronger_sidebands(cn0_dbhz):
    trial = run_trial(
        steady(2, "pm").changed(modulation_index_rad=1.7, cn0_dbhz=cn0_dbhz, duration_s=4)
    )
    assert not trial.is_lost()
    assert trial.rms_hz() < 1
