# SPDX-License-Identifier: GPL-3.0-or-later
"""A GPS scenario through the search and the channels, and the result beside the truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from ..base.records import Floats, Track
from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..farlock_python import gps_source, simulated_subframe
from ..gps.channels import BIT_S, ChannelBank, Satellite
from .scenarios import Scenario
from .trial import Trial

_BIT_CHIPS = 20460
_SUBFRAME_BITS = 300


@dataclass(frozen=True)
class GpsTrial(Trial):
    satellite: Satellite
    sent_bits: np.ndarray  # at the times of the satellite's bits

    @property
    def code_error_chips(self) -> Floats:
        return (
            self.track["code_phase_chips"] - self.truth["code_phase_chips"] + 511.5
        ) % 1023 - 511.5

    def bit_errors(self) -> int:
        """With one polarity for the whole run, so a half-cycle slip counts in full."""
        wrong = int(np.sum(self.satellite.bits != self.sent_bits))
        return min(wrong, len(self.sent_bits) - wrong)


def run_gps_trial(
    scenario: Scenario, interval_s: float = 0.1, **settings: Any
) -> dict[int, GpsTrial]:
    """By PRN, for the satellites that were found. Only the scenario's PRNs get a channel."""
    prns, seed = scenario.source["prns"], scenario.source["seed"]
    first_chips = np.random.default_rng(seed).uniform(0, _BIT_CHIPS * _SUBFRAME_BITS, len(prns))
    source = gps_source(
        interval_s=interval_s, code_phases_chips=list(first_chips), **scenario.source
    )
    graph, truths = gr.top_block(), record_sink()
    graph.connect((source, 1), truths)
    bank = ChannelBank(
        graph,
        source,
        scenario.sample_rate_hz,
        prns,
        interval_s=interval_s,
        **scenario.known | settings,
    )
    flowgraph.run(graph, [truths])

    trials, rows = {}, truths.track().records
    for prn, satellite in bank.satellites().items():
        # Code Doppler moves a bit by far less than half its length.
        numbers = np.floor(
            first_chips[prns.index(prn)] / _BIT_CHIPS + satellite.bit_times_s / BIT_S + 0.5
        ).astype(int)
        subframes = range(numbers.max(initial=0) // _SUBFRAME_BITS + 1)
        sent = np.concatenate([simulated_subframe(seed, prn, number) for number in subframes])
        trials[prn] = GpsTrial(
            satellite.track, Track(rows[rows["prn"] == prn]), satellite, sent[numbers]
        )
    return trials
