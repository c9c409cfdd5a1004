# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole array chain as one block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..farlock_python import (
    array_combiner,
    array_correlator,
    delay_kalman,
    delay_least_squares,
    solution_size,
)

LIGHT_M_PER_S = 299792458.0
DEFAULT_REACH_SAMPLES = 64  # as in array_correlator


def widest_delay_s(positions_m: Any, cable_delays_s: Any) -> float:
    places = np.asarray(positions_m, float)
    aperture_m = np.linalg.norm(places[:, None] - places[None], axis=2).max()
    return float(
        aperture_m / LIGHT_M_PER_S + (np.ptp(cable_delays_s) if len(cable_delays_s) else 0.0)
    )


class antenna_array(gr.hier_block2):  # type: ignore[misc]
    """Correlator, least squares if there are positions, Kalman filter and combiner.

    Output 0 is the sum. With `diagnostics`, output 1 is the gain in dB and output 2 the solutions.
    With `reports`, the combiner's message port `report` is passed on.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        antennas: int = array_correlator.defaults["antennas"],
        *,
        positions_m: Sequence[Sequence[float]] = (),
        cable_delays_s: Sequence[float] = (),
        position_sigma_m: float = delay_least_squares.defaults["position_sigma_m"],
        carrier_hz: float = delay_kalman.defaults["carrier_hz"],
        max_delay_s: float = array_correlator.defaults["max_delay_s"],
        interval_s: float = array_correlator.defaults["interval_s"],
        keep_dc: bool = array_correlator.defaults["keep_dc"],
        live: bool = array_correlator.defaults["live"],
        diagnostics: bool = False,
        reports: bool = False,
        center_hz: float = array_correlator.defaults["center_hz"],
        span_hz: float = array_correlator.defaults["span_hz"],
        max_drift_hz: float = array_correlator.defaults["max_drift_hz"],
        null_interferers: bool = array_correlator.defaults["null_interferers"],
    ) -> None:
        filters: list[Any] = [delay_kalman(antennas=antennas, carrier_hz=carrier_hz)]
        if len(positions_m):
            if len(positions_m) != antennas:
                raise ValueError(
                    f"positions_m has {len(positions_m)} entries for {antennas} antennas"
                )
            places = [
                [*place, 0.0][:3] if len(place) == 2 else list(place) for place in positions_m
            ]
            filters.insert(
                0,
                delay_least_squares(
                    positions_m=places,
                    cable_delays_s=list(cable_delays_s),
                    position_sigma_m=position_sigma_m,
                ),
            )
            max_delay_s = max_delay_s or max(
                1.1 * widest_delay_s(places, cable_delays_s), DEFAULT_REACH_SAMPLES / sample_rate_hz
            )
        correlator = array_correlator(
            sample_rate_hz,
            antennas=antennas,
            max_delay_s=max_delay_s,
            interval_s=interval_s,
            keep_dc=keep_dc,
            live=live,
            center_hz=center_hz,
            span_hz=span_hz,
            max_drift_hz=max_drift_hz,
            null_interferers=null_interferers,
        )
        combiner = array_combiner(antennas=antennas, null_interferers=null_interferers)

        sizes = [gr.sizeof_gr_complex, gr.sizeof_float, solution_size(antennas)][
            : 3 if diagnostics else 1
        ]
        super().__init__(
            "antenna_array",
            gr.io_signature(antennas, antennas, gr.sizeof_gr_complex),
            gr.io_signature.makev(len(sizes), len(sizes), sizes),
        )
        for port in range(antennas):
            self.connect((self, port), (correlator, port))
            self.connect((self, port), (combiner, port))
        self.connect(correlator, *filters, (combiner, antennas))
        self.connect(combiner, self)
        if diagnostics:
            self.connect((combiner, 1), (self, 1))
            self.connect(filters[-1], (self, 2))
        if reports:  # not always: GNU Radio never frees a hierarchical block with a message port
            self.message_port_register_hier_out("report")
            self.msg_connect(combiner, "report", self, "report")


def connect_array(
    graph: Any, source: Any, array: antenna_array, antennas: int, samples: Any, solutions: Any
) -> None:
    """For a source with a port an antenna, and an array with diagnostics."""
    for port in range(antennas):
        graph.connect((source, port), (array, port))
    graph.connect(array, samples)
    graph.connect((array, 1), blocks.null_sink(gr.sizeof_float))
    graph.connect((array, 2), solutions)
