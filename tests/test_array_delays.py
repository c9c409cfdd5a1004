# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares, the complementary filter, the geometry table and the time aligner."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import farlock, gr
from gnuradio.farlock.arrays.solutions import SolutionSource
from gnuradio.farlock.blocks import flowgraph
from gnuradio.farlock.blocks.flowgraph import SampleCollector
from gnuradio.farlock.blocks.stream_tags import time_tag_value
from gnuradio.farlock.simulation.scenarios import ring_positions_m
from gnuradio.farlock.studies import kong2014
from support import ArraySource, rms

LIGHT = 299792458.0
TOWARDS = np.array([0.48, 0.6, 0.64])


def through(block, delays_s, variances_s2=1e-20, phases_cycles=0.0, phase_variance=1e-4):
    records = np.zeros(len(delays_s), farlock.solution_dtype(delays_s.shape[1]))
    records["sample"], records["sample_rate_hz"], records["locked"] = (
        np.arange(len(records)),
        1e7,
        1,
    )
    fields = records["antennas"]
    fields["delay_s"], fields["delay_variance_s2"] = delays_s, variances_s2
    fields["phase_cycles"], fields["phase_variance_cycles2"] = phases_cycles, phase_variance
    fields["amplitude"] = fields["noise_power"] = 1
    graph, source, sink = (
        gr.top_block(),
        SolutionSource(records),
        farlock.solution_sink(delays_s.shape[1]),
    )
    graph.connect(source, block, sink)
    flowgraph.run(graph, [source, sink])
    return sink.solutions()


def direction(solutions):
    return [solutions[f"direction_{axis}"][-1] for axis in "xyz"]


def test_weighted_fit_matches_numpy():
    draws = np.random.default_rng(0)
    places, cables_s, sigmas_s = (
        draws.normal(0, 100, (12, 3)),
        draws.uniform(0, 1e-6, 12),
        draws.uniform(1e-10, 1e-9, 12),
    )
    measured_s = -places @ TOWARDS / LIGHT + cables_s + 3e-7 + sigmas_s * draws.normal(size=12)
    block = farlock.delay_least_squares(
        positions_m=places.tolist(), cable_delays_s=cables_s.tolist()
    )
    solutions = through(block, measured_s[None], sigmas_s**2)
    design = np.column_stack([places, np.ones(12)])
    unknowns = np.linalg.lstsq(
        design / sigmas_s[:, None], (measured_s - cables_s) / sigmas_s, rcond=None
    )[0]
    assert solutions["delay_s"][0] == pytest.approx(design @ unknowns + cables_s, abs=1e-15)
    assert direction(solutions) == pytest.approx(TOWARDS, abs=0.005)


@pytest.mark.parametrize(
    ("extent", "rank", "seen"),
    [([1, 1, 0], 2, TOWARDS), ([1, 0, 0], 1, [0.48, 0, 0]), ([1, 1, 1e-5], 2, TOWARDS)],
)
def test_a_plane_and_a_line(extent, rank, seen):
    places = np.random.default_rng(0).normal(0, 100, (6, 3)) * extent + [5e3, 2e3, 40]
    delays_s = -places @ TOWARDS / LIGHT
    solutions = through(farlock.delay_least_squares(positions_m=places.tolist()), delays_s[None])
    assert solutions["delay_s"][0] == pytest.approx(delays_s, abs=1e-14)
    assert solutions["direction_rank"][0] == rank
    assert direction(solutions) == pytest.approx(seen, abs=1e-3)


@pytest.mark.parametrize("fault_sigmas", [100, 2.5])
def test_a_bad_antenna_is_rejected_and_keeps_its_delay(fault_sigmas):
    draws, places = np.random.default_rng(0), ring_positions_m()[::11]
    true_s = -places @ TOWARDS / LIGHT
    measured_s = true_s + draws.normal(0, 1e-9, (60, len(places)))
    measured_s[:, 4] += fault_sigmas * 1e-9
    solutions = through(farlock.delay_least_squares(positions_m=places.tolist()), measured_s, 1e-18)
    assert np.flatnonzero(solutions["rejected"][30:].mean(axis=0) > 0.1).tolist() == [4]
    assert np.array_equal(solutions["delay_s"][30:, 4], measured_s[30:, 4])
    assert rms(np.delete(solutions["delay_s"] - true_s, 4, axis=1)[30:]) < 0.45e-9


def test_a_wrong_geometry_leaves_the_delays_as_measured():
    places = ring_positions_m()[::11]
    measured_s = np.random.default_rng(0).normal(0, 1e-6, (3, len(places)))
    solutions = through(farlock.delay_least_squares(positions_m=places.tolist()), measured_s)
    assert np.array_equal(solutions["delay_s"], measured_s)
    assert not solutions["direction_rank"].any()


def test_the_figures_of_array_275():
    runs = [kong2014.filter_errors(0.0, 0.0, seed) for seed in range(500, 503)]
    assert runs[0]["variances"].sum() == pytest.approx(2)
    assert 1 / runs[0]["variances"][kong2014.SHOWN] == pytest.approx(840, rel=0.01)
    ring = slice(245, 260)  # the antennas that are as far out as number 250
    for name, expected in (("least squares", 0.2 / 29), ("eq. 13", 0.008), ("eq. 14", 0.0012)):
        assert rms([run[name][500:, ring] for run in runs]) == pytest.approx(expected, rel=0.25)


def test_the_derived_loss_matches_simulation():
    for antennas, sigma in ((10, 0.09), (100, 0.3)):
        simulated = np.mean(
            [kong2014.simulated_loss_db(sigma, antennas, seed) for seed in range(30)]
        )
        assert simulated == pytest.approx(kong2014.derived_loss_db(sigma, antennas), rel=0.1)


def test_the_filter_unwraps_and_recovers_from_a_slip():
    draws, steps, carrier_hz = np.random.default_rng(0), np.arange(1500), 2e8
    true_s = 1e-6 + 0.3 * steps / carrier_hz
    phases_cycles = (-carrier_hz * true_s + draws.normal(0, 0.01, len(steps))) % 1
    true_s[700:] += 1 / carrier_hz  # a whole cycle, which the phase cannot show
    measured_s = true_s + draws.normal(0, 2e-9, len(steps))
    block = farlock.delay_kalman(antennas=1, carrier_hz=carrier_hz)
    error_s = (
        through(block, measured_s[:, None], 4e-18, phases_cycles[:, None])["delay_s"][:, 0] - true_s
    )
    assert rms(error_s[300:700]) < 0.4e-9
    assert rms(error_s[740:]) < 0.5e-9


@pytest.mark.parametrize(
    "text",
    [
        "x_m,y_m,z_m,cable_delay_s\n0,0,0,0\n10.5,-2,1,2.5e-9\n",
        "\ufeffOur array;;;;\r\n\r\nName;EAST (m);North (M);Up;Cable (ns)\r\n"
        "A;0;0;0;\r\n;;;;\r\nB;10,5;-2;1;2,5\r\n",
        "name,x,y,z,cable\n,m,m,m,ns\nA,0,0,0,0\nB,10.5,-2,1,2.5\n",
        "Antenna\tZ [cm]\tY\tX\tdelay_us\n1\t0\t0\t0\t0\n2\t100\t-2\t10.5\t0.0025\n",
    ],
)
def test_geometry_as_spreadsheets_save_it(tmp_path, text):
    (tmp_path / "g.csv").write_text(text, "utf-8")
    geometry = farlock.read_geometry(tmp_path / "g.csv")
    assert geometry.positions_m == pytest.approx(np.array([[0, 0, 0], [10.5, -2, 1]]))
    assert geometry.cable_delays_s * 1e9 == pytest.approx([0, 2.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,cable\n0,0,1\n1,1,2\n", "unit"),
        ("1,5,5\n2,7,9\n3,0,0\n", "title"),
        ("lat,lon\n1,2\n3,4\n", "title"),
        ("x,y\n1,2\n3,oops\n", "line 3"),
    ],
)
def test_an_ambiguous_geometry_is_refused(tmp_path, text, words):
    (tmp_path / "g.csv").write_text(text)
    with pytest.raises(farlock.InputError, match=words):
        farlock.read_geometry(tmp_path / "g.csv")


def test_time_aligner_drops_the_early_and_fills_gaps():
    def stream(ticks):
        starts = np.flatnonzero(np.diff(ticks, prepend=-5) != 1)
        tags = [
            (int(k), "rx_time", time_tag_value(1_800_000_000 + Fraction(int(ticks[k]), 1000)))
            for k in starts
        ]
        return ArraySource(ticks.astype(complex), tags)

    sources = [stream(np.r_[0:9000, 9500:20000]), stream(np.r_[300:5000, 5100:9000, 9500:20000])]
    graph, aligner, sinks = (
        gr.top_block(),
        farlock.time_aligner(1e3, 2),
        [SampleCollector(), SampleCollector()],
    )
    for port in range(2):
        graph.connect(sources[port], (aligner, port))
        graph.connect((aligner, port), sinks[port])
    flowgraph.run(graph, sources)
    expected = np.r_[300:9000, 9500:20000]
    assert np.array_equal(sinks[0].samples(), expected)
    assert np.array_equal(sinks[1].samples(), expected * ((expected < 5000) | (expected >= 5100)))
