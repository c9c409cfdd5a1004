# SPDX-License-Identifier: GPL-3.0-or-later
"""Every tracker and the stock loops on `manoeuvre`: runs lost and RMS error against C/N0."""

from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, gr

from ..base.records import Floats
from ..blocks.flowgraph import SampleCollector
from ..blocks.record_blocks import record_sink
from ..farlock_python import receiver, signal_source
from ..reports.figures import label, new_figure
from ..simulation.scenarios import Scenario, manoeuvre
from ..simulation.trial import (
    LOST_AFTER_S,
    LOST_HZ,
    run_recorded,
    run_trial,
)
from .study import Study, rms, share, with_interval

RUNS = 100
_LEVELS_DBHZ = (
    15,
    16,
    16.5,
    17,
    18,
    19,
    20,
    21,
    22,
    23,
    24,
    25,
    26,
    28,
    29,
    30,
    31,
    32,
    34,
    36,
    38,
    40,
    45,
)
_SCOUT_RUNS = 10
_STOCK = ("stock PLL", "stock Costas")
_STOCK_BANDWIDTHS = (0.004, 0.006, 0.008, 0.011, 0.016, 0.023, 0.032, 0.045)  # radians a sample
_TUNING_SEED = 10**6


def _scenario(cn0_dbhz: float, seed: int) -> Scenario:
    return manoeuvre(seed, random_timing=True).changed(cn0_dbhz=cn0_dbhz)


def ours(name: str, cn0_dbhz: float, seed: int) -> tuple[bool, float]:
    """Whether a cold start is lost, and its RMS error."""
    scenario = _scenario(cn0_dbhz, seed)
    if name == "auto, smoothed":
        trial = run_recorded(scenario)
    else:
        trial = run_trial(
            scenario, receiver(scenario.sample_rate_hz, tracker=name, **scenario.known)
        )
    return trial.is_lost(), trial.rms_hz()


def _stock(name: str, bandwidth: float, cn0_dbhz: float, seed: int) -> tuple[bool, float]:
    """A stock loop has no search, so it is given the true start, and input of unit power."""
    scenario = _scenario(cn0_dbhz, seed)
    rate_hz = scenario.sample_rate_hz
    amplitude = (1 + rate_hz / 10 ** (cn0_dbhz / 10)) ** -0.5
    source = signal_source(**scenario.changed(amplitude=amplitude, phase_cycles=0.0).source)
    graph, truth, output = gr.top_block(), record_sink(), SampleCollector()
    loop: Any = (
        analog.pll_freqdet_cf(bandwidth, 3.0, -3.0)
        if name == _STOCK[0]
        else digital.costas_loop_cc(bandwidth, 2)
    )
    loop.set_max_freq(3.0)
    loop.set_min_freq(-3.0)
    loop.set_frequency(2 * np.pi * scenario.source["frequency_hz"] / rate_hz)
    graph.connect(source, loop)
    graph.connect((source, 1), truth)
    if name != _STOCK[0]:
        graph.connect(loop, blocks.null_sink(gr.sizeof_gr_complex))
        graph.connect((loop, 2), blocks.null_sink(gr.sizeof_float))
        graph.connect((loop, 3), blocks.null_sink(gr.sizeof_float))
    graph.connect((loop, int(name != _STOCK[0])), blocks.float_to_complex(), output)
    graph.run()

    # Averaged over the 0.1 s around each row, which is as late as our records may be.
    sums = np.cumsum(output.samples().real, dtype=float) * rate_hz / (2 * np.pi)
    later = truth.track().time_s >= LOST_AFTER_S
    rows, half = np.round(truth.track().time_s[later] * rate_hz).astype(int), round(0.05 * rate_hz)
    error_hz = (sums[rows + half] - sums[rows - half]) / (2 * half) - truth.track().frequency_hz[
        later
    ]
    return bool(np.abs(error_hz).max() > LOST_HZ), rms(error_hz)


def _best_bandwidth(study: Study, name: str, cn0_dbhz: float) -> float:
    """Tuned for each level, on other seeds."""

    def score(bandwidth: float) -> tuple[float, float]:
        lost, error_hz = study.repeat(
            _stock,
            name,
            bandwidth,
            cn0_dbhz,
            runs=min(study.runs, _SCOUT_RUNS),
            first_seed=_TUNING_SEED,
        ).T
        return lost.mean(), np.median(error_hz)

    return min(_STOCK_BANDWIDTHS, key=score)


def _sweep(study: Study, name: str) -> dict[float, Floats]:
    """From the top down, until nothing survives."""
    results = {}
    for cn0_dbhz in reversed(_LEVELS_DBHZ):
        if name in _STOCK:
            results[cn0_dbhz] = study.repeat(
                _stock, name, _best_bandwidth(study, name, cn0_dbhz), cn0_dbhz
            )
        else:
            results[cn0_dbhz] = study.repeat(ours, name, cn0_dbhz)
        if results[cn0_dbhz][:, 0].all():
            break
    return results


def _cramer_rao_hz(cn0_dbhz: Floats) -> Floats:
    """For a live estimator that is told when each jerk starts and ends, but not its size."""
    step_s = 0.002
    time_s = np.arange(0, 8, step_s)
    ramps = [np.maximum(time_s - edge_s, 0) for edge_s in (3.0, 3.5, 5.5, 6.0)]
    slopes = np.array(
        [
            time_s**0,
            time_s,
            time_s**2 / 2,
            (ramps[0] ** 3 - ramps[1] ** 3) / 6,
            (ramps[2] ** 3 - ramps[3] ** 3) / 6,
        ]
    )
    variances = []
    for row in range(round(LOST_AFTER_S / step_s), len(time_s), 50):
        seen = slopes[:, : row + 50]
        information = 2 * (2 * np.pi) ** 2 * step_s * seen @ seen.T
        gradient = (slopes[:, row] - slopes[:, row - 1]) / step_s
        variances.append(gradient @ np.linalg.solve(information + 1e-12 * np.eye(5), gradient))
    return np.sqrt(np.mean(variances) / 10 ** (cn0_dbhz / 10))


def run(study: Study) -> None:
    figure, rows, thresholds = new_figure(11, 5), [], []
    lost_axes, error_axes = figure.subplots(1, 2, sharex=True)
    styles: dict[str, dict[str, Any]] = {
        "auto, smoothed": {"color": "navy", "linewidth": 3},
        "auto": {"color": "crimson", "linewidth": 3},
        "stock PLL": {"color": "black", "linestyle": "--", "linewidth": 2},
        "stock Costas": {"color": "0.5", "linestyle": "--", "linewidth": 2},
    }
    for name in ("auto, smoothed", *receiver.tracker_names(), *_STOCK):
        results = _sweep(study, name)
        threshold: tuple[Any, ...] = (name, "none", "-", "-")
        for cn0_dbhz, (lost, error_hz) in ((level, result.T) for level, result in results.items()):
            rows.append((name, cn0_dbhz, share(lost), with_interval(error_hz[lost == 0])))
            threshold = rows[-1] if lost.mean() <= 0.1 else threshold
        thresholds.append(threshold)
        lost_share = np.array([result[:, 0].mean() for result in results.values()])
        errors_hz = [rms(result[result[:, 0] == 0, 1]) for result in results.values()]
        style = styles.get(name, {"linewidth": 1})
        lost_axes.plot(list(results), 100 * lost_share, **style)
        error_axes.semilogy(
            list(results), np.where(lost_share <= 0.5, errors_hz, np.nan), label=name, **style
        )
    levels = np.array(_LEVELS_DBHZ, float)
    error_axes.semilogy(
        levels, _cramer_rao_hz(levels), "k:", label="Cram\u00e9r-Rao, live,\njerk times known"
    )
    lost_axes.axhline(10, color="0.6", linewidth=0.8)
    label(
        lost_axes,
        "C/N0 (dB-Hz)",
        "Runs lost (%)",
        "\u00b125 g with jerks of 100 g/s at L1, from a cold start",
    )
    label(error_axes, "C/N0 (dB-Hz)", "RMS frequency error (Hz)", "Error in the runs that hold")
    error_axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    study.figure("manoeuvre", figure)
    header = ("tracker", "dB-Hz", "lost", "RMS Hz")
    study.table("levels", "Every level", header, rows)
    study.table(
        "thresholds", "Thresholds: the lowest level that loses at most 10 %", header, thresholds
    )
