# SPDX-License-Identifier: GPL-3.0-or-later
"""An array scenario through the chain, and how near the sum came to the ideal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays.chain import antenna_array, connect_array
from ..arrays.solutions import Solutions, solution_sink
from ..base.records import Samples
from ..blocks import flowgraph
from ..blocks.flowgraph import SampleCollector
from ..farlock_python import array_combiner, array_source
from .scenarios import Scenario


@dataclass(frozen=True)
class ArrayTrial:
    solutions: Solutions
    truth: Solutions
    # Over the second half: against the sum of the antennas' SNRs, and against a combiner that is
    # given the truth. The interpolator trims noise at the band's edge, which flatters the first.
    loss_to_theory_db: float
    loss_db: float


def measured_snr(samples: Samples, clean: Samples, blocks: int = 8) -> float:
    """The output's phase is free to drift, so the clean signal is fitted anew to each block."""
    signal = noise = 0.0
    for part, wanted in zip(
        np.array_split(samples, blocks), np.array_split(clean, blocks), strict=True
    ):
        wanted = wanted.astype(complex)
        fitted = float(abs(np.vdot(wanted, part)) ** 2 / np.vdot(wanted, wanted).real)
        signal += fitted
        noise += float(np.sum(np.abs(part.astype(complex)) ** 2)) - fitted
    return signal / noise


def _first_antenna_alone(scenario: Scenario) -> Samples:
    first = {
        key: value[:1]
        for key, value in scenario.source.items()
        if key.endswith(("positions_m", "delays_s", "drifts_hz"))
    }
    graph, samples = gr.top_block(), SampleCollector()
    graph.connect(
        array_source(
            **scenario.source | first | {"cn0_dbhz": np.inf, "gains_db": [], "noises_db": []}
        ),
        samples,
    )
    flowgraph.run(graph, [samples])
    return samples.samples()


def run_array_trial(scenario: Scenario, **settings: Any) -> ArrayTrial:
    antennas = len(scenario.source["positions_m"])
    source = array_source(interval_s=scenario.source["duration_s"] / 20, **scenario.source)
    array = antenna_array(
        scenario.sample_rate_hz, antennas, diagnostics=True, **scenario.known | settings
    )
    graph, samples, kept, truths = (
        gr.top_block(),
        SampleCollector(),
        solution_sink(antennas),
        solution_sink(antennas),
    )
    connect_array(graph, source, array, antennas, samples, kept)
    graph.connect((source, antennas), truths)
    informed, best = array_combiner(antennas=antennas), SampleCollector()
    for port in range(antennas + 1):
        graph.connect((source, port), (informed, port))
    graph.connect(informed, best)
    flowgraph.run(graph, [samples, kept, truths, best])

    clean, truth = _first_antenna_alone(scenario), truths.solutions()
    half = slice(len(clean) // 2, -1000)  # the last samples have not reached every antenna
    ideal = truth.snr[-1].sum() * np.mean(np.abs(clean[half]) ** 2)
    snr = measured_snr(samples.samples()[half], clean[half])
    best_snr = measured_snr(best.samples()[half], clean[half])
    return ArrayTrial(
        kept.solutions(), truth, 10 * np.log10(ideal / snr), 10 * np.log10(best_snr / snr)
    )
