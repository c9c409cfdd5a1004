# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pytest
import soundfile
from support import carrier, noise, read_csv, rms

RAW = ("--format", "cf32_le", "--sample-rate", "16k")


def test_simulate_then_track(command, tmp_path):
    command("simulate", "manoeuvre", "--cn0", 40, "--output", "m.sigmf-data")
    result = command(
        "track",
        "m.sigmf-meta",
        "--max-rate",
        "1.3k",
        "--max-jerk",
        5200,
        "--csv",
        "t.csv",
        "--plot",
        "t.png",
        "--output",
        "free.sigmf-meta",
    )
    rows, truth = read_csv(tmp_path / "t.csv"), read_csv(tmp_path / "m.truth.csv")
    assert list(rows) == [
        "time_s",
        "frequency_hz",
        "rate_hz_per_s",
        "phase_cycles",
        "frequency_sigma_hz",
        "cn0_dbhz",
        "lock",
    ]
    np.testing.assert_allclose(rows["time_s"], np.arange(80) / 10)
    assert rms(rows["frequency_hz"] - truth["frequency_hz"]) < 2
    assert np.ptp(rows["phase_cycles"] - truth["phase_cycles"]) < 0.3
    assert "100%" in result.stdout
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    free = np.fromfile(tmp_path / "free.sigmf-data", np.complex64)
    assert len(free) == 160_000
    assert free.mean() == pytest.approx(1, abs=0.05)
    assert (
        json.loads((tmp_path / "free.sigmf-meta").read_text())["global"]["core:sample_rate"] == 20e3
    )


def test_demo(command, tmp_path):
    assert "Hz RMS" in command("demo").stdout
    assert (tmp_path / "farlock-demo.png").stat().st_size > 10_000
    assert (tmp_path / "farlock-demo-scan.png").stat().st_size > 10_000


def test_no_signal_is_status_1_with_the_csv(command, tmp_path):
    (noise(48_000) + 3).astype(np.complex64).tofile(tmp_path / "n.bin")
    result = command("track", "n.bin", *RAW, "--csv", "t.csv", "--plot", "t.png", status=1)
    assert "--keep-dc" in result.stdout
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "0.000000,,,,,,none"


@pytest.mark.parametrize(
    ("options", "expected_hz"),
    [
        ((), -3000),
        (("--conjugate",), 3000),
        (("--channel", 0), 3000),
        (("--center", "-3.1k", "--span", 500), -3000),
    ],
)
def test_iq_wav(command, tmp_path, options, expected_hz):
    samples = carrier(2, -3000) / 10
    soundfile.write(tmp_path / "iq.wav", np.column_stack([samples.real, samples.imag]), 16_000)
    command("track", "iq.wav", "--csv", "t.csv", *options)
    assert read_csv(tmp_path / "t.csv")["frequency_hz"][-1] == pytest.approx(expected_hz, abs=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("absent.wav",), "No such file"),
        (("empty.wav",), "empty"),
        (("text.wav",), "no WAV header"),
        (("broken.sigmf-meta",), "JSON"),
        ((".",), "not a regular file"),
        (("good.bin",), "--format and --sample-rate"),
        (("good.bin", "--format", "c12", "--sample-rate", 1e3), "not a sample format"),
        (("good.bin", *RAW, "--span", "1M"), "--span"),
        (("good.bin", *RAW, "--max-rate", "fast"), "--max-rate"),
        (("good.bin", *RAW, "--modulation", "bpsk", "--symbol-rate", 0), "--symbol-rate"),
        (("good.bin", *RAW, "--channel", 1), "--channel"),
        (("good.bin", *RAW, "--start-time", "noon"), "ISO 8601"),
        (("good.bin", *RAW, "--output", "good.bin"), "is an input"),
        (("good.bin", *RAW, "--output", "t.csv"), "two outputs"),
        (("good.bin", *RAW, "--output", "absent/x"), "cannot write"),
        (("good.bin", *RAW, "--output", "/dev/full"), "No space left"),
        (("good.bin", *RAW, "--plot", "t.doc"), "png"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(command, tmp_path, arguments, cause):
    carrier(2, 500).astype(np.complex64).tofile(tmp_path / "good.bin")
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("not a recording at all")
    (tmp_path / "broken.sigmf-meta").write_text("{")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = command("track", *arguments, "--csv", "t.csv", status=2)
    assert len(result.stderr.splitlines()) == 1
    assert cause in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bench_prints_ratios(command):
    assert "x Costas" in command("bench", "throughput", "--quick").stdout
