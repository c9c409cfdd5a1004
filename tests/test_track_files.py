# SPDX-License-Identifier: GPL-3.0-or-later
"""TDM, Doppler files and annotated SigMF, each read back by other people's software."""

import json
import re
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

import ccsds_ndm
import numpy as np
import pytest
import sigmf
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.record_blocks import MessageLog
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from gnuradio.farlock.passes.chain import connect_tracker
from satellites.components.deframers import ax25_deframer
from scipy.signal import fftconvolve
from support import RATE_HZ, ArraySource, carrier, noise, read_csv

START_S = 1_740_904_440  # 2025-03-02T08:34:00Z


def read_tdm(path):
    """The metadata, the UNIX times and the values, once the oracle has accepted the file."""
    text = Path(path).read_text()
    rows = re.findall(r"^RECEIVE_FREQ_2 = (\S+) (\S+)$", text, re.M)
    assert len(ccsds_ndm.from_file(str(path)).body.segments[0].data.observations) == len(rows)
    times_s = np.array(
        [datetime.fromisoformat(stamp[:26]).replace(tzinfo=UTC).timestamp() for stamp, _ in rows]
    )
    assert (np.diff(times_s) > 0).all()
    return (
        dict(re.findall(r"^(\w+) = (.*)$", text, re.M)),
        times_s,
        np.array([float(value) for _, value in rows]),
    )


def write_pass(folder):
    """Silence, then a chirp, with a gap and a retune in its captures."""
    samples = carrier(8, 1000, 50)
    samples[:16_000] = noise(16_000) * 1.3
    samples[96_000:] *= np.exp(-2j * np.pi * 3000 * np.arange(32_000) / RATE_HZ)
    np.delete(samples, np.s_[60_000:61_000]).astype(np.complex64).tofile(folder / "in.sigmf-data")
    captures = [
        {
            "core:sample_start": 0,
            "core:global_index": 0,
            "core:frequency": 8.4e9,
            "core:datetime": "2025-03-02T08:34:00Z",
        },
        {"core:sample_start": 60_000, "core:global_index": 61_000},
        {"core:sample_start": 95_000, "core:global_index": 96_000, "core:frequency": 8.4e9 + 3000},
    ]
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": RATE_HZ},
        "captures": captures,
    }
    (folder / "in.sigmf-meta").write_text(json.dumps(metadata))


def check_files(folder):
    rows = read_csv(folder / "a.csv")
    assert len(rows["lock"]) == 80
    assert rows["frequency_hz"][13:] == pytest.approx(1000 + 50 * rows["time_s"][13:], abs=3)

    metadata, times_s, values_hz = read_tdm(folder / "a.tdm")
    assert (metadata["PARTICIPANT_1"], float(metadata["FREQ_OFFSET"])) == ("PROBE", 8.4e9)
    assert len(times_s) > 65
    assert np.median(np.abs(values_hz - 1000 - 50 * (times_s - START_S))) < 0.05

    doppler = np.loadtxt(folder / "a.txt")
    assert doppler[5:, 1] == pytest.approx(1000 + 50 * (doppler[5:, 0] - START_S), abs=3)

    written = sigmf.sigmffile.fromfile(str(folder / "a.sigmf-meta"))
    written.validate()
    assert [capture["core:global_index"] for capture in written.get_captures()][:2] == [0, 61_000]
    assert written.get_captures()[0]["core:datetime"].startswith("2025-03-02T08:34:00")
    spans = written.get_annotations()
    assert spans[0]["core:sample_start"] == pytest.approx(16_000, abs=3300)
    assert spans[-1]["core:sample_start"] + spans[-1]["core:sample_count"] == 127_000
    assert spans[-1]["core:label"] == "phase lock"
    assert np.mean(written.read_samples(spans[-1]["core:sample_start"], 8000)) == pytest.approx(
        1, abs=0.1
    )


@pytest.mark.parametrize("more", [[], ["--smooth"]])
def test_from_the_command(command, tmp_path, more):
    write_pass(tmp_path)
    options = (
        "--csv a.csv --tdm a.tdm --doppler-file a.txt --output "
        "a.sigmf-data --spacecraft PROBE --plot a.png"
    )
    assert "Retunes    1" in command("track", "in.sigmf-meta", *options.split(), *more).stdout
    check_files(tmp_path)
    command("track", "in.sigmf-meta", "--predict", "a.txt", "--span", 500)


def test_from_a_flowgraph(tmp_path):
    write_pass(tmp_path)
    (tmp_path / "a.csv").write_text("old\n" * 9999)
    graph, source, receiver = (
        gr.top_block(),
        farlock.recording_source(tmp_path / "in.sigmf-meta"),
        farlock.receiver(RATE_HZ),
    )
    files = farlock.track_file_sink(
        tmp_path / "a.csv", tmp_path / "a.tdm", tmp_path / "a.txt", spacecraft="PROBE"
    )
    samples = farlock.sigmf_track_sink(tmp_path / "a", RATE_HZ)
    graph.connect(source, receiver, samples)
    graph.connect((receiver, 1), files)
    graph.connect((receiver, 1), (samples, 1))
    graph.run()
    check_files(tmp_path)


@pytest.mark.parametrize("start_time", ["2025-03-02T08:34:00Z", None])
def test_no_date_lies_in_1970(tmp_path, start_time):
    source = ArraySource(carrier(2, 1000), [(0, "rx_time", time_tag_value(Fraction(1, 4)))])
    graph, receiver = gr.top_block(), farlock.receiver(RATE_HZ)
    files = farlock.track_file_sink(tdm_path=tmp_path / "a.tdm", start_time=start_time)
    connect_tracker(graph, source, receiver, files)
    flowgraph.run(graph, [source, files])
    assert read_tdm(tmp_path / "a.tdm")[1][0] == (
        pytest.approx(START_S + 0.05, abs=1e-5)
        if start_time
        else pytest.approx(datetime.now().timestamp(), abs=300)
    )
    assert ("computer's clock" in (tmp_path / "a.tdm").read_text()) == (start_time is None)


def test_brackets_in_a_name_do_not_read_as_a_unit(command, tmp_path):
    write_pass(tmp_path)
    names = ["--spacecraft", "PROBE [2]", "--station", "DISH [A]"]
    command("track", "in.sigmf-meta", "--tdm", "a.tdm", *names)
    metadata = ccsds_ndm.from_file(str(tmp_path / "a.tdm")).body.segments[0].metadata
    assert (metadata.participant_1, metadata.participant_2) == ("PROBE (2)", "DISH (A)")


def test_a_tdm_needs_a_date_and_a_signal(command, tmp_path):
    noise(30_000).astype(np.complex64).tofile(tmp_path / "a.cf32")
    options = ["track", "a.cf32", "--sample-rate", "16k", "--tdm", "a.tdm"]
    assert "--start-time and --frequency" in command(*options, status=2).stderr
    assert (
        "not written"
        in command(*options, "--start-time", "2025-03-02", "--frequency", "1G", status=1).stderr
    )
    assert [path.name for path in tmp_path.iterdir()] == ["a.cf32"]


@pytest.mark.parametrize("option", ["--csv", "--tdm", "--doppler-file", "--output"])
def test_inputs_are_safe_and_a_full_disk_is_an_error(command, tmp_path, option):
    write_pass(tmp_path)
    assert (
        "is an input" in command("track", "in.sigmf-meta", option, "in.sigmf-data", status=2).stderr
    )
    assert (
        "No space left" in command("track", "in.sigmf-meta", option, "/dev/full", status=2).stderr
    )


@pytest.mark.parametrize("sink_first", [False, True])
def test_a_sink_spares_what_a_source_reads(tmp_path, sink_first):
    write_pass(tmp_path)
    before = (tmp_path / "in.sigmf-data").read_bytes()

    def run():
        files = farlock.track_file_sink(tmp_path / "in.sigmf-data") if sink_first else None
        graph, source = gr.top_block(), farlock.recording_source(tmp_path / "in.sigmf-meta")
        files = files or farlock.track_file_sink(tmp_path / "in.sigmf-data")
        connect_tracker(graph, source, farlock.receiver(RATE_HZ), files)
        flowgraph.run(graph, [source, files])

    with pytest.raises(farlock.InputError, match="is an input"):
        run()
    assert (tmp_path / "in.sigmf-data").read_bytes() == before


def soft_symbols(samples, samples_per_symbol):
    """The real part, summed over each symbol. No loop: timing is the phase of the symbol-rate line
    in the squared signal (Oerder and Meyr), over 60 symbols on both sides."""
    summed = np.convolve(samples.real, np.ones(samples_per_symbol), "same")
    cycles = np.arange(len(summed)) / samples_per_symbol
    line = summed**2 * np.exp(-2j * np.pi * cycles)
    line = fftconvolve(line, np.hanning(120 * samples_per_symbol), "same")
    symbols = np.maximum.accumulate(cycles + np.unwrap(np.angle(line)) / (2 * np.pi))
    return np.interp(np.arange(int(symbols[-1])), symbols, summed)


def ax25_frames(symbols):
    """Those whose checksum is right, by gr-satellites' deframer alone, which uploads nothing."""
    graph, frames = gr.top_block(), MessageLog()
    graph.connect(blocks.vector_source_f(symbols.tolist()), deframer := ax25_deframer(True))
    graph.msg_connect(deframer, "out", frames, "in")
    graph.run()
    return [bytes(frame) for _, frame in frames.messages()]


@pytest.mark.parametrize(("name", "frames"), [("gr01", 1), ("pwsat2", 4)])
def test_gr_satellites_deframes_our_output(recordings, command, tmp_path, name, frames):
    """As many as gr_satellites decodes from the original, with no carrier loop after ours.

    Its own demodulator is left out: see "Before gr-satellites" in docs/figures.md.
    """
    path = recordings / f"spacecraft/{name}.wav"
    command("track", path, "--modulation", "bpsk", "--symbol-rate", 1200, "--output", "free.c64")
    samples = np.fromfile(tmp_path / "free.c64", np.complex64)
    for start in (0, 11, 17, 333):
        assert len(ax25_frames(soft_symbols(samples[start:], 40))) == frames
