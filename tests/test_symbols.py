# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft symbols, against theory and through gr-satellites' deframers."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, farlock, gr
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.simulation.keyed import error_rate, theory_es_n0_db
from gnuradio.farlock.studies.decoding import our_frames
from scipy.special import j1
from support import ArraySource
from waveforms import Air


def symbols_of(samples, rate_hz, chunks=None, **told):
    graph, source, sink = (
        gr.top_block(),
        ArraySource(samples, chunks=chunks),
        blocks.vector_sink_f(),
    )
    receiver = farlock.receiver(rate_hz, **{"modulation": "auto"} | told)
    graph.connect(source, receiver, blocks.null_sink(8))
    graph.connect((receiver, 1), blocks.null_sink(farlock.RECORD_DTYPE.itemsize))
    graph.connect((receiver, 2), sink)
    flowgraph.run(graph, [source])
    return np.array(sink.data()), [
        (tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()
    ]


@pytest.mark.parametrize(
    ("kind", "most_loss_db"),
    [("bpsk", 0.2), ("gmsk", 0.5), ("qpsk", 0.3), ("oqpsk", 0.3), ("fsk", 1.0)],
)
def test_errors_are_near_theory(kind, most_loss_db):
    air, baud = Air(1, 15), 2403
    bits = air.bits(2 * baud)
    es_n0_db = theory_es_n0_db(kind, 0.05)
    samples = air.carrier(2000, 70, es_n0_db + 10 * np.log10(baud)) * air.keyed(kind, baud, bits)
    soft, _ = symbols_of(samples + air.noise(), air.rate_hz, modulation=kind, symbol_rate_bd=2400)
    assert len(soft) == pytest.approx(15 * baud * (1 + ("qpsk" in kind)), rel=0.005)
    assert np.abs(soft).mean() == pytest.approx(1, abs=0.05)
    assert es_n0_db - theory_es_n0_db(kind, error_rate(kind, soft, bits)) < most_loss_db


@pytest.mark.parametrize("kind", ["gmsk", "fsk"])
def test_the_upper_tone_is_positive(kind):
    air = Air(2, 2)
    bits = air.bits(2400)
    soft, _ = symbols_of(
        air.carrier(2000, 0, 50) * air.keyed(kind, 1200, bits) + air.noise(), air.rate_hz
    )
    assert np.correlate(bits, np.sign(soft[50:1050])).max() == 1000


# A square wave's harmonics beyond the fifth, and those past the band, are lost.
@pytest.mark.parametrize(
    ("subcarrier", "most_loss_db"), [(5000, 0.3), (-1700, 0.6), ("biphase", 0.6), ("nrz", 0.3)]
)
def test_pm_gives_the_data_beside_its_carrier(subcarrier, most_loss_db):
    # Slow NRZ would lie within the carrier's loop, and shake it.
    baud, index_rad = 3000 if subcarrier == "nrz" else 500, 1.0
    share = 2 * j1(index_rad) ** 2 if subcarrier == 5000 else np.sin(index_rad) ** 2
    es_n0_db, error_rates = theory_es_n0_db("bpsk", 0.03), []
    for seed in (3, 4, 5, 6):  # the count of errors in one draw scatters by 0.1 dB
        air = Air(seed, 15e3 / baud)
        bits = air.bits(baud)
        samples = air.carrier(2000, 20, es_n0_db + 10 * np.log10(baud / share))
        soft, _ = symbols_of(
            samples * air.pm(index_rad, bits, baud, subcarrier) + air.noise(), air.rate_hz
        )
        assert len(soft) == pytest.approx(15e3, rel=0.01)
        error_rates.append(error_rate("bpsk", soft, bits))
    assert es_n0_db - theory_es_n0_db("bpsk", np.mean(error_rates)) < most_loss_db


def test_tags_mark_lock_noise_and_slips():
    air = Air(4, 8)
    samples = air.carrier(2000, 0, 46) * air.keyed("bpsk", 1000) * air.during((1, 3), (4, 7))
    samples = samples * np.exp(1.2j * (air.time_s > 5.5)) + air.noise()
    soft, tags = symbols_of(samples, air.rate_hz)
    assert len(soft) == pytest.approx(5000, abs=150)

    def values(key):
        return [(offset, value) for offset, name, value in tags if name == key]

    starts = values("farlock_time_s")
    assert [time_s for _, time_s in starts] == pytest.approx([1, 4], abs=0.02)
    assert {(offset, 1) for offset, _ in starts} <= set(values("farlock_lock"))
    assert 2 in [lock for _, lock in values("farlock_lock")]
    assert any(time_s == pytest.approx(5.5, abs=0.03) for _, time_s in values("farlock_slip"))
    noise = np.median([variance for _, variance in values("farlock_noise")])
    assert noise == pytest.approx(np.var(np.abs(soft[500:1500])), rel=0.3)


def test_buffers_do_not_matter_and_nothing_is_lost_to_a_slow_sink():
    air = Air(5, 8, 96e3)
    samples = air.carrier(2000, 10, 55) * air.keyed("qpsk", 20e3) + air.noise()
    sizes = iter(np.random.default_rng(0).integers(1, 9000, 10**5))
    whole, cut = (symbols_of(samples, air.rate_hz, chunks) for chunks in (None, sizes))
    assert len(whole[0]) == pytest.approx(8 * 40e3, rel=0.002)
    assert np.array_equal(whole[0], cut[0])
    assert whole[1] == cut[1]


def test_the_command_writes_them_or_says_that_there_are_none(command, tmp_path):
    command("simulate", "gmsk", "--symbol-rate", 1200, "--duration", 3, "--output", "a.sigmf-data")
    command("track", "a.sigmf-meta", "--symbols", "soft.f32")
    assert len(np.fromfile(tmp_path / "soft.f32", np.float32)) == pytest.approx(3600, abs=30)
    command("simulate", "carrier", "--duration", 3, "--output", "b.sigmf-data")
    assert "no data were found" in command("track", "b.sigmf-meta", "--symbols", "soft.f32").stderr


@pytest.mark.parametrize(
    ("name", "frames"), [("gr01", 1), ("pwsat2", 4), ("ao73", 1), ("orbicraft-z", 3)]
)
def test_real_frames_decode(recordings, name, frames):
    assert our_frames(name, -30, 1) == frames
