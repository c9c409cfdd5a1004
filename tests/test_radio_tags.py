# SPDX-License-Identifier: GPL-3.0-or-later
"""Overflows, retunes and rates, as rx_time, rx_freq and rx_rate tell of them."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from gnuradio.farlock.passes.chain import connect_tracker
from support import ArraySource, carrier, noise, rms, run_blocks
from test_gps import satellite

RATE_HZ = 48e3
CUT = 3637


def at(offset, tick, rate_hz=RATE_HZ, start_s=1_800_000_000):
    return (offset, "rx_time", time_tag_value(start_s + Fraction(tick) / Fraction(rate_hz)))


def chirp(duration_s=8.0, baud=None, cn0_dbhz=40.0):
    return carrier(duration_s, 3000, 100, cn0_dbhz, baud, rate_hz=RATE_HZ)


def error_hz(track):
    return track.frequency_hz - 3000 - 100 * track.time_s


def modulation(baud):
    return {"modulation": "bpsk", "symbol_rate_bd": baud} if baud else {}


def names(track):
    return [event.name for event in track.events]


CHAINS = {
    "receiver": lambda **known: [farlock.receiver(RATE_HZ, **known)],
    "smoothed": lambda **known: [farlock.receiver(RATE_HZ, smooth=True, **known)],
    "acquisition": lambda **known: [
        farlock.acquisition(RATE_HZ, **known),
        farlock.kalman_tracker(RATE_HZ, **known),
    ],
}


@pytest.mark.parametrize("baud", [None, 200])
@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("cut_at", [2000, 200_000])
def test_a_tagged_overflow_is_coasted_across(chain, baud, cut_at):
    samples = np.delete(chirp(baud=baud), np.s_[cut_at : cut_at + CUT])
    track, output = run_blocks(
        samples, *CHAINS[chain](**modulation(baud)), tags=[at(0, 0), at(cut_at, cut_at + CUT)]
    )
    assert len(track) == 80
    assert len(output) == len(samples)
    assert track.locked[3:].all()
    assert np.abs(error_hz(track))[3:].max() < 3
    assert track.phase_locked[50:].all()
    assert "lost" not in names(track)
    assert [event.time_s for event in track.events if event.name == "gap"] == [
        pytest.approx((cut_at + CUT) / RATE_HZ)
    ]
    if cut_at > 100_000:
        assert track["phase_breaks"][45] > track["phase_breaks"][40]
        assert abs(np.mean(output[-48000:] ** 2)) > 0.8


@pytest.mark.parametrize("tracker", farlock.receiver.tracker_names())
def test_every_tracker_survives_a_gap_and_a_retune(tracker):
    samples = chirp()
    samples[288_000:] *= np.exp(-2j * np.pi * 5000 * np.arange(96_000) / RATE_HZ)
    samples = np.delete(samples, np.s_[150_000 : 150_000 + CUT])
    tags = [
        at(0, 0),
        (0, "rx_freq", 2e9),
        at(150_000, 150_000 + CUT),
        (288_000 - CUT, "rx_freq", 2e9 + 5000),
    ]
    track, _ = run_blocks(samples, farlock.receiver(RATE_HZ, tracker=tracker), tags=tags)
    assert track.locked.all()
    assert np.abs(error_hz(track)).max() < 12


def test_a_weak_signal_is_found_and_held_through_many_overflows():
    keep = np.arange(round(20 * RATE_HZ)) % 24_000 < 23_500
    tags = [at(23_500 * k, 24_000 * k) for k in range(40)]
    track, _ = run_blocks(
        chirp(20, 100, 25)[keep], farlock.receiver(RATE_HZ, **modulation(100)), tags=tags
    )
    assert track.locked[30:].all()
    assert rms(error_hz(track)[30:]) < 1


@pytest.mark.parametrize("cut_at", [200_000, 202_500])  # the phase jumps by 0.17 and by 0.57 cycle
def test_lock_returns_after_an_untagged_overflow(cut_at):
    track, _ = run_blocks(
        np.delete(chirp(), np.s_[cut_at : cut_at + CUT]), farlock.receiver(RATE_HZ)
    )
    assert track.phase_locked[55:].all()
    assert track["phase_breaks"][-1] > track["phase_breaks"][40]


@pytest.mark.parametrize("gap_s", [1.5, 7200])
def test_a_long_gap_has_rows_without_lock(gap_s):
    tone = carrier(6, 3000, rate_hz=RATE_HZ)
    track, _ = run_blocks(
        tone,
        farlock.receiver(RATE_HZ),
        tags=[at(0, 0), at(144_000, 144_000 + round(gap_s * RATE_HZ))],
    )
    assert track.time_s == pytest.approx(np.arange(round(60 + 10 * gap_s)) / 10, abs=1e-9)
    assert np.array_equal(track.locked, (track.time_s < 2.99) | (track.time_s > 2.99 + gap_s))
    assert names(track).count("lost") == 1


@pytest.mark.parametrize("baud", [None, 200])
@pytest.mark.parametrize(
    ("chain", "tag_early_s"),
    [
        ("receiver", None),
        *(
            (chain, early_s)
            for chain in ("receiver", "acquisition")
            for early_s in (0, 0.02, -0.02)
        ),
    ],
)
def test_a_retune_keeps_the_sky_frequency(chain, tag_early_s, baud):
    samples = chirp(12, baud)
    samples[192_000:] *= np.exp(-2j * np.pi * (0.3 + 5000 * np.arange(384_000) / RATE_HZ))
    tags = [(0, "rx_freq", 2e9)] + (
        []
        if tag_early_s is None
        else [(192_000 - round(tag_early_s * RATE_HZ), "rx_freq", 2e9 + 5000)]
    )
    track, output = run_blocks(samples, *CHAINS[chain](**modulation(baud)), tags=tags)
    assert len(output) == len(samples)
    assert track.phase_locked[55:].all()
    assert track["phase_breaks"][-1] > track["phase_breaks"][30]
    assert error_hz(track)[55:] == pytest.approx(-5000 if tag_early_s is None else 0, abs=3)
    if tag_early_s == 0:
        assert track.locked.all()
        assert np.abs(error_hz(track)).max() < 5
        assert np.diff(track.phase_cycles)[55:] * 10 == pytest.approx(
            track.frequency_hz[56:] - 5, abs=2
        )


def test_repeated_and_broken_tags_change_nothing():
    samples = chirp(4)
    tags = [
        tag
        for k in range(0, len(samples), 7001)
        for tag in (at(k, k), (k, "rx_freq", 2e9), (k, "rx_rate", RATE_HZ))
    ]
    tags += [(5, "rx_time", "soon"), (6, "rx_rate", -1.0), (7, "rx_freq", float("nan"))]
    (plain, plain_output), (tagged, output) = (
        run_blocks(samples, farlock.receiver(RATE_HZ), tags=some) for some in ((), tags)
    )
    assert np.array_equal(plain.records, tagged.records)
    assert np.array_equal(plain_output, output)


def test_a_clock_that_is_set_is_no_gap():
    tags = [at(0, 0, start_s=0), at(50_000, 50_000), at(100_000, 0)]
    track, _ = run_blocks(chirp(4), farlock.receiver(RATE_HZ), tags=tags)
    assert len(track) == 40
    assert track.phase_locked[5:].all()
    assert names(track).count("clock_set") == 2


def test_the_radios_own_rate_wins():
    first, second = carrier(3, 3000, rate_hz=50e3), carrier(3, 3000, rate_hz=20e3)
    tags = [(0, "rx_rate", 50e3), (len(first), "rx_rate", 20e3)]
    track, _ = run_blocks(np.append(first, second), farlock.receiver(RATE_HZ), tags=tags)
    assert len(track) == 60
    assert track.locked.all()
    assert track.frequency_hz == pytest.approx(3000, abs=2)


def test_a_rate_that_cannot_be_used_is_told():
    track, _ = run_blocks(
        chirp(2, 200),
        farlock.receiver(RATE_HZ, **modulation(200)),
        tags=[(0, "rx_rate", RATE_HZ), (48_000, "rx_rate", 100.0)],
    )
    assert any("rx_rate ignored" in event.reason for event in track.events)
    assert len(track) == 20


def test_tags_leave_on_their_own_samples():
    samples = np.delete(chirp(4), np.s_[30_000 : 30_000 + CUT])
    tags = [
        at(0, 0),
        (9, "mark", 1),
        at(30_000, 30_000 + CUT),
        (30_001, "mark", 2),
        (100_000, "rx_freq", 1.0),
        (150_000, "rx_freq", 9.0),
    ]
    graph, source, sink = gr.top_block(), ArraySource(samples, tags), blocks.vector_sink_c()
    graph.connect(source, farlock.acquisition(RATE_HZ), farlock.pll_tracker(RATE_HZ), sink)
    flowgraph.run(graph, [source])
    passed = [
        (tag.offset, str(tag.key)) for tag in sink.tags() if str(tag.key) != "farlock_handover"
    ]
    assert sorted(passed) == [tag[:2] for tag in tags]
    assert np.abs(sink.data()) == pytest.approx(np.abs(samples), rel=1e-4)


def test_the_open_chain_and_a_prediction_keep_time():
    samples = chirp(6)
    samples[240_000:] *= np.exp(-2j * np.pi * 5000 * np.arange(48_000) / RATE_HZ)
    samples = np.delete(samples, np.s_[100_000 : 100_000 + CUT])
    tags = [
        at(0, 0),
        (0, "rx_freq", 2e9),
        at(100_000, 100_000 + CUT),
        (240_000 - CUT, "rx_freq", 2e9 + 5000),
    ]
    graph, source, records = gr.top_block(), ArraySource(samples, tags), farlock.record_sink()
    graph.connect(
        source,
        farlock.acquisition(RATE_HZ),
        farlock.cross_product_discriminator(RATE_HZ),
        farlock.ukf_frequency_estimator(),
        records,
    )
    flowgraph.run(graph, [source, records])
    assert len(records.track()) == 60
    assert np.abs(error_hz(records.track())[[15, 30, 45, 58]]).max() < 10

    remover = farlock.doppler_remover(RATE_HZ, frequency_table=[(0, 2000), (10, 3000)])
    track, _ = run_blocks(samples, remover, farlock.receiver(RATE_HZ), tags=tags)
    assert track.frequency_hz == pytest.approx(1000, abs=2)


def test_gps_keeps_time_and_doppler():
    rate_hz = 2.1e6
    samples = satellite(9, rate_hz, 3.0, 900.0, 45) + noise(6_300_000)
    samples[4_200_000:] *= np.exp(-2j * np.pi * 5000 * np.arange(2_100_000) / rate_hz)
    samples = np.delete(samples, np.s_[2_000_000 : 2_000_000 + CUT])
    tags = [
        at(0, 0, rate_hz),
        (0, "rx_freq", 1575.42e6),
        at(2_000_000, 2_000_000 + CUT, rate_hz),
        (4_200_000 - CUT, "rx_freq", 1575.425e6),
    ]
    graph, source, records = gr.top_block(), ArraySource(samples, tags), farlock.record_sink()
    graph.connect(
        source,
        farlock.gps_acquisition(rate_hz, prns=[9], max_doppler_hz=2e3),
        farlock.gps_channel(rate_hz, prn=9),
        records,
    )
    flowgraph.run(graph, [source, records])
    track = records.track()
    assert len(track) == 30
    assert track.locked.all()
    assert track.frequency_hz == pytest.approx(900, abs=3)
    assert track["code_phase_chips"] == pytest.approx(300.25 + 900 / 1540 * track.time_s, abs=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_any_faults_give_the_same_result_in_any_buffers(seed):
    draws = np.random.default_rng(seed)
    baud = draws.choice([0, 300])
    samples, tags, dropped = chirp(3, baud), [at(0, 0), (0, "rx_freq", 1e9)], 0
    for offset in np.sort(
        draws.choice(np.r_[1:20, 20 : len(samples) : 997, len(samples) - 1], 8, replace=False)
    ).tolist():
        dropped += int(draws.choice([0, 1, 500, 11_000, 30_000]))
        tags += [
            at(offset, offset + dropped),
            (offset, "rx_freq", 1e9 + float(draws.choice([0, 0, 0, 700, 1e5]))),
        ]
    chain = list(CHAINS.values())[seed % 3]
    results = [
        run_blocks(samples, *chain(**modulation(baud)), tags=tags, chunks=chunks)
        for chunks in (None, iter(draws.integers(1, 2000, 10**6)))
    ]
    assert len(results[0][1]) == len(samples)
    assert len(results[0][0]) == (len(samples) + dropped - 1) // 4800 + 1
    assert np.isfinite(results[0][0].records.view(float)).all()
    assert np.array_equal(results[0][0].records, results[1][0].records)
    assert np.array_equal(results[0][1], results[1][1])


class Meddler(ArraySource):
    """Calls setters from another block's thread."""

    def __init__(self, samples, actions):
        super().__init__(samples, chunks=iter(lambda: 2000, 0))
        self.actions = actions

    def transfer(self, inputs, outputs):
        if self.actions and min(self.actions) <= self.done:
            self.actions.pop(min(self.actions))()
        return super().transfer(inputs, outputs)


def test_setters_while_running():
    samples = carrier(30, 3000, rate_hz=RATE_HZ) + 0.5 * np.exp(
        -2j * np.pi * 7000 * np.arange(1_440_000) / RATE_HZ
    )
    receiver = farlock.receiver(RATE_HZ, center_hz=3000, span_hz=1000)
    with pytest.raises(ValueError, match="max_rate_hz_per_s"):
        receiver.set_max_rate_hz_per_s(-1)
    actions = {
        200_000: lambda: receiver.set_max_jerk_hz_per_s2(10),
        400_000: lambda: receiver.set_tracker("pll"),
        1_000_000: lambda: receiver.set_center_hz(-7000),
    }
    graph, source, records = gr.top_block(), Meddler(samples, actions), farlock.record_sink()
    connect_tracker(graph, source, receiver, records)
    flowgraph.run(graph, [source, records])
    track = records.track()
    assert len(track) == 300
    assert track.locked[:180].all()
    assert track.frequency_hz[:180] == pytest.approx(3000, abs=5)
    assert track.frequency_hz[230:] == pytest.approx(-7000, abs=5)
