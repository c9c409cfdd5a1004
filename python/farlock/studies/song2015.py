# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixed, Sage-Husa, robust and weighted adaptive Kalman filters on `pull-in`."""

from typing import Any

import numpy as np
from scipy.special import erfc

from ..blocks.flowgraph import SampleCollector
from ..farlock_python import acquisition, kalman_tracker
from ..filters import AdaptiveKalman, transition
from ..reports.figures import label, new_figure
from ..simulation.scenarios import Scenario, manoeuvre, pull_in
from ..simulation.trial import Trial, make_samples, run_trial
from .study import Study, rms, share, with_interval

RUNS = 100
_SETTLED_S = 2.0
_BANDWIDTH_HZ = 3.0  # every filter starts from the same Q at every C/N0
_LEVELS_DBHZ = (24.0, 27.0, 30.0, 33.0)
_FILTERS: dict[str, dict[str, Any]] = {
    "fixed": {"mode": "fixed"},
    "Sage-Husa as printed": {"mode": "sage-husa-printed"},
    "Sage-Husa guarded": {"mode": "sage-husa"},
    "robust": {"mode": "robust"},
    "weighted as printed": {"mode": "weighted-printed"},
    "weighted without g": {"mode": "weighted", "innovation_weight": False},
    "weighted": {"mode": "weighted"},
}
# Eq. 39 reads as white jitter, its text as a random walk. The paper's largest is 0.5.
_IMPAIRMENTS: dict[str, dict[str, float]] = {
    "none": {},
    "jitter 0.25 rad": {"phase_jitter_rad": 0.25},
    "jitter 0.5 rad": {"phase_jitter_rad": 0.5},
    "walk 0.05 rad^2/s": {"phase_walk_rad2_per_s": 0.05},
    "walk 0.5 rad^2/s": {"phase_walk_rad2_per_s": 0.5},
}
# Eq. 26 adds an offset to some observations. It is given in deviations of the noise.
_OUTLIER_SIGMAS = 10.0
_OUTLIER_SHARES = (0.0, 0.02, 0.1)
_EPOCH_S = 0.01


def _scenario(cn0_dbhz: float, seed: int) -> Scenario:
    return pull_in(seed, 30.0, 15.0).changed(cn0_dbhz=cn0_dbhz)


def _track(
    scenario: Scenario, name: str, scale: float, interval_s: float = 0.1, samples: Any = None
) -> Trial:
    tracker = kalman_tracker(
        scenario.sample_rate_hz,
        bandwidth_hz=_BANDWIDTH_HZ,
        measurement_variance_scale=scale,
        interval_s=interval_s,
        **scenario.known,
        **scenario.start,
        **_FILTERS[name],
    )
    return run_trial(scenario, tracker, interval_s=interval_s, samples=samples)


def accuracy(
    name: str, scale: float, cn0_dbhz: float, impairment: str, seed: int
) -> tuple[bool, float]:
    """Whether the run locked, and its RMS error."""
    trial = _track(_scenario(cn0_dbhz, seed).changed(**_IMPAIRMENTS[impairment]), name, scale)
    return not trial.is_lost(_SETTLED_S), trial.rms_hz(_SETTLED_S)


def outlier_error_hz(name: str, outlier_share: float, seed: int) -> float:
    """The filter alone, on 20 s of phases at 24 dB-Hz, with R known.

    A tracker's loop cuts bursts of noise before its filter sees them, so it would hide the filter.
    """
    draws, count = np.random.default_rng(seed), round(20 / _EPOCH_S)
    variance = 1 / (2 * 10**2.4 * _EPOCH_S * (2 * np.pi) ** 2)
    offsets = (draws.uniform(size=count) < outlier_share) * draws.choice([-1, 1], count)
    phases_cycles = np.sqrt(variance) * (draws.normal(size=count) + _OUTLIER_SIGMAS * offsets)
    # A step of the rate, for the same bandwidths as in the trackers.
    push = transition(_EPOCH_S)[:, 2]
    process, floor = (
        (1.2 * bandwidth_hz) ** 6 * variance * _EPOCH_S**2 * np.outer(push, push)
        for bandwidth_hz in (_BANDWIDTH_HZ, 0.4 * _BANDWIDTH_HZ)
    )
    kalman = AdaptiveKalman(variance * np.eye(3), **_FILTERS[name])
    states, _ = kalman.run(phases_cycles, _EPOCH_S, variance, process, floor)
    return float(rms(states[round(_SETTLED_S / _EPOCH_S) :, 1]))


def manoeuvre_error(name: str, cn0_dbhz: float, seed: int) -> tuple[bool, float]:
    """Whether the run is held, and its RMS error. The filter is told only the bounds."""
    scenario = manoeuvre(seed, random_timing=True).changed(cn0_dbhz=cn0_dbhz)
    search = acquisition(scenario.sample_rate_hz, **scenario.known)
    tracker = kalman_tracker(scenario.sample_rate_hz, **scenario.known, **_FILTERS[name])
    trial = run_trial(scenario, search, tracker)
    return not trial.is_lost(), trial.rms_hz()


def _bit_errors(name: str, cn0_dbhz: float, seed: int) -> float:
    """The carrier-free output is summed over the true symbols, to judge the carrier alone."""
    scenario, output = _scenario(cn0_dbhz, seed), SampleCollector()
    _track(scenario, name, 0.1, samples=output)
    data = make_samples(
        scenario.changed(cn0_dbhz=np.inf, frequency_hz=0.0, rate_hz_per_s=0.0, phase_cycles=0.0)
    )[0].real
    length = round(scenario.sample_rate_hz / 100)
    first = (np.flatnonzero(np.diff(np.sign(data)))[0] + 1) % length + round(
        _SETTLED_S * scenario.sample_rate_hz
    )
    count = (len(data) - first) // length
    sums = (
        (output.samples().real * data)[first : first + count * length]
        .reshape(count, length)
        .sum(axis=1)
    )
    wrong = float(np.mean(sums < 0))
    return min(wrong, 1 - wrong)


def _error_against_cn0(study: Study) -> None:
    figure, rows = new_figure(10, 4.5), []
    for axes, (scale, title) in zip(
        figure.subplots(1, 2, sharey=True),
        ((1.0, "R known"), (0.1, "R started at a tenth")),
        strict=True,
    ):
        for name in _FILTERS:
            curve = []
            for cn0_dbhz in _LEVELS_DBHZ:
                locked, error_hz = study.repeat(accuracy, name, scale, cn0_dbhz, "none").T
                rows.append(
                    (title, name, cn0_dbhz, share(locked), with_interval(error_hz[locked > 0]))
                )
                curve.append(rms(error_hz[locked > 0]))
            axes.semilogy(_LEVELS_DBHZ, curve, "o-", label=name)
        label(axes, "C/N0 (dB-Hz)", "RMS frequency error (Hz)", title)
    study.table(
        "error",
        "Error from 2 s on, in the runs that lock (fig. 3, 4)",
        ("noise", "filter", "dB-Hz", "locked", "RMS Hz"),
        rows,
    )
    study.figure("error", figure)


def _one_run(study: Study) -> None:
    figure = new_figure(10, 7)
    (innovations, variances), gains = figure.subplots(2, 2, sharex=True)
    for name in ("fixed", "Sage-Husa guarded", "weighted"):
        track = _track(_scenario(24.0, study.first_seed), name, 0.1, 0.01).track
        variances.semilogy(track.time_s, track["measurement_variance_cycles2"], label=name)
        for axes, field in zip(gains, ("phase_gain", "frequency_gain_per_s"), strict=True):
            axes.semilogy(track.time_s, track[field], label=name)
    innovations.plot(
        track.time_s,
        track["innovation_cycles"],
        color="0.7",
        linewidth=0.5,
        label="before the weight",
    )
    innovations.plot(
        track.time_s, track["weighted_innovation_cycles"], linewidth=0.5, label="after"
    )
    label(innovations, y="Innovation (cycles)", title="24 dB-Hz, R started at a tenth (fig. 2, 5)")
    label(variances, y="R (cycles\u00b2)")
    label(gains[0], "Time (s)", "K(1,1)")
    label(gains[1], "Time (s)", "K(2,1) (1/s)")
    study.figure("gains", figure)


def _phase_noise(study: Study) -> None:
    figure, rows = new_figure(10, 4.5), []
    axes = figure.subplots()
    for place, name in enumerate(("fixed", "Sage-Husa guarded", "robust", "weighted")):
        heights = []
        for impairment in _IMPAIRMENTS:
            locked, error_hz = study.repeat(accuracy, name, 0.1, 24.0, impairment).T
            rows.append((name, impairment, share(locked), with_interval(error_hz[locked > 0])))
            heights.append(rms(error_hz[locked > 0]))
        axes.bar(np.arange(len(heights)) + 0.2 * (place - 1.5), heights, 0.2, label=name)
    axes.set_xticks(range(len(_IMPAIRMENTS)), _IMPAIRMENTS)
    label(axes, y="RMS frequency error (Hz)", title="24 dB-Hz, R started at a tenth (fig. 6)")
    study.table(
        "phase-noise",
        "Phase noise at 24 dB-Hz (fig. 6)",
        ("filter", "impairment", "locked", "RMS Hz"),
        rows,
    )
    study.figure("phase-noise", figure)


def _outliers(study: Study) -> None:
    names = [name for name in _FILTERS if name != "Sage-Husa as printed"]
    study.table(
        "outliers",
        "The filters alone at 24 dB-Hz, with outliers of 10 sigma (eq. 26): RMS Hz",
        ("filter", *(f"{100 * part:.0f} % outliers" for part in _OUTLIER_SHARES)),
        [
            (
                name,
                *(
                    with_interval(study.repeat(outlier_error_hz, name, part))
                    for part in _OUTLIER_SHARES
                ),
            )
            for name in names
        ],
    )


def _manoeuvre(study: Study) -> None:
    rows = []
    for name in ("fixed", "weighted as printed", "weighted"):
        for cn0_dbhz in (29.0, 45.0, 80.0):
            held, error_hz = study.repeat(manoeuvre_error, name, cn0_dbhz).T
            rows.append((name, cn0_dbhz, share(held), with_interval(error_hz[held > 0])))
    study.table("manoeuvre", "On `manoeuvre`", ("filter", "dB-Hz", "held", "RMS Hz"), rows)


def _bit_error_rate(study: Study) -> None:
    levels_dbhz = np.array([22.0, 24.0, 26.0])
    ideal = erfc(np.sqrt(10 ** (levels_dbhz / 10) / 100)) / 2
    figure, rows = new_figure(6, 4.5), []
    axes = figure.subplots()
    axes.semilogy(levels_dbhz, ideal, "k--", label="no phase error (eq. 37)")
    for name in ("fixed", "Sage-Husa guarded", "weighted"):
        rates = [study.repeat(_bit_errors, name, cn0_dbhz) for cn0_dbhz in levels_dbhz]
        rows += [
            (name, level, with_interval(rate, np.mean), best)
            for level, rate, best in zip(levels_dbhz, rates, ideal, strict=True)
        ]
        axes.semilogy(levels_dbhz, np.mean(rates, axis=1), "o-", label=name)
    label(
        axes,
        "C/N0 (dB-Hz)",
        "Bit error rate",
        "R started at a tenth; a slip inverts all later bits",
    )
    study.table("ber", "Bit error rate", ("filter", "dB-Hz", "BER", "ideal"), rows)
    study.figure("ber", figure)


def run(study: Study) -> None:
    _error_against_cn0(study)
    _one_run(study)
    _phase_noise(study)
    _outliers(study)
    _manoeuvre(study)
    _bit_error_rate(study)
