# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals of a scenario, summed."""

from typing import Any

from gnuradio import blocks

from ..farlock_python import gps_source, signal_source
from .scenarios import Scenario


def connect_sources(
    graph: Any, scenario: Scenario, interval_s: float, samples: Any, truths: list[Any]
) -> None:
    """`truths` are sinks for the first signals' records. Those of any further ones are dropped."""
    keywords = scenario.source
    shared = {name: keywords[name] for name in ("sample_rate_hz", "duration_s") if name in keywords}
    sources: list[Any] = [
        (gps_source if "prns" in keywords else signal_source)(interval_s=interval_s, **keywords),
        *(signal_source(interval_s=interval_s, **shared, **other) for other in scenario.others),
    ]
    total = blocks.add_cc() if scenario.others else sources[0]
    graph.connect(total, samples)
    for port, source in enumerate(sources if scenario.others else []):
        graph.connect(source, (total, port))
    for source, truth in zip(sources, truths, strict=False):
        graph.connect((source, 1), truth)
