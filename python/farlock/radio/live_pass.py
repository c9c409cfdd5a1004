# SPDX-License-Identifier: GPL-3.0-or-later
"""The released way to ask for a pass on a radio."""

from collections.abc import Callable
from typing import Any

from ..blocks.record_blocks import record_sink
from ..orbits.prediction import Prediction
from ..passes.carrier_pass import Pass
from .feed import RadioFeed


class LivePass:
    """Stands for `Pass(RadioFeed(source, duration_s, steer), prediction, **settings)`."""

    def __init__(
        self,
        source: Any,
        duration_s: float | None,
        steer: bool,
        prediction: Prediction | None,
        **settings: Any,
    ) -> None:
        self._pass = Pass(RadioFeed(source, duration_s, steer), prediction, **settings)
        self.sample_rate_hz = self._pass.sample_rate_hz

    def run(self, records: record_sink, samples: Any, on_tick: Callable[[], None]) -> None:
        self._pass.stream(records, samples, lambda _: on_tick())
