# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as people have them, written here by hand or by other libraries."""

import json
import struct
import tarfile
import warnings

import numpy as np
import pytest
import sigmf
import soundfile
from gnuradio import farlock
from gnuradio.farlock.base.errors import InputError, InputWarning
from gnuradio.farlock.recordings.layout import Capture
from gnuradio.farlock.recordings.recording import InputOptions, open_recording
from support import read_csv

START_NS = 1_740_904_440 * 10**9  # 2025-03-02T08:34:00Z
VALUES = np.random.default_rng(0).uniform(-0.9, 0.9, 1200)
PCM = np.rint(VALUES * 32768).astype("<i2")
IQ = (PCM / 32768).view(complex)
DATATYPES = [
    kind + number + order
    for kind in "cr"
    for number in ("f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8")
    for order in ([""] if number.endswith("8") else ["_le", "_be"])
]


def everything(path, **options):
    recording = open_recording(path, InputOptions(**options))
    return recording.read_frames(0, recording.sample_count).squeeze()


def write_sigmf(folder, raw, captures=None, encoding="utf-8", **fields):
    fields = {"datatype": "ci16_le", "sample_rate": 1000} | fields
    (folder / "a.sigmf-data").write_bytes(raw)
    metadata = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [
            {f"core:{key}": value for key, value in capture.items()} for capture in captures or []
        ],
    }
    (folder / "a.sigmf-meta").write_text(json.dumps(metadata), encoding)
    return folder / "a.sigmf-meta"


def chunk(name, body, size=None):
    return (
        name
        + struct.pack("<I", len(body) if size is None else size)
        + body
        + b"\0" * (len(body) % 2)
    )


def wav(*chunks, riff=b"RIFF"):
    body = (
        b"WAVE"
        + chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 48000, 192000, 4, 16))
        + b"".join(chunks)
    )
    return riff + struct.pack("<I", len(body)) + body


@pytest.mark.parametrize("datatype", DATATYPES)
@pytest.mark.parametrize("channels", [1, 3])
def test_every_sigmf_datatype(tmp_path, datatype, channels):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    stored = VALUES if kind == "f" else np.rint((VALUES + (kind == "u")) * 2 ** (bits - 1))
    raw = stored.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()
    expected = (
        (VALUES.view(complex) if datatype[0] == "c" else VALUES).reshape(-1, channels).squeeze()
    )
    read = everything(write_sigmf(tmp_path, raw, datatype=datatype, num_channels=channels))
    assert read == pytest.approx(expected, abs=max(2.0 ** (2 - bits), 1e-6))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sigmf_archive_with_a_byte_order_mark(tmp_path, encoding):
    write_sigmf(tmp_path, PCM.tobytes(), encoding=encoding)
    with tarfile.open(tmp_path / "b.sigmf", "w") as archive:
        for suffix in ("meta", "data"):
            archive.add(tmp_path / f"a.sigmf-{suffix}", f"b/b.sigmf-{suffix}")
    assert np.array_equal(everything(tmp_path / "b.sigmf"), IQ)


def test_sigmf_captures(tmp_path):
    raw = b"head" + PCM[:400].tobytes() + b"xx" + PCM[400:].tobytes() + b"tail!"
    captures = [
        {
            "sample_start": 0,
            "header_bytes": 4,
            "frequency": 1e9,
            "datetime": "2025-03-02T08:34:00Z",
        },
        {"sample_start": 200, "header_bytes": 2, "datetime": "2025-03-02T08:34:01.2Z"},
        {"sample_start": 300, "frequency": 2e9, "datetime": "2025-03-02T08:34:01.301Z"},
    ]
    path = write_sigmf(tmp_path, raw, captures, trailing_bytes=5)
    assert np.array_equal(everything(path), IQ)
    assert open_recording(path).captures == [
        Capture(0, 0, 1e9),
        Capture(200, 1000, 1e9),
        Capture(300, 1000, 2e9),
    ]
    assert open_recording(path).start_time_ns == START_NS


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("channels", [1, 2, 4])
def test_wav_as_libsndfile_writes_it(tmp_path, container, subtype, channels):
    soundfile.write(
        tmp_path / "a.wav", VALUES.reshape(-1, channels), 8000, subtype, format=container
    )
    expected = soundfile.read(tmp_path / "a.wav")[0]
    expected = expected.ravel().view(complex) if channels == 2 else expected
    assert everything(tmp_path / "a.wav") == pytest.approx(
        expected, abs=0.006 if subtype == "PCM_U8" else 1e-6
    )


@pytest.mark.parametrize(
    "chunks",
    [
        [chunk(b"data", PCM.tobytes(), 0)],
        [chunk(b"data", PCM.tobytes(), 0xFFFFFFFF)],
        [chunk(b"JUNK", b"odd"), chunk(b"data", PCM.tobytes()), chunk(b"LIST", b"INFOx")],
        [
            part
            for k in range(0, 1200, 100)
            for part in (chunk(b"kiwi", bytes(10)), chunk(b"data", PCM[k : k + 100].tobytes()))
        ],
    ],
    ids=["length 0", "length unknown", "extra chunks", "many data chunks"],
)
def test_awkward_wav(tmp_path, chunks):
    (tmp_path / "a.wav").write_bytes(wav(*chunks))
    assert np.array_equal(everything(tmp_path / "a.wav"), IQ)


def test_wav_whose_length_wrapped(tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(wav(chunk(b"data", b"", PCM.nbytes)))
        file.seek(2**32, 1)  # a hole, which takes no space
        file.write(PCM.tobytes())
    recording = open_recording(tmp_path / "a.wav")
    assert recording.sample_count == 2**30 + len(IQ)
    assert np.array_equal(recording.read(2**30, len(IQ)), IQ)


def test_auxi_chunk(tmp_path):
    auxi = struct.pack("<8H16xI", 2025, 3, 0, 2, 8, 34, 0, 250, 437_500_000) + bytes(128)
    (tmp_path / "a.wav").write_bytes(wav(chunk(b"auxi", auxi), chunk(b"data", PCM.tobytes())))
    recording = open_recording(tmp_path / "a.wav")
    assert (recording.start_time_ns, recording.frequency_hz) == (START_NS + 250_000_000, 437.5e6)


@pytest.mark.parametrize(
    "name",
    [
        "gqrx_20250302_083400_437500000_48000_fc.raw",
        "SDRSharp_20250302_083400Z_437500000Hz_IQ.wav",
        "SDRSharp_20250302_083400Z_437500kHz_IQ.wav",
        "baseband_437500000Hz_08-34-00_02-03-2025.wav",
    ],
)
def test_file_names(tmp_path, name):
    (tmp_path / name).write_bytes(
        wav(chunk(b"data", PCM.tobytes())) if name.endswith("wav") else IQ.astype("c8").tobytes()
    )
    recording = open_recording(tmp_path / name)
    assert (recording.start_time_ns, recording.frequency_hz, recording.sample_rate_hz) == (
        START_NS,
        437.5e6,
        48e3,
    )
    assert np.array_equal(everything(tmp_path / name), IQ)


@pytest.mark.parametrize("name", ["a.ci16", "a.wav"])
def test_a_file_cut_mid_sample(tmp_path, name):
    (tmp_path / name).write_bytes(
        (wav(chunk(b"data", PCM.tobytes())) if name.endswith("wav") else PCM.tobytes())[:-3]
    )
    with pytest.warns(InputWarning) as caught:
        assert np.array_equal(everything(tmp_path / name, sample_rate_hz=1e3), IQ[:-1])
    assert any("middle of a sample" in str(warning.message) for warning in caught)


def test_limits_are_refused_at_once(command, tmp_path):
    write_sigmf(tmp_path, bytes(40_000), num_channels=5000)
    assert "1024" in command("track", "a.sigmf-meta", "--channel", 0, status=2).stderr
    (tmp_path / "b.ci8").write_bytes(bytes(1000))
    result = command(
        "track",
        "b.ci8",
        "--sample-rate",
        "200M",
        "--modulation",
        "bpsk",
        "--symbol-rate",
        10,
        status=2,
    )
    assert "decimate to" in result.stderr


@pytest.mark.parametrize("seed", range(8))
def test_any_read_is_a_slice_of_the_whole(tmp_path, seed):
    draws = np.random.default_rng(seed)
    cuts = np.r_[0, np.sort(draws.choice(np.arange(1, 600), 9, replace=False)), 600] * 2
    parts = [
        chunk(b"data", PCM[cuts[k] : cuts[k + 1]].tobytes()) + chunk(b"note", draws.bytes(k))
        for k in range(10)
    ]
    (tmp_path / "a.wav").write_bytes(wav(*parts))
    recording, padded = open_recording(tmp_path / "a.wav"), np.pad(IQ, 800)
    for first, count in draws.integers([-100, 0], [700, 700], (200, 2)):
        assert np.array_equal(recording.read(first, count), padded[800 + first :][:count])


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_file_is_read_or_refused(tmp_path, seed):
    draws = np.random.default_rng(seed)
    (tmp_path / "a.wav").write_bytes(wav(chunk(b"auxi", bytes(40)), chunk(b"data", PCM.tobytes())))
    captures = [
        {"sample_start": 0, "datetime": "2025-03-02T08:34:00Z"},
        {"sample_start": 99, "global_index": 120, "header_bytes": 4},
    ]
    write_sigmf(tmp_path, PCM.tobytes(), captures, num_channels=2)
    outcomes = set()
    for name in ("a.wav", "a.sigmf-meta"):
        whole = (tmp_path / name).read_bytes()
        for _ in range(300):
            damaged = bytearray(
                whole[: draws.integers(len(whole))] if draws.random() < 0.1 else whole
            )
            for place in draws.integers(
                0, 100 if name == "a.wav" else len(whole), draws.integers(1, 4)
            ):
                damaged[place : place + 1] = (
                    draws.bytes(1)
                    if name == "a.wav"
                    else bytes([draws.choice(list(b'0199e-."[{ '))])
                )
            (tmp_path / name).write_bytes(damaged)
            try:
                with warnings.catch_warnings(action="ignore"):
                    everything(tmp_path / name)
                outcomes.add("read")
            except InputError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", ["sigmf_logo", "V16-beacon-NB-IoT-uplink"])
def test_real_sigmf_matches_the_reference_reader(recordings, name):
    path = recordings / f"formats/{name}.sigmf-meta"
    reference = sigmf.sigmffile.fromfile(str(path))
    assert everything(path) == pytest.approx(reference.read_samples(), abs=1e-6)
    assert open_recording(path).sample_rate_hz == reference.get_global_field("core:sample_rate")


def test_real_files_through_the_command(recordings, command, tmp_path):
    folder = recordings / "formats"
    assert (
        "--sample-rate" in command("track", folder / "sigmfrs_sample.sigmf-meta", status=2).stderr
    )
    assert "--channel" in command("track", folder / "sigmf_logo.sigmf-meta", status=2).stderr
    kiwi = folder / "20200813T065220Z_77500_HB9ODP_iq.wav"
    assert open_recording(kiwi).frequency_hz == 77_500
    command("track", kiwi, "--keep-dc", "--csv", "a.csv")
    rows = read_csv(tmp_path / "a.csv")
    assert rows["time_s"][-1] == pytest.approx(30, abs=0.5)
    assert np.nanmedian(rows["frequency_hz"]) == pytest.approx(0, abs=0.1)
    assert farlock.track(kiwi, keep_dc=True).locked.mean() > 0.9
