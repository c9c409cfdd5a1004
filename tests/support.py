# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals made without the project's simulator, and ways to run blocks on them."""

import csv
from itertools import pairwise

import numpy as np
import pmt
from gnuradio import farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.flowgraph import SampleCollector
from gnuradio.farlock.passes.chain import connect_tracker

RATE_HZ = 16e3


def noise(count, seed=0):
    """Complex, white, of unit power."""
    return np.random.default_rng(seed).normal(scale=0.5**0.5, size=2 * count).view(complex)


def carrier(
    duration_s, frequency_hz, rate_hz_per_s=0.0, cn0_dbhz=40.0, baud=None, seed=0, rate_hz=RATE_HZ
):
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    samples = np.exp(2j * np.pi * (frequency_hz + rate_hz_per_s * time_s / 2) * time_s)
    if baud:
        symbols = np.random.default_rng(seed + 1).choice([-1, 1], int(duration_s * baud) + 2)
        samples *= symbols[(time_s * baud + 0.3).astype(int)]
    return samples + noise(len(time_s), seed) * np.sqrt(rate_hz / 10 ** (cn0_dbhz / 10))


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


class ArraySource(flowgraph.GuardedBlock):
    """Gives samples with (offset, key, value) tags; with `chunks`, in pieces of those sizes."""

    def __init__(self, samples, tags=(), chunks=None):
        super().__init__("array_source", None, [np.complex64])
        self.samples, self.tags, self.chunks, self.done = samples, list(tags), chunks, 0

    def transfer(self, inputs, outputs):
        count = min(len(outputs[0]), len(self.samples) - self.done)
        if self.chunks is not None:
            count = min(count, next(self.chunks))
        outputs[0][:count] = self.samples[self.done : self.done + count]
        for offset, key, value in self.tags:
            if self.done <= offset < self.done + count:
                self.add_item_tag(
                    0,
                    offset,
                    pmt.intern(key),
                    value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value),
                )
        self.done += count
        return count or flowgraph.WORK_DONE


def run_blocks(samples, *chain, tags=(), chunks=None):
    """Returns the track and the carrier-free samples."""
    graph = gr.top_block()
    source, records, output = (
        ArraySource(samples, tags, chunks),
        farlock.record_sink(),
        SampleCollector(),
    )
    for upstream, downstream in pairwise((source, *chain[:-1])):
        graph.connect(upstream, downstream)
    connect_tracker(graph, (source, *chain)[-2], chain[-1], records, output)
    flowgraph.run(graph, [source, records, output])
    return records.track(), output.samples()


def read_csv(path):
    """Columns by name; empty cells are NaN."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        name: np.array([row[name] if name == "lock" else float(row[name] or "nan") for row in rows])
        for name in rows[0]
    }


def damaged(content, count):
    """Copies with bytes changed, cut, doubled or made extreme, mostly where headers lie."""
    draws = np.random.default_rng(len(content))
    extremes = [
        b"\xff" * 8,
        bytes(8),
        b"\x7f\xf0" * 4,
        b"1e308",
        b"nan",
        b"-",
        b"\n",
        b"9" * 30,
        b"0",
    ]
    for _ in range(count):
        copy = bytearray(content)
        for _ in range(draws.integers(1, 4)):
            place = draws.integers(min(len(copy), draws.choice([60, 400, len(copy)])) + 1)
            word, size = extremes[draws.integers(len(extremes))], draws.integers(1, 9)
            start, end, new = [
                (place, place + 1, draws.bytes(1)),
                (place, place + len(word), word),
                (place, place + len(word), word),
                (place, place + size, b""),
                (place, place, copy[place : place + 20 * size]),
                (place + 40 * size, len(copy), b""),
            ][draws.integers(6)]
            copy[start:end] = new
        yield bytes(copy)
