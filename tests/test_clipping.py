# SPDX-License-Identifier: GPL-3.0-or-later
"""The warning of clipped samples: when it comes, and when it must not."""

import re
import subprocess
import warnings
import wave

import numpy as np
import pytest
from gnuradio import farlock
from gnuradio.farlock.passes.feed import RecordingFeed
from gnuradio.farlock.recordings.clipping import ClippingWatch
from gnuradio.farlock.recordings.recording import InputOptions, Recording, open_recording
from support import carrier, noise
from test_usrp import finish, live

RATE_HZ = 48e3
COUNT = 300_000
TIME_S = np.arange(COUNT) / RATE_HZ
GAUSSIAN = noise(COUNT).view(float) * 2**0.5  # I and Q in turn, each of unit variance


def shares_in(text):
    return [float(each) / 100 for each in re.findall(r"is clipped: ([\d.]+)%", text)]


def shares_warned(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    assert all(each.category is farlock.InputWarning for each in caught)
    return shares_in(" ".join(str(each.message) for each in caught))


def as_file(recording):
    return shares_warned(lambda: RecordingFeed(recording))


def as_stream(recording):
    def feed():
        watch = ClippingWatch("pipe", recording.sample_rate_hz, recording.is_complex)
        for first in range(0, recording.sample_count, 5000):
            watch.take(recording.read(first, min(5000, recording.sample_count - first)))
        watch.finish()

    return shares_warned(feed)


both_ways = pytest.mark.parametrize("judge", [as_file, as_stream])


def converted(numbers, bits):
    return np.clip(np.rint(numbers), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def in_memory(numbers):
    return Recording(np.asarray(numbers, float).view(complex), RATE_HZ)


def tone(cycles_per_sample, phase=0.0):
    return np.exp(1j * (2 * np.pi * cycles_per_sample * np.arange(COUNT) + phase))


@both_ways
@pytest.mark.parametrize(
    ("format", "bits", "store"),
    [
        ("ci8", 8, lambda steps: steps.astype("i1")),
        ("cu8", 8, lambda steps: (steps + 128).astype("u1")),
        ("ri16_be", 16, lambda steps: steps.astype(">i2")),
        ("ci16_le", 12, lambda steps: steps.astype("<i2")),
        ("ci16_le", 12, lambda steps: (16 * steps).astype("<i2")),
        ("cf32_le", 8, lambda steps: (0.0031 * steps + 0.02).astype("<f4")),
    ],
)
def test_the_share_is_told_in_every_format(judge, format, bits, store, tmp_path):
    store(converted(GAUSSIAN * 2 ** (bits - 1) / 1.96, bits)).tofile(tmp_path / "a.raw")
    recording = open_recording(tmp_path / "a.raw", InputOptions(format, RATE_HZ))
    assert judge(recording) == [pytest.approx(0.05, abs=0.006)]


def with_strays():
    numbers = np.clip(GAUSSIAN, -1.96, 1.96)
    numbers[::3001], numbers[7::5003] = 1e30, np.nan
    return numbers


CLIPPED = {
    "just enough": (lambda: np.clip(GAUSSIAN, -2.33, 2.33), 0.02),
    "nearly always": (lambda: converted(GAUSSIAN * 2000, 8), 0.95),
    "one rail": (lambda: converted(GAUSSIAN * 20 + 101, 8), 0.1),
    "a tone": (lambda: converted(180 * tone(0.1234).view(float) + GAUSSIAN, 8), 0.5),
    "late": (lambda: converted(GAUSSIAN * np.repeat(np.where(TIME_S > 3, 128, 9), 2), 8), 0.15),
    "strays": (with_strays, 0.05),
}


@both_ways
@pytest.mark.parametrize("name", CLIPPED)
def test_clipping_is_found(judge, name):
    make, share = CLIPPED[name]
    assert judge(in_memory(make())) == [pytest.approx(share, rel=0.2)]


def with_clicks(rate_hz):
    is_on = np.repeat(TIME_S * rate_hz % 1 < 0.004, 2)
    return converted(GAUSSIAN * np.where(is_on, 5000, 20), 8)


def keyed(edge_samples):
    signs = np.random.default_rng(1).choice([-1.0, 1.0], COUNT // 100).repeat(100)
    return np.convolve(signs, np.hanning(edge_samples + 2), "same")


CLEAN = {
    "floats": lambda: GAUSSIAN,
    "three sigma": lambda: converted(GAUSSIAN * 128 / 3, 8),
    "a few steps": lambda: converted(GAUSSIAN * 0.7, 8),
    "twenty steps": lambda: converted(GAUSSIAN * 3.2, 8),
    "one bit": lambda: np.sign(GAUSSIAN),
    "two bits": lambda: converted(GAUSSIAN, 2),
    "four bits": lambda: converted(GAUSSIAN * 12, 4),
    "zeros": lambda: np.zeros(2 * COUNT),
    "no numbers": lambda: np.full(2 * COUNT, np.nan),
    "long clicks": lambda: with_clicks(1),
    "short clicks": lambda: with_clicks(120),
    "full-scale tone": lambda: converted(128 * tone(0.1234).view(float), 8),
    "periodic tone": lambda: (tone(1 / 48).view(float) + 2e-8 * GAUSSIAN).astype("f4"),
    "bpsk": lambda: (keyed(1) * tone(1 / 48)).view(float),
    "bpsk at 0 Hz": lambda: (keyed(1) * tone(0, 1)).view(float),
    "soft edges at 0 Hz": lambda: (keyed(40) * tone(0, 1)).astype("c8").view("f4"),
}


@both_ways
@pytest.mark.parametrize("name", CLEAN)
def test_what_is_not_clipped_brings_no_warning(judge, name):
    assert judge(in_memory(CLEAN[name]())) == []


def test_no_rounded_tone_is_taken_for_clipped():
    draws = np.random.default_rng(2)
    for _ in range(100):
        cycles = np.arange(4096) * draws.integers(1, 20) / draws.integers(2, 400) + draws.random()
        samples = 10 ** draws.uniform(0.5, 3) * np.exp(2j * np.pi * cycles)
        assert as_file(in_memory(np.rint(samples.view(float)))) == []


@both_ways
def test_no_real_recording_is_taken_for_clipped(judge, recordings):
    formats = {"_IQ.bin": "ci8", "_I.bin": "ri8", "Z.dat": "ci16_le"}
    formats |= dict.fromkeys([".wav", ".cf32", ".c64", ".cs16", ".cu8", "uplink.sigmf-meta"])
    found = [(path, each) for end, each in formats.items() for path in recordings.glob(f"*/*{end}")]
    assert len(found) > 25
    for path, format in found:
        with warnings.catch_warnings(action="ignore"):
            recording = open_recording(path, InputOptions(format, RATE_HZ))
        assert judge(recording) == [], path


@pytest.mark.parametrize(
    "arguments", [["track", "a.wav", "--all"], ["scan", "a.wav"], ["track", "-"]], ids=" ".join
)
def test_a_command_warns_once_of_clipped_audio(arguments, tmp_path):
    steps = converted(carrier(1.5, 1000, cn0_dbhz=60).real * 40000, 16)
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 2, 16000, 0, "NONE", ""))
        file.writeframes(steps.astype("<i2").tobytes())
    errors = subprocess.run(
        ["farlock", *arguments],
        cwd=tmp_path,
        input=(tmp_path / "a.wav").read_bytes(),
        capture_output=True,
        timeout=600,
        check=True,
    ).stderr.decode()
    assert shares_in(errors) == [pytest.approx(np.mean(np.abs(steps) >= 32767), abs=0.02)]
    assert re.search("farlock: warning: .*lower the radio's gain or the audio level", errors)


def test_gps_warns_too(command, tmp_path):
    converted(GAUSSIAN[:80000] * 128, 8).astype("i1").tofile(tmp_path / "a.ci8")
    errors = command("gps", "a.ci8", "--sample-rate", "4M", "--prn", 1, status=1).stderr
    assert shares_in(errors) == [pytest.approx(0.32, abs=0.02)]


@pytest.mark.parametrize(("rail", "count"), [(1.5, 1), (None, 0)])
def test_a_radio_warns_while_it_runs(rail, count, tmp_path):
    assert len(shares_in(finish(live(tmp_path, {"rail": rail}, "--duration", "11")))) == count
