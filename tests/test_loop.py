# SPDX-License-Identifier: GPL-3.0-or-later
"""The faults that users of similar loops report."""

import itertools

import numpy as np
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.simulation.scenarios import steady
from gnuradio.farlock.simulation.trial import make_samples, run_trial
from support import RATE_HZ, ArraySource, carrier, noise, rms, run_blocks

TRACKERS = farlock.receiver.tracker_names()


def receiver(baud=None, **settings):
    return farlock.receiver(RATE_HZ, modulation="bpsk" if baud else "carrier", **settings)


@pytest.mark.parametrize("rate_hz_per_s", [0.0, 800.0])
def test_oscillator_does_not_drift_in_1e8_samples(rate_hz_per_s):
    graph = gr.top_block()
    source = farlock.signal_source(
        5e6, frequency_hz=2_345_678.9, rate_hz_per_s=rate_hz_per_s, cn0_dbhz=np.inf, duration_s=20
    )
    thinned, records = blocks.vector_sink_c(), farlock.record_sink()
    graph.connect(source, blocks.keep_one_in_n(8, 9973), thinned)
    graph.connect(source, tracker := farlock.receiver(5e6), blocks.null_sink(8))
    graph.connect((tracker, 1), records)
    graph.run()

    def cycles(time_s):
        time_s = time_s.astype(np.longdouble)
        return (2_345_678.9 + rate_hz_per_s * time_s / 2) * time_s

    time_s = (np.arange(1, len(thinned.data()) + 1) * 9973 - 1) / 5e6
    assert time_s[-1] > 19.99
    assert (
        np.abs(np.angle(thinned.data() * np.exp(-2j * np.pi * (cycles(time_s) % 1)))).max() < 1e-3
    )
    track = records.track()
    assert (
        2
        * np.pi
        * np.abs(track.phase_cycles - cycles(track.time_s) - round(track.phase_cycles[0]))[5:].max()
        < 1e-3
    )


@pytest.mark.parametrize("baud", [None, 100])
@pytest.mark.parametrize("tracker", TRACKERS)
def test_zeros_nan_and_inf_do_not_poison_the_loop(tracker, baud):
    samples = carrier(8, 1500, 20, 48, baud)
    samples[[100, 20_000]] = np.nan
    samples[30_000] = np.inf
    samples[35_000] = 1e30
    samples[48_000:64_000] = 0
    track, output = run_blocks(samples, receiver(baud, tracker=tracker))
    assert len(output) == len(samples)
    assert np.isfinite(output).all()
    assert np.isfinite(track.records.view(float)).all()
    assert not track.locked[36:40].any()
    assert track.locked[50:].all()
    assert rms((track.frequency_hz - 1500 - 20 * track.time_s)[55:]) < 5


@pytest.mark.parametrize("baud", [None, 100])
@pytest.mark.parametrize("tracker", TRACKERS)
def test_scale_does_not_matter(tracker, baud):
    samples = carrier(3, -2000, 100, 48, baud)
    tracks = [
        run_blocks(samples * scale, receiver(baud, tracker=tracker))[0]
        for scale in (1, 1e-6, 32768)
    ]
    assert tracks[0].locked[5:].all()
    for other in tracks[1:]:
        assert np.array_equal(other["lock"], tracks[0]["lock"])
        np.testing.assert_allclose(other.frequency_hz, tracks[0].frequency_hz, atol=0.02)
        np.testing.assert_allclose(other["cn0_dbhz"], tracks[0]["cn0_dbhz"], atol=0.02)


@pytest.mark.parametrize(
    ("bandwidth_hz", "modulation"), [(2, "carrier"), (15, "carrier"), (100, "carrier"), (8, "bpsk")]
)
def test_pll_bandwidth_is_the_noise_bandwidth(bandwidth_hz, modulation):
    scenario = steady(4, modulation).changed(
        sample_rate_hz=8e3, frequency_hz=1e3, cn0_dbhz=45, duration_s=2000 / bandwidth_hz
    )
    pll = farlock.pll_tracker(
        8e3, bandwidth_hz=bandwidth_hz, start_frequency_hz=1e3, interval_s=0.0137, **scenario.known
    )
    trial = run_trial(scenario, pll, interval_s=0.0137)
    jitter_rad2 = np.var(
        2 * np.pi * trial.phase_error_cycles(0.5)[trial.after(2 + 60 / bandwidth_hz)]
    )
    assert jitter_rad2 * 10**4.5 == pytest.approx(bandwidth_hz, rel=0.1)


@pytest.mark.parametrize("block", [farlock.kalman_tracker, farlock.pll_tracker])
@pytest.mark.parametrize(("off_hz", "baud"), [(10, None), (40, 100), (50, 100)])
def test_coarse_hand_over_locks(block, off_hz, baud):
    tag = (0, "farlock_handover", {"frequency_hz": -2000.0 + off_hz, "rate_hz_per_s": 950.0})
    tracker = block(RATE_HZ, modulation="bpsk" if baud else "carrier")
    track, _ = run_blocks(carrier(5, -2000, 1000, 30, baud), tracker, tags=[tag])
    assert track.phase_locked[15:].all()
    assert rms((track.frequency_hz + 2000 - 1000 * track.time_s)[15:]) < 1.5


@pytest.mark.parametrize("cn0_dbhz", [27, 45])
def test_false_lock_at_half_the_symbol_rate_is_left(cn0_dbhz):
    claim = {
        "frequency_hz": 1050.0,
        "frequency_sigma_hz": 0.2,
        "rate_sigma_hz_per_s": 0.2,
        "dwell_s": 1.0,
    }
    claim |= {
        "amplitude": 0.6,
        "cn0_dbhz": cn0_dbhz - 4.0,
        "symbol_rate_bd": 100.0,
        "symbol_delay_s": 0.007,
    }
    tracker = farlock.kalman_tracker(RATE_HZ, modulation="bpsk")
    track, _ = run_blocks(
        carrier(6, 1000, 0, cn0_dbhz, 100), tracker, tags=[(0, "farlock_handover", claim)]
    )
    assert track.locked[30:].all()
    assert np.abs(track.frequency_hz - 1000)[track.locked & (track.time_s > 0.8)].max() < 5


@pytest.mark.parametrize("pull_in", [True, False])
@pytest.mark.parametrize("cn0_dbhz", [30, 50])
def test_data_sideband_gives_no_lock(pull_in, cn0_dbhz):
    samples, _ = make_samples(steady(3, "pm").changed(cn0_dbhz=cn0_dbhz, subcarrier_hz=4000))
    track, _ = run_blocks(
        samples, farlock.pll_tracker(48e3, start_frequency_hz=9000, pull_in=pull_in)
    )
    assert not track.locked.any()


@pytest.mark.parametrize(
    "value",
    [
        5.0,
        {"frequency_hz": float("nan")},
        {"frequency_hz": "high"},
        {"frequency_hz": 1.0, "amplitude": 1.0},
    ],
)
def test_broken_hand_over_tag_is_ignored(value):
    track, _ = run_blocks(
        carrier(2, 100), farlock.kalman_tracker(RATE_HZ), tags=[(9000, "farlock_handover", value)]
    )
    assert track.locked.all()


@pytest.mark.parametrize("baud", [None, 100])
def test_replay_is_the_same_in_any_buffers(baud):
    samples = np.concatenate(
        [
            noise(9000) * 4,
            carrier(3, 900, 50, 30, baud),
            noise(70_000) * 4,
            carrier(2, -4000, 10, 30, baud),
        ]
    )
    track, output = run_blocks(samples, receiver(baud))
    assert len(track.lock_spans()) == 2
    for seed, most in enumerate([60, 3000, 40_000]):
        block = receiver(baud)
        block.set_max_noutput_items(most)
        chunks = itertools.cycle(np.random.default_rng(seed).integers(1, most, 999).tolist())
        again, again_output = run_blocks(samples, block, chunks=chunks)
        assert again.records.tobytes() == track.records.tobytes()
        assert np.array_equal(again_output, output)
    throttled, _ = run_blocks(samples, blocks.throttle(8, 30 * RATE_HZ), receiver(baud))
    assert throttled.records.tobytes() == track.records.tobytes()


def test_loss_has_a_reason_and_breaks_the_phase():
    trial = run_trial(steady(1).changed(fades=[(3, 2, 300, 0)]))
    (loss,) = (event for event in trial.track.events if event.name == "lost")
    assert 3 < loss.time_s < 3.3
    assert "faded" in loss.reason
    assert trial.track["phase_breaks"][-1] > trial.track["phase_breaks"][20]


def test_carrier_free_output_is_the_data():
    track, output = run_blocks(carrier(3, 3000, -500, 80, 100), receiver(100))
    assert track.phase_locked[5:].all()
    assert rms(output[8000:].imag) < 0.02
    assert rms(output[8000:].real) == pytest.approx(1, abs=0.01)


def test_lost_message_restarts_the_acquisition():
    samples = np.concatenate([carrier(2, 3000), noise(32_000), carrier(20, -5000)])
    graph, records = gr.top_block(), farlock.record_sink()
    source, search, tracker = (
        ArraySource(samples),
        farlock.acquisition(RATE_HZ),
        farlock.kalman_tracker(RATE_HZ),
    )
    graph.connect(source, search, tracker, blocks.null_sink(8))
    graph.connect((tracker, 1), records)
    graph.msg_connect(tracker, "lost", search, "search")
    flowgraph.run(graph)
    track = records.track()
    assert track.locked[[10, -1]].all()
    assert track.frequency_hz[[10, -1]] == pytest.approx([3000, -5000], abs=3)


@pytest.mark.parametrize("count", [0, 1, 100])
def test_short_streams_end(count):
    _, output = run_blocks(noise(count), farlock.acquisition(RATE_HZ), farlock.pll_tracker(RATE_HZ))
    assert len(output) == count


@pytest.mark.parametrize(
    ("block", "settings"),
    [
        (farlock.receiver, {"span_hz": 1e6}),
        (farlock.receiver, {"max_rate_hz_per_s": -1}),
        (farlock.receiver, {"interval_s": 0}),
        (farlock.receiver, {"symbol_rate_bd": 9000, "modulation": "bpsk"}),
        (farlock.receiver, {"tracker": "best"}),
        (farlock.acquisition, {"false_alarm_probability": 2}),
        (farlock.acquisition, {"center_hz": float("nan")}),
        (farlock.pll_tracker, {"bandwidth_hz": 1e4}),
        (farlock.kalman_tracker, {"mode": "x"}),
        (farlock.signal_source, {"amplitude": -1}),
    ],
)
def test_bad_parameter_is_named_with_its_range(block, settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))}.* must be (between|one of)"):
        block(RATE_HZ, **settings)


def test_unknown_parameter_lists_the_known():
    with pytest.raises(TypeError, match=r"'span'.*span_hz"):
        farlock.receiver(RATE_HZ, span=5)
