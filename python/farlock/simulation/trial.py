# SPDX-License-Identifier: GPL-3.0-or-later
"""One scenario through real blocks, and the result beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from gnuradio import gr

from ..base.records import Floats, Samples, Track
from ..blocks import flowgraph
from ..blocks.flowgraph import SampleCollector
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver, signal_source
from ..passes.chain import connect_tracker
from ..passes.track import track
from .scenarios import Scenario
from .sources import connect_sources

LOST_HZ = 250.0
LOST_AFTER_S = 1.0
WRONG_SIGMAS = 5.0
WRONG_HZ = 1.0
WRONG_AFTER_ABSENT_S = 0.3


@dataclass(frozen=True)
class Trial:
    track: Track
    truth: Track

    @property
    def error_hz(self) -> Floats:
        return self.track.frequency_hz - self.truth.frequency_hz

    def after(self, time_s: float) -> np.ndarray:
        return self.track.time_s >= time_s - 1e-9

    def is_lost(self, after_s: float = LOST_AFTER_S) -> bool:
        """Whether any row from then on has no lock or is more than 250 Hz off."""
        return bool(
            (~self.track.locked | (np.abs(self.error_hz) > LOST_HZ))[self.after(after_s)].any()
        )

    def wrong_rows(self, spans_on: Sequence[tuple[float, float]] | None = None) -> np.ndarray:
        """Rows that claim lock, and are over five sigma and 1 Hz off or 0.3 s from any signal.

        Without `spans_on`, the signal counts as on at the truth's rows that say so.
        """
        time_s = self.track.time_s
        if spans_on is None:
            spans_on = [
                (time_s[span.start], time_s[span.stop - 1]) for span in self.truth.lock_spans()
            ]
        is_near = np.zeros(len(time_s), bool)
        for start_s, stop_s in spans_on:
            is_near |= (time_s > start_s - WRONG_AFTER_ABSENT_S) & (
                time_s < stop_s + WRONG_AFTER_ABSENT_S
            )
        limit_hz = np.maximum(WRONG_SIGMAS * self.track["frequency_sigma_hz"], WRONG_HZ)
        return self.track.locked & ((np.abs(self.error_hz) > limit_hz) | ~is_near)

    def rms_hz(self, after_s: float = LOST_AFTER_S) -> float:
        return float(np.sqrt(np.mean(self.error_hz[self.after(after_s)] ** 2)))

    def phase_error_cycles(self, ambiguity_cycles: float = 1.0) -> Floats:
        """Wrapped to the ambiguity: half a cycle for BPSK."""
        turns = (self.track.phase_cycles - self.truth.phase_cycles) / ambiguity_cycles
        return (turns - np.round(turns)) * ambiguity_cycles


def run_trial(
    scenario: Scenario, *chain: Any, interval_s: float = 0.1, samples: Any = None
) -> Trial:
    """Runs the scenario through blocks that end in a tracker; by default, `receiver`."""
    chain = chain or (receiver(scenario.sample_rate_hz, interval_s=interval_s, **scenario.known),)
    graph = gr.top_block()
    source = signal_source(interval_s=interval_s, **scenario.source)
    records, truth = record_sink(), record_sink()
    for upstream, downstream in pairwise((source, *chain[:-1])):
        graph.connect(upstream, downstream)
    graph.connect((source, 1), truth)
    connect_tracker(graph, (source, *chain)[-2], chain[-1], records, samples)
    flowgraph.run(graph, [records, truth, samples])
    return Trial(records.track(), truth.track())


def make_samples(scenario: Scenario, interval_s: float = 0.1) -> tuple[Samples, Track]:
    """The scenario's samples in memory, and their truth."""
    graph = gr.top_block()
    samples, truth = SampleCollector(), record_sink()
    connect_sources(graph, scenario, interval_s, samples, [truth])
    flowgraph.run(graph, [samples, truth])
    return samples.samples(), truth.track()


def run_recorded(scenario: Scenario, interval_s: float = 0.1) -> Trial:
    """Records the scenario, and tracks it with hindsight."""
    samples, truth = make_samples(scenario, interval_s)
    settings = {"interval_s": interval_s, "smooth": True} | scenario.known
    return Trial(track(samples, scenario.sample_rate_hz, **settings), truth)
