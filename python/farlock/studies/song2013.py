# SPDX-License-Identifier: GPL-3.0-or-later
"""Cross products into a simplified UKF, a full UKF and an EKF, on `pull-in`."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..base.records import Floats
from ..benchmarks.steps import product_step_us
from ..blocks import flowgraph
from ..blocks.record_blocks import record_sink
from ..farlock_python import (
    acquisition,
    cross_product_discriminator,
    signal_source,
    ukf_frequency_estimator,
    ukf_tracker,
)
from ..reports.figures import label, new_figure
from ..simulation.scenarios import Scenario, manoeuvre, pull_in
from ..simulation.trial import Trial, run_trial
from .study import Study, rms, share, with_interval

RUNS = 100
_SETTLED_S = 10.0
_LEVELS_DBHZ = (23.0, 24.0, 26.0, 28.0)
_VARIANTS = ("simplified", "full", "ekf")
# The paper's loop is 4 Hz at every level. The default widens for the default bound on the jerk.
_LOOPS: dict[str, dict[str, Any]] = {
    "default": {},
    "4 Hz, growing lag": {"bandwidth_hz": 4.0},
    "4 Hz, 2.5 ms lag": {"bandwidth_hz": 4.0, "lag_s": 0.0025},
}


def convergence(variant: str, loop: str, cn0_dbhz: float, seed: int) -> Floats:
    """Whether the run locked, then its error every 0.1 s. The filter pulls in without a search."""
    scenario = pull_in(seed).changed(cn0_dbhz=cn0_dbhz)
    tracker = ukf_tracker(
        scenario.sample_rate_hz,
        variant=variant,
        pull_in=False,
        **scenario.known,
        **scenario.start,
        **_LOOPS[loop],
    )
    trial = run_trial(scenario, tracker)
    return np.append(not trial.is_lost(_SETTLED_S), trial.error_hz)


def open_trial(scenario: Scenario) -> Trial:
    """The open chain behind a search."""
    graph, records, truth = gr.top_block(), record_sink(), record_sink()
    source, known = signal_source(**scenario.source), scenario.known
    bound = {key: known[key] for key in known.keys() & {"max_jerk_hz_per_s2"}}
    graph.connect(
        source,
        acquisition(scenario.sample_rate_hz, **known),
        cross_product_discriminator(scenario.sample_rate_hz, **known),
        ukf_frequency_estimator(**bound),
        records,
    )
    graph.connect((source, 1), truth)
    flowgraph.run(graph, [records, truth])
    return Trial(records.track(), truth.track())


def manoeuvre_error(form: str, cn0_dbhz: float, seed: int) -> tuple[bool, float, int]:
    """Whether the run is held, its RMS error, and how many of its rows are wrong."""
    scenario = manoeuvre(seed, random_timing=True).changed(cn0_dbhz=cn0_dbhz)
    if form == "open chain":
        trial = open_trial(scenario)
    else:
        rate_hz, known = scenario.sample_rate_hz, scenario.known
        tracker = ukf_tracker(rate_hz, fixed_bandwidth=form == "4 Hz loop", **known)
        trial = run_trial(scenario, acquisition(rate_hz, **known), tracker)
    return not trial.is_lost(), trial.rms_hz(), int(trial.wrong_rows().sum())


def _manoeuvre(study: Study) -> None:
    rows = []
    for form in ("4 Hz loop", "default loop", "open chain"):
        for cn0_dbhz in (25.0, 26.0, 30.0, 60.0):
            held, error_hz, wrong = study.repeat(manoeuvre_error, form, cn0_dbhz).T
            rows.append(
                (form, cn0_dbhz, share(held), with_interval(error_hz[held > 0]), int(wrong.sum()))
            )
    study.table(
        "manoeuvre", "On `manoeuvre`", ("form", "dB-Hz", "held", "RMS Hz", "wrong rows"), rows
    )


def _before_and_after(study: Study) -> None:
    # Only the frequency is off, so that the true offset is a constant.
    scenario = pull_in(study.first_seed, 143.0, 0.0)
    graph, raw, records, truth = (
        gr.top_block(),
        blocks.vector_sink_f(),
        record_sink(),
        record_sink(),
    )
    source = signal_source(**scenario.source)
    discriminator = cross_product_discriminator(
        scenario.sample_rate_hz, **scenario.known, **scenario.start
    )
    graph.connect(source, discriminator, ukf_frequency_estimator(), records)
    graph.connect((source, 1), truth)
    graph.connect((discriminator, 1), raw)
    flowgraph.run(graph, [records, truth])
    track = records.track()
    before_hz = (
        np.array(raw.data())
        + scenario.start["start_frequency_hz"]
        - scenario.source["frequency_hz"]
    )
    after_hz = track.frequency_hz - truth.track().frequency_hz[: len(track)]

    figure = new_figure(10, 4)
    before, after = figure.subplots(1, 2)
    before.plot(np.linspace(0, 20, len(before_hz)), before_hz, ".", markersize=1)
    after.plot(track.time_s, after_hz)
    label(before, "Time (s)", "Error (Hz)", "The discriminator at 23 dB-Hz (fig. 2)")
    label(after, "Time (s)", "Error (Hz)", "After the simplified UKF, open loop (fig. 3)")
    study.figure("discriminator", figure)
    rows = [
        ("discriminator", rms(before_hz)),
        ("UKF, from 10 s", rms(after_hz[track.time_s >= _SETTLED_S])),
    ]
    study.table(
        "discriminator", "One open-loop run at 23 dB-Hz (fig. 2, 3)", ("output", "RMS Hz"), rows
    )


def run(study: Study) -> None:
    _before_and_after(study)
    figure, rows = new_figure(10, 4.5), []
    settling, steady = figure.subplots(1, 2)
    for loop in _LOOPS:
        for variant, marker in zip(_VARIANTS, ("o-", "x--", "+:"), strict=True):
            curve = []
            for cn0_dbhz in _LEVELS_DBHZ:
                results = study.repeat(convergence, variant, loop, cn0_dbhz)
                locked, error_hz = results[:, 0] > 0, np.abs(results[:, 1:])
                settled_hz = rms(error_hz[:, round(10 * _SETTLED_S) :], axis=1)[locked]
                rows.append(
                    (
                        loop,
                        variant,
                        cn0_dbhz,
                        share(locked),
                        with_interval(error_hz[:, 20], np.median),
                        with_interval(settled_hz),
                    )
                )
                curve.append(rms(settled_hz))
                if variant == "simplified" and cn0_dbhz == _LEVELS_DBHZ[0]:
                    time_s = np.arange(error_hz.shape[1]) / 10
                    settling.semilogy(time_s, np.median(error_hz, axis=0), label=loop)
                    settling.fill_between(
                        time_s, *np.percentile(error_hz, [25, 75], axis=0), alpha=0.2
                    )
            steady.semilogy(_LEVELS_DBHZ, curve, marker, label=f"{variant}, {loop}")
    label(
        settling, "Time (s)", "Median error and quartiles (Hz)", "Convergence at 23 dB-Hz (fig. 4)"
    )
    label(steady, "C/N0 (dB-Hz)", "RMS error from 10 s (Hz)", "Accuracy (fig. 5)")
    study.figure("error", figure)
    study.table(
        "error",
        "143 Hz and 50 Hz/s off (fig. 4, 5)",
        ("loop", "filter", "dB-Hz", "locked", "median Hz at 2 s", "RMS Hz from 10 s"),
        rows,
    )
    _manoeuvre(study)
    costs_us = {variant: product_step_us(variant) for variant in _VARIANTS}
    study.table(
        "cost",
        "Cost of a step (table 1)",
        ("filter", "us", "of the full UKF"),
        [(name, cost, cost / costs_us["full"]) for name, cost in costs_us.items()],
    )
