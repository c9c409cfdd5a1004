# SPDX-License-Identifier: GPL-3.0-or-later
"""Combining loss, least squares and the complementary filter on array-275."""

from typing import Any

import numpy as np
from gnuradio import gr
from scipy.special import erf

from ..arrays.chain import LIGHT_M_PER_S
from ..arrays.solutions import SolutionSource, solution_dtype, solution_sink
from ..base.records import Floats
from ..blocks import flowgraph
from ..farlock_python import delay_kalman, delay_least_squares
from ..reports.figures import label, new_figure
from ..simulation.array_trial import run_array_trial
from ..simulation.scenarios import ARRAY_SCENARIOS, ring_positions_m
from .study import Study, rms, with_interval

RUNS = 20
SYMBOL_S = 1e-7
CARRIER_HZ = 2e9
DELAY_SIGMA_S = 0.2 * SYMBOL_S
PHASE_SIGMA_CYCLES = 30 / 360
STEPS = 1000
SHOWN = 249  # the paper's antenna 250

_FINE = 40  # points in a symbol


def _delayed_sum(
    sigma: float, antennas: int, seed: int, symbols: int = 2000
) -> tuple[Floats, Floats]:
    """Rectangular symbols, and the mean of their copies with Gaussian delays of `sigma` symbols."""
    draws = np.random.default_rng(seed)
    wave = np.repeat(draws.choice([-1.0, 1.0], symbols), _FINE)
    shifts = np.rint(draws.normal(0, sigma * _FINE, antennas)).astype(int) % len(wave)
    spread = np.fft.rfft(np.bincount(shifts, minlength=len(wave)) / antennas)
    return wave, np.fft.irfft(np.fft.rfft(wave) * spread)


def simulated_loss_db(sigma: float, antennas: int, seed: int) -> float:
    return float(-10 * np.log10(np.mean(_delayed_sum(sigma, antennas, seed)[1] ** 2)))


def derived_loss_db(sigma: Any, antennas: float) -> Any:
    """The sum's power is 1/L + (1 - 1/L) E[1 - |d|]+, with d the delay between two antennas."""
    width = 2 * np.maximum(sigma, 1e-9)
    overlap = erf(1 / width) - width / np.sqrt(np.pi) * (1 - np.exp(-1 / width**2))
    return -10 * np.log10(1 / antennas + (1 - 1 / antennas) * overlap)


def printed_loss_db(sigma: Any, antennas: float) -> Any:
    root = np.sqrt(sigma**2 + 1)
    return -10 * np.log10((1 / antennas + (1 - 1 / antennas) / root) / root)


def filter_errors(position_error_m: float, told_m: float, seed: int) -> dict[str, Floats]:
    """The paper's model through the real blocks: errors in symbols, by step and antenna."""
    draws, positions_m = np.random.default_rng(seed), ring_positions_m()
    count = len(positions_m)
    azimuths = 1.0 + 7.3e-6 * np.arange(STEPS)  # the sky's turn in a tenth of a second
    true_s = (
        -0.7
        * np.column_stack([np.sin(azimuths), np.cos(azimuths)])
        @ positions_m[:, :2].T
        / LIGHT_M_PER_S
    )
    phase_errors = draws.normal(0, PHASE_SIGMA_CYCLES, true_s.shape)
    records = np.zeros(STEPS, solution_dtype(count))
    records["sample"], records["sample_rate_hz"], records["locked"] = 2e6 * np.arange(STEPS), 2e7, 1
    fields = records["antennas"]
    fields["delay_s"] = true_s + draws.normal(0, DELAY_SIGMA_S, true_s.shape)
    fields["phase_cycles"] = (phase_errors - CARRIER_HZ * true_s) % 1
    fields["delay_variance_s2"], fields["phase_variance_cycles2"] = (
        DELAY_SIGMA_S**2,
        PHASE_SIGMA_CYCLES**2,
    )
    fields["amplitude"] = fields["noise_power"] = 1

    surveyed_m = positions_m + draws.normal(0, position_error_m, positions_m.shape)
    fit = delay_least_squares(
        positions_m=surveyed_m.tolist(),
        dimensions=2,
        common_offset=False,
        position_sigma_m=told_m,
        reject_sigmas=0,
    )
    source = SolutionSource(records)
    sinks = {name: solution_sink(count) for name in ("least squares", "eq. 13", "eq. 14")}
    graph = gr.top_block()
    graph.connect(source, fit, sinks["least squares"])
    for name, before in (("eq. 13", source), ("eq. 14", fit)):
        graph.connect(before, delay_kalman(antennas=count, carrier_hz=CARRIER_HZ), sinks[name])
    flowgraph.run(graph, [source, *sinks.values()])
    errors = {"measured": fields["delay_s"] - true_s, "phase": phase_errors / CARRIER_HZ}
    errors |= {name: sink.solutions()["delay_s"] - true_s for name, sink in sinks.items()}
    variances = sinks["least squares"].solutions()["delay_variance_s2"][0] / DELAY_SIGMA_S**2
    return {name: values / SYMBOL_S for name, values in errors.items()} | {"variances": variances}


_STAGES = ("measured", "least squares", "eq. 13", "eq. 14")


def settled_errors(position_error_m: float, told_m: float, seed: int) -> list[float]:
    errors = filter_errors(position_error_m, told_m, seed)
    return [rms(errors[name][STEPS // 2 :, SHOWN]) for name in _STAGES]


def losses_on_samples_db(case: str, seed: int) -> tuple[float, float]:
    blind = {"positions_m": (), "max_delay_s": 4e-6} if case.endswith("without geometry") else {}
    trial = run_array_trial(ARRAY_SCENARIOS[case.split()[0]](seed), **blind)
    return trial.loss_db, trial.loss_to_theory_db


def _combining_loss(study: Study) -> None:
    figure, rows = new_figure(11, 4.5), []
    loss, waveform = figure.subplots(1, 2)
    sigmas, tried = np.linspace(0, 0.5, 101), (0.02, 0.09, 0.3, 0.5)
    for antennas in (10, 100):
        runs = [study.repeat(simulated_loss_db, sigma, antennas) for sigma in tried]
        (line,) = loss.plot(
            sigmas, derived_loss_db(sigmas, antennas), label=f"derived, {antennas} antennas"
        )
        loss.plot(tried, np.mean(runs, axis=1), "o", color=line.get_color())
        rows += [
            (
                antennas,
                sigma,
                with_interval(losses_db, np.mean),
                derived_loss_db(sigma, antennas),
                printed_loss_db(sigma, antennas),
            )
            for sigma, losses_db in zip(tried, runs, strict=True)
        ]
    loss.plot(sigmas, derived_loss_db(sigmas, np.inf), "k", label="derived, without limit")
    loss.plot(sigmas, printed_loss_db(sigmas, np.inf), "k--", label="printed formula")
    loss.plot(sigmas, 5 * np.log10(sigmas**2 + 1), "k:", label="printed limit")
    label(loss, "Delay error (symbols)", "Loss (dB)", "Fig. 1; dots are simulated")
    for wave, name in zip(
        _delayed_sum(0.3, 100, study.first_seed, 20), ("sent", "combined"), strict=True
    ):
        waveform.plot(np.arange(len(wave)) / _FINE, wave, label=name)
    label(waveform, "Time (symbols)", title="Fig. 2: 100 antennas, 0.3 symbol")
    study.figure("loss", figure)
    study.table(
        "loss",
        "Loss of signal power in dB, for rectangular symbols",
        ("antennas", "sigma", "simulated", "derived", "printed"),
        rows,
    )


def _draw_filters(study: Study) -> None:
    errors, positions_m = filter_errors(0.0, 0.0, study.first_seed), ring_positions_m()
    figure = new_figure(10, 7.5)
    (places, variances), before_after = figure.subplots(2, 2)
    places.plot(*positions_m[:, :2].T, ".")
    places.plot(*positions_m[SHOWN, :2], "o", label="antenna 250")
    places.set_aspect("equal")
    variances.plot(np.arange(1, len(positions_m) + 1), errors["variances"])
    label(places, "East (m)", "North (m)", "Fig. 4a")
    label(variances, "Antenna", "Variance after over before", "Fig. 4b")
    for axes, name, letter in zip(before_after, _STAGES, "cd", strict=False):
        axes.plot(errors[name][:, SHOWN], linewidth=0.5)
        label(axes, "Step", "Delay error (symbols)", f"Fig. 4{letter}: {name}")
    study.figure("least-squares", figure)

    figure = new_figure(9, 9)
    for axes, name, letter in zip(
        figure.subplots(5, sharex=True), ("measured", "phase", *_STAGES[1:]), "abcde", strict=True
    ):
        axes.plot(errors[name][:, SHOWN], linewidth=0.6)
        label(axes, "Step" if letter == "e" else "", "Symbols", f"Fig. 5{letter}: {name}")
    study.figure("kalman", figure)
    study.table(
        "projection",
        "The projection",
        ("trace", "antenna 250's variance falls by"),
        [(errors["variances"].sum(), 1 / errors["variances"][SHOWN])],
    )


def run(study: Study) -> None:
    _combining_loss(study)
    _draw_filters(study)
    figure, errors_m = new_figure(7, 4.5), (0.01, 0.1, 0.3, 1.0, 3.0)
    cases = [(0.0, 0.0)] + [(error_m, told * error_m) for told in (0, 1) for error_m in errors_m]
    results = [study.repeat(settled_errors, *case) for case in cases]
    rows = [
        (*case, *map(with_interval, result.T)) for case, result in zip(cases, results, strict=True)
    ]
    study.table(
        "delays",
        "Antenna 250's RMS error in symbols, steps 500 to 1000",
        ("position error m", "told m", *_STAGES),
        rows,
    )
    axes, curves = (
        figure.subplots(),
        rms(np.array(results[1:]), axis=1).reshape(2, len(errors_m), -1),
    )
    axes.loglog(errors_m, curves[0, :, 2], "o-", label="eq. 13")
    axes.loglog(errors_m, curves[0, :, 3], "o-", label="eq. 14")
    axes.loglog(errors_m, curves[1, :, 3], "x--", label="eq. 14, told the positions' sigma")
    label(axes, "Error of the positions (m)", "Delay error (symbols)", "When the survey is off")
    study.figure("positions", figure)
    study.table(
        "samples",
        "Loss in dB on samples, through correlator and combiner",
        ("array", "to a combiner given the truth", "to the sum of the SNRs"),
        [
            (
                case,
                *(
                    with_interval(losses, np.mean)
                    for losses in study.repeat(losses_on_samples_db, case).T
                ),
            )
            for case in ("array-275", "array-275 without geometry", "array-8")
        ],
    )
