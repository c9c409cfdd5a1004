# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as stations' programs save them: whole, in parts, piped, and damaged."""

import contextlib
import gzip
import json
import re
import struct
import subprocess
import tracemalloc
import warnings
import zlib

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.base.times import parse_time_ns
from gnuradio.farlock.recordings.recording import InputOptions, open_recording
from support import damaged, noise, read_csv

RATE_HZ = 8000
START = "2025-03-02T08:34:00Z"
START_NS = parse_time_ns(START)
SAMPLES = (np.round(3000 * noise(RATE_HZ)) / 32768).astype("c8")
SHORTS = np.round(SAMPLES.view("f4") * 32768).astype("<i2")


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def wav(*chunks, channels=2):
    form = struct.pack("<HHIIHH", 1, channels, RATE_HZ, 2 * channels * RATE_HZ, 2 * channels, 16)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + b"".join(chunks))


def auxi(frequency_hz, hour=8, second=0):
    when = struct.pack("<8H", 2025, 3, 0, 2, hour, 34, second, 0)
    return chunk(b"auxi", when + when + struct.pack("<I", int(frequency_hz) % 2**32) + bytes(32))


def sdriq(time):
    head = struct.pack("<IQQII", RATE_HZ, 8_420_000_000, time, 16, 0)
    return head + struct.pack("<I", zlib.crc32(head)) + SHORTS.tobytes()


def kiwi(skipped=0):
    week_s, pieces = (START_NS // 10**9 - 315_964_800 + 18) % 604_800, []
    for number, piece in enumerate(np.split(SHORTS, 10)):
        late_ns = 250_000_000 + 10**8 * (number + skipped * (number > 4))
        stamp = struct.pack("<BBII", 0, 0, week_s + late_ns // 10**9, late_ns % 10**9)
        pieces += [chunk(b"kiwi", stamp), chunk(b"data", piece.tobytes())]
    return wav(*pieces)


DATA = chunk(b"data", SHORTS.tobytes())
CONSOLE = (
    '<?xml version="1.0"?><D CurrentTimeUTC="02-03-2025 08:34:00" RadioCenterFreq="8420000000"/>'
)
FILES = {
    "2025-03-02_08-34-00_8000SPS_8420000000Hz.s16": SHORTS.tobytes(),
    "console.wav": wav(chunk(b"auxi", CONSOLE.encode("utf-16-le")), DATA),
    "seconds.sdriq": sdriq(START_NS // 10**9),
    "milliseconds.sdriq": sdriq(START_NS // 10**6),
}


def whole(recording):
    return recording.read(0, recording.sample_count)


def saved(path, content):
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_samples_rate_frequency_and_date(name, tmp_path):
    found = open_recording(saved(tmp_path / name, FILES[name]))
    assert (found.sample_rate_hz, found.frequency_hz) == (RATE_HZ, 8.42e9)
    assert found.start_time_ns == START_NS
    assert np.array_equal(whole(found), SAMPLES)


@pytest.mark.parametrize(
    ("header", "believed_hz", "said"),
    [
        (auxi(8.42e9), 8.42e9, "no room"),
        (auxi(2.2e9), 2.2e9, "header is believed"),
        (auxi(0, hour=9), 8.42e9, "local time"),
    ],
    ids=["wrapped", "another", "zone"],
)
def test_a_header_that_disagrees_with_its_name_is_reported(header, believed_hz, said, tmp_path):
    path = saved(tmp_path / "SDRSharp_20250302_083400Z_8420000000Hz_IQ.wav", wav(header, DATA))
    with pytest.warns(farlock.InputWarning, match=said):
        found = open_recording(path)
    assert (found.frequency_hz, found.start_time_ns) == (believed_hz, START_NS)


def test_kiwi_stamps_give_the_time_and_the_gaps(tmp_path):
    found = open_recording(saved(tmp_path / "20250302T083400Z_77500_x_iq.wav", kiwi(skipped=3)))
    assert found.start_time_ns == pytest.approx(START_NS + 250_000_000, abs=2000)
    assert [(each.first_sample, each.dropped_before) for each in found.captures] == [
        (0, 0),
        (4000, 2400),
    ]
    assert np.array_equal(whole(found), SAMPLES)


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (0, 1), (1, 0.3)])
def test_stereo_audio_is_not_taken_for_i_and_q(gains, tmp_path):
    sound = 3000 * (
        np.cos(2 * np.pi * 700 * np.arange(4 * RATE_HZ) / RATE_HZ) + noise(4 * RATE_HZ).real
    )
    path = saved(
        tmp_path / "a.wav", wav(chunk(b"data", np.outer(sound, gains).astype("<i2").tobytes()))
    )
    with pytest.warns(farlock.InputWarning, match="audio"):
        found = farlock.track(path)
    assert np.median(found.frequency_hz[found.locked]) == pytest.approx(700, abs=0.1)


@pytest.mark.parametrize(("name", "most_error"), [("a.flac", 0), ("a.ogg", 0.05)])
def test_flac_and_ogg_are_read_from_anywhere(name, most_error, tmp_path):
    tone = np.round(8000 * np.exp(0.3j * np.arange(4 * RATE_HZ))).astype("c8")
    soundfile.write(tmp_path / name, tone.view("f4").astype("i2").reshape(-1, 2), RATE_HZ)
    found = open_recording(tmp_path / name)
    assert (found.sample_rate_hz, found.sample_count) == (RATE_HZ, len(tone))
    for first in (20_000, 3000):
        assert (
            np.abs(found.read(first, 500) - tone[first : first + 500] / 32768).max() <= most_error
        )


def test_mp3_is_read_from_anywhere(tmp_path):
    """Its encoder delays the samples, so pieces are compared with the whole."""
    time_s = np.arange(6 * RATE_HZ) / RATE_HZ
    soundfile.write(tmp_path / "a.mp3", 0.3 * np.cos(2 * np.pi * (700 + time_s) * time_s), RATE_HZ)
    whole = soundfile.read(tmp_path / "a.mp3")[0]
    found = open_recording(tmp_path / "a.mp3")
    for first in (20_000, 3000):
        assert found.read_frames(first, 500).ravel() == pytest.approx(
            whole[first : first + 500], abs=1e-6
        )
    track = farlock.track(tmp_path / "a.mp3")
    assert track.frequency_hz[30] == pytest.approx(706, abs=0.5)


def file_meta(path, is_detached):
    """By GNU Radio itself, with a gap of 2 s and a retune."""

    def tag(offset, key, value):
        return gr.python_to_tag([offset, pmt.intern(key), value, pmt.PMT_F])

    def time(seconds):
        return pmt.make_tuple(
            pmt.from_uint64(START_NS // 10**9 + seconds), pmt.from_double(0.5 * bool(seconds))
        )

    tags = [tag(0, "rx_time", time(0)), tag(0, "rx_freq", pmt.from_double(2.2e9))]
    tags += [tag(4000, "rx_time", time(2)), tag(6000, "rx_freq", pmt.from_double(2.3e9))]
    graph = gr.top_block()
    sink = blocks.file_meta_sink(
        8, str(path), RATE_HZ, 1, blocks.GR_FILE_FLOAT, True, 1500, pmt.make_dict(), is_detached
    )
    graph.connect(blocks.vector_source_c(SAMPLES.tolist(), False, 1, tags), sink)
    graph.run()
    sink.close()
    return path


@pytest.mark.parametrize("is_detached", [False, True])
def test_what_the_file_meta_sink_writes_is_read(is_detached, tmp_path):
    found = open_recording(file_meta(tmp_path / "a.dat", is_detached))
    assert np.array_equal(whole(found), SAMPLES)
    assert (found.sample_rate_hz, found.start_time_ns) == (RATE_HZ, START_NS)
    assert [
        (each.first_sample, each.dropped_before, each.frequency_hz) for each in found.captures
    ] == [(0, 0, 2.2e9), (4000, 16000, 2.2e9), (6000, 16000, 2.3e9)]


def test_parts_are_put_in_order_and_a_gap_is_kept(tmp_path):
    parts = [
        saved(tmp_path / f"{name}.wav", wav(auxi(1e9, second=second), DATA))
        for name, second in (("a", 7), ("b", 0), ("c", 1))
    ]
    with pytest.warns(farlock.InputWarning, match="taken for a gap"):
        found = open_recording(parts)
    assert (found.start_time_ns, found.duration_s) == (START_NS, 8)
    assert np.array_equal(found.read(7000, 10_000), np.tile(SAMPLES, 3)[7000:17_000])
    with pytest.raises(farlock.InputError, match="named twice"):
        open_recording([parts[0], parts[0]])
    with pytest.raises(farlock.InputError, match="other channels"):
        open_recording([parts[1], saved(tmp_path / "d.wav", wav(DATA, channels=1))])


@pytest.mark.parametrize("form", ["ci16", "ri16"])
def test_a_pipe_gives_the_rows_of_the_file(form, command, tmp_path):
    line = 1000 * (np.exp(2j * np.pi * 900 * np.arange(5 * RATE_HZ) / RATE_HZ) + noise(5 * RATE_HZ))
    numbers = (line.astype("c8").view("f4") if form == "ci16" else line.real).astype("<i2")
    told = ["--format", form, "--sample-rate", str(RATE_HZ), "--csv"]
    said = command("track", saved(tmp_path / "a.bin", numbers.tobytes()), *told, "file.csv").stdout
    assert f"at {RATE_HZ} S/s" in said
    subprocess.run(
        ["farlock", "track", "-", *told, "pipe.csv"],
        input=numbers.tobytes(),
        cwd=tmp_path,
        check=True,
        timeout=60,
    )
    piped, filed = (read_csv(tmp_path / name) for name in ("pipe.csv", "file.csv"))
    assert piped["frequency_hz"] == pytest.approx(filed["frequency_hz"], abs=1e-3)
    assert piped["frequency_hz"] == pytest.approx([900] * 50, abs=0.5)


def vdif():
    return b"".join(struct.pack("<4I", 5, frame, 129, 7) + bytes(1016) for frame in range(4))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(DATA), "gzip"),
        (b"\x89HDF\r\n\x1a\n" + DATA, "HDF5"),
        (vdif(), "VDIF"),
        (b"ZIQ_" + DATA, "ZIQ"),
    ],
    ids=["gzip", "HDF5", "VDIF", "ZIQ"],
)
def test_a_container_that_is_not_read_is_named(content, name, tmp_path):
    with pytest.raises(farlock.InputError, match=name):
        open_recording(saved(tmp_path / "a.cs16", content), InputOptions(sample_rate_hz=RATE_HZ))


@pytest.mark.parametrize(
    "name",
    [*FILES, "20250302T083400Z_77500_x_iq.wav", "auxi.wav", "meta.dat", "meta.dat.hdr", "a.flac"],
)
def test_a_damaged_file_is_read_or_refused(name, tmp_path):
    path = tmp_path / name
    if name.startswith("meta"):
        file_meta(tmp_path / "meta.dat", name.endswith("hdr"))
    elif name.endswith("flac"):
        soundfile.write(path, SHORTS.reshape(-1, 2), RATE_HZ)
    else:
        saved(path, FILES.get(name, kiwi() if "77500" in name else wav(auxi(1e9), DATA)))
    tracemalloc.start()
    read = 0
    for content in damaged(path.read_bytes(), 300):
        with contextlib.suppress(farlock.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", farlock.InputWarning)
            found = open_recording(saved(path, content))
            found.description()
            found.read_frames(0, min(found.sample_count, 20_000))
            read += 1
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert read > 10
    assert peak_bytes < 50e6


def test_stereo_audio_with_hiss_of_its_own_in_each_channel_is_audio(tmp_path):
    tone = 3000 * np.cos(2 * np.pi * 700 * np.arange(4 * RATE_HZ) / RATE_HZ)
    both = (tone * (1 + 1j) + 3000 * noise(len(tone))).astype("c8").view("f4").astype("<i2")
    content = wav(chunk(b"data", both.tobytes()))
    with pytest.warns(farlock.InputWarning, match="audio"):
        assert not open_recording(saved(tmp_path / "a.wav", content)).is_complex
    piped = subprocess.run(
        ["farlock", "track", "-"], input=content, capture_output=True, check=True
    )
    assert b"read as audio" in piped.stderr
    assert re.search(rb"Frequency  (699|700)", piped.stdout)


def test_an_endless_pipe_is_scanned_for_a_duration(tmp_path):
    told = ["--format", "cu8", "--sample-rate", "8000", "--duration", "1"]
    with open("/dev/zero", "rb") as endless:
        done = subprocess.run(
            ["farlock", "scan", "-", *told], stdin=endless, capture_output=True, timeout=60
        )
    assert b"for 1 s" in done.stdout.replace(b"1.0 s", b"1 s")


def test_sigmf_parts_are_placed_by_their_offsets(tmp_path):
    for name, offset in (("a", 3 * RATE_HZ), ("b", 0)):
        fields = {"core:datatype": "ci16_le", "core:sample_rate": RATE_HZ, "core:offset": offset}
        (tmp_path / f"{name}.sigmf-meta").write_text(
            json.dumps({"global": fields, "captures": [{"core:sample_start": offset}]})
        )
        SHORTS.tofile(tmp_path / f"{name}.sigmf-data")
    found = open_recording(sorted(tmp_path.glob("*-meta")))
    assert (found.name, found.duration_s) == ("b.sigmf-data and 1 more", 4)
