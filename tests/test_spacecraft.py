# SPDX-License-Identifier: GPL-3.0-or-later
"""Real satellites, against independent open-loop measurements."""

import numpy as np
import pytest
from gnuradio import farlock
from support import read_csv, rms

PASSES = {"gr01": (1200, 2), "by701": (9600, 2), "pwsat2": (1200, 2), "ao73": (1200, 5)}


def errors_hz(recordings, name, time_s, frequency_hz):
    expected = np.loadtxt(recordings / f"spacecraft/{name}.expected.csv", delimiter=",", skiprows=1)
    bursts = np.cumsum(np.diff(expected[:, 0], prepend=0) > 0.5)
    return np.interp(expected[:, 0], time_s, frequency_hz) - expected[:, 1], bursts


@pytest.mark.parametrize("name", PASSES)
def test_pass_is_tracked_by_the_command(recordings, command, tmp_path, name):
    baud, limit_hz = PASSES[name]
    command(
        "track",
        recordings / f"spacecraft/{name}.wav",
        "--modulation",
        "bpsk",
        "--symbol-rate",
        baud,
        "--csv",
        "t.csv",
    )
    rows = read_csv(tmp_path / "t.csv")
    error_hz, bursts = errors_hz(recordings, name, rows["time_s"], rows["frequency_hz"])
    for burst in set(bursts):
        assert np.isfinite(error_hz[bursts == burst]).mean() >= 0.9
    assert rms(error_hz[np.isfinite(error_hz)]) < limit_hz


def test_voyager(recordings):
    track = farlock.track(
        recordings / "spacecraft/voyager1_sideband.c64",
        1674.107,
        modulation="bpsk",
        symbol_rate_bd=320,
    )
    assert track.locked.mean() > 0.95
    assert track.frequency_hz[track.locked].mean() == pytest.approx(-0.51, abs=0.05)
