# SPDX-License-Identifier: GPL-3.0-or-later
"""A GPS row claims lock only while its satellite is there."""

import numpy as np
import pytest
from gnuradio import farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.farlock_python import ca_code
from support import ArraySource, noise
from test_gps import run_bank, satellite, tone

RATE_HZ = 2.1e6


def test_no_lock_after_the_jump_in_a_recording(recordings):
    """Its samples jump at 87.5 ms, and it ends at 100."""
    found = farlock.track_gps(
        recordings / "gps" / "L1_20211125_004000_12MHz_I.bin",
        12e6,
        format="ri8",
        if_hz=3e6,
        prns=[2, 5, 13, 20],
        interval_s=0.002,
    )
    assert len(found) == 4
    for track in (each.track for each in found.values()):
        assert track.locked[track.time_s < 0.085].all()
        assert not track.locked[track.time_s > 0.091].any()
        assert not track["cn0_dbhz"][track.time_s > 0.091].any()


@pytest.mark.parametrize("remaining_s", [0.012, 0.055, 0.15])
@pytest.mark.parametrize("cn0_dbhz", [42, 49])
def test_no_lock_after_a_simulated_jump(cn0_dbhz, remaining_s):
    samples = satellite(9, RATE_HZ, 0.4 + remaining_s, 900.0, cn0_dbhz)
    samples = np.delete(samples + noise(len(samples)), np.s_[840_000:840_777])
    track = run_bank(samples, RATE_HZ, [9], interval_s=0.002, max_doppler_hz=1e3)[9].track
    assert track.locked[track.time_s < 0.398].all()
    assert not track.locked[track.time_s > 0.405].any()
    assert not track["cn0_dbhz"][track.time_s > 0.405].any()


@pytest.mark.parametrize("before", ["zeros", "noise"])
@pytest.mark.parametrize(("start_s", "dwell_s"), [(0.119, 0.2), (0.149, 0.2), (0.37, 0.5)])
def test_no_lock_before_a_satellite_starts(before, start_s, dwell_s):
    has_started = np.arange(1_680_000) >= start_s * RATE_HZ
    samples = satellite(9, RATE_HZ, 0.8, 900.0, 42) * has_started
    samples += noise(len(samples)) * (has_started | (before == "noise"))
    settings = {"interval_s": 0.005, "max_doppler_hz": 1e3, "max_dwell_s": dwell_s}
    track = run_bank(samples, RATE_HZ, [9], **settings)[9].track
    assert not track.locked[track.time_s < start_s - 0.003].any()
    assert track.locked[track.time_s > start_s + 0.01].all()
    assert np.abs(track.frequency_hz[track.locked] - 900).max() < 10


def impostor(kind, duration_s):
    """Each lies on the Doppler shift of a satellite at 900 Hz, or a whole line from it."""
    line_hz = 1e3 * np.abs(np.fft.fft(ca_code(9))[:512]).argmax()
    if kind == "leakage":
        return satellite(3, RATE_HZ, duration_s, 1900.0, 56, first_chips=77.0)
    return tone(RATE_HZ, duration_s, 900 + line_hz, {"noise": -200, "weak": -10, "strong": 0}[kind])


@pytest.mark.parametrize("kind", ["noise", "weak", "strong", "leakage"])
def test_a_false_hand_over_is_soon_disowned(kind):
    """No search comes before the channel, so the tones reach it."""
    fix = {"frequency_hz": 900.0, "frequency_sigma_hz": 2.0, "bit_phase_chips": 300.25}
    measured = {"cn0_dbhz": 35.0, "amplitude": float(np.sqrt(10**3.5 / RATE_HZ)), "dwell_s": 0.2}
    tags = [(0, "farlock_gps", {"prn": 9} | fix | measured)]
    source = ArraySource(noise(2_100_000) + impostor(kind, 1.0), tags)
    graph, records = gr.top_block(), farlock.record_sink()
    channel = farlock.gps_channel(RATE_HZ, prn=9, interval_s=0.01)
    graph.connect(source, channel, records)
    graph.msg_connect(channel, "events", records, "events")
    flowgraph.run(graph, [source, records])
    track = records.track()
    assert "lost" in [event.name for event in track.events]
    assert not track.locked[track.time_s > 0.3].any()


@pytest.mark.parametrize("kind", ["noise", "weak", "strong", "leakage"])
def test_nothing_takes_the_place_of_a_satellite_that_goes(kind):
    samples = satellite(9, RATE_HZ, 1.6, 900.0, 35) * (np.arange(3_360_000) < 0.6 * RATE_HZ)
    samples += noise(len(samples)) + impostor(kind, 1.6)
    track = run_bank(samples, RATE_HZ, [9], interval_s=0.01, max_doppler_hz=2e3)[9].track
    assert track.locked[:50].all()
    assert not track.locked[track.time_s > 0.9].any()
