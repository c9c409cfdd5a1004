# SPDX-License-Identifier: GPL-3.0-or-later
"""farlock combine"""

import argparse
import math
import warnings
from typing import Any

from gnuradio import gr

from ..arrays import report
from ..arrays.chain import DEFAULT_REACH_SAMPLES, antenna_array, connect_array
from ..arrays.geometry import read_geometry
from ..arrays.inputs import AntennaSource
from ..arrays.solutions import solution_sink
from ..base.errors import InputError, InputWarning
from ..base.outputs import Outputs
from ..blocks import flowgraph
from ..farlock_python import array_correlator, delay_least_squares
from ..recordings.recording import open_recording
from ..recordings.writer import SampleWriter
from ..reports.figures import reserve_picture
from .options import NO_SIGNAL, add_input_options, input_options, number, progress

# The correlator needs two segments, each at least eight times the largest delay.
_SAMPLES_PER_REACH = 16
# And a span gets eight bins or more, so each of the two lasts for eight cycles of the span.
_CYCLES_PER_SPAN = 16


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="one of several channels, or one for each antenna"
    )
    parser.add_argument(
        "--output", required=True, metavar="F", help="the sum: SigMF by its name, else cf32_le"
    )
    parser.add_argument(
        "--geometry", metavar="CSV", help="x_m, y_m, z_m and cable_delay_s of each antenna"
    )
    parser.add_argument(
        "--position-sigma",
        type=number,
        default=delay_least_squares.defaults["position_sigma_m"],
        metavar="M",
        help="how far that geometry may be off",
    )
    parser.add_argument(
        "--max-delay",
        type=number,
        default=array_correlator.defaults["max_delay_s"],
        metavar="S",
        help="between two antennas "
        f"(default: from the geometry, or {DEFAULT_REACH_SAMPLES} samples)",
    )
    parser.add_argument(
        "--interval",
        type=number,
        default=array_correlator.defaults["interval_s"],
        metavar="S",
        help="between solutions (default: from the signal)",
    )
    for flag, name, meaning in (
        ("--center", "center_hz", "of the span"),
        ("--span", "span_hz", "within which the wanted signal lies (default: all)"),
        ("--max-drift", "max_drift_hz", "between two antennas' frequencies (default: none)"),
    ):
        parser.add_argument(
            flag, type=number, default=array_correlator.defaults[name], metavar="HZ", help=meaning
        )
    parser.add_argument(
        "--null-interferers",
        action="store_true",
        help="weights for the best ratio of signal to noise and interference; up to 64 antennas",
    )
    parser.add_argument("--csv", metavar="F", help="write the delays, phases and SNRs")
    parser.add_argument("--plot", metavar="F", help="draw them (png, pdf, svg)")
    add_input_options(parser)


def _geometry_settings(options: argparse.Namespace, antennas: int) -> dict[str, Any]:
    if not options.geometry:
        return {}
    geometry = read_geometry(options.geometry)
    if len(geometry.positions_m) != antennas:
        raise InputError(
            f"{options.geometry} lists {len(geometry.positions_m)} "
            f"antennas, but the input has {antennas}"
        )
    return {
        "positions_m": geometry.positions_m.tolist(),
        "cable_delays_s": geometry.cable_delays_s.tolist(),
        "position_sigma_m": options.position_sigma,
    }


def _max_delay_s(asked_s: float, sample_count: int, sample_rate_hz: float) -> float:
    """As asked, or 0 for the block's own choice, as far as the samples allow."""
    possible = 2 ** int(math.log2(max(sample_count, _SAMPLES_PER_REACH) / _SAMPLES_PER_REACH))
    if asked_s * sample_rate_hz > possible:
        raise InputError(
            f"--max-delay can be at most {possible / sample_rate_hz:g} with {sample_count} samples"
        )
    if asked_s or possible >= DEFAULT_REACH_SAMPLES:
        return asked_s
    warnings.warn(
        f"so few samples show delays of only up to {possible} samples", InputWarning, stacklevel=1
    )
    return possible / sample_rate_hz


def run(options: argparse.Namespace) -> int:
    recordings = [open_recording(path, input_options(options)) for path in options.files]
    source, first = AntennaSource(recordings), recordings[0]
    array = antenna_array(
        first.sample_rate_hz,
        source.antennas,
        carrier_hz=first.frequency_hz or 0.0,
        max_delay_s=_max_delay_s(options.max_delay, source.sample_count, first.sample_rate_hz),
        interval_s=options.interval,
        keep_dc=options.keep_dc,
        center_hz=options.center,
        span_hz=options.span,
        max_drift_hz=options.max_drift,
        null_interferers=options.null_interferers,
        diagnostics=True,
        **_geometry_settings(options, source.antennas),
    )
    inputs = [path for recording in recordings for path in recording.paths]
    with Outputs([*inputs, *filter(None, [options.geometry])]) as outputs:
        samples, kept = (
            SampleWriter(outputs, options.output, first.sample_rate_hz),
            solution_sink(source.antennas),
        )
        table = outputs.open_text(options.csv) if options.csv else None
        save_picture = reserve_picture(outputs, options.plot) if options.plot else None
        graph = gr.top_block()
        connect_array(graph, source, array, source.antennas, samples, kept)
        with progress(source.sample_count, first.name) as show:
            flowgraph.run(graph, [source, samples, kept], lambda: show(samples.samples_written))
        samples.describe(
            f"The sum of {source.antennas} antennas", first.start_time_ns, first.captures
        )
        solutions = kept.solutions()
        if table:
            report.write_csv(table, solutions)
        if save_picture:
            save_picture(report.draw_solutions(first.name, solutions))
    print("\n".join(report.summary_lines(solutions)))
    if solutions["locked"].any():
        return 0
    if options.span:
        print(
            "--span may be too narrow. A signal that runs on past one of its edges is passed over,"
            f" and its search needs at least {_CYCLES_PER_SPAN / options.span:.2g} s of samples."
        )
    return NO_SIGNAL
