# SPDX-License-Identifier: GPL-3.0-or-later
"""The ellipsoid through the 100 s flight, under bounded and under Gaussian noise."""

import numpy as np

from ..base.records import Floats
from ..benchmarks.steps import ellipsoid_step_us
from ..farlock_python import ellipsoid_tracker
from ..filters import Ellipsoid, transition
from ..reports.figures import label, new_figure
from ..simulation.scenarios import FLIGHT_BOUNDS, flight_carrier, gps_flight
from ..simulation.trial import make_samples, run_trial
from .gps_channel import CHANNEL_COLUMNS, channel_cells, channel_figures
from .study import Study, rms, share, with_interval

RUNS = 20
_EPOCH_S = 0.001
_BOUND_CYCLES = 15 / 360
_CRITERIA = ("trace", "log-det")


def _fly(criterion: str, seed: int) -> tuple[Floats, Floats, Floats, int]:
    """The paper's own model: the truth, the errors, the shapes and the count of violations."""
    scenario = flight_carrier(seed).changed(sample_rate_hz=1 / _EPOCH_S, cn0_dbhz=np.inf)
    truth = make_samples(scenario, _EPOCH_S)[1]
    states = np.column_stack([truth.phase_cycles, truth.frequency_hz, truth["rate_hz_per_s"]])
    states -= np.outer(truth.time_s, [states[0, 1], 0, 0]) + states[0]
    ellipsoid = Ellipsoid(criterion)
    ellipsoid.shape = (3 / (2 * np.pi)) ** 2 * np.eye(3)  # the paper's E0 = 3 I, in radians
    push = FLIGHT_BOUNDS["max_jerk_hz_per_s2"] * np.array(
        [_EPOCH_S**3 / 6, _EPOCH_S**2 / 2, _EPOCH_S]
    )
    measured = states[:-1, 0] + np.random.default_rng(seed).uniform(
        -_BOUND_CYCLES, _BOUND_CYCLES, len(states) - 1
    )
    centres, shapes, violations = ellipsoid.run(
        measured, transition(_EPOCH_S), push, np.array([1.0, 0, 0]), _BOUND_CYCLES
    )
    return states[1:], centres - states[1:], shapes, violations


def bounded(criterion: str, seed: int) -> tuple[float, int, float, float]:
    """How far out the truth came (1 is the surface), violations, and the RMS errors."""
    _, errors, shapes, violations = _fly(criterion, seed)
    reach = np.sqrt(
        np.einsum("ki,ki->k", errors, np.linalg.solve(shapes, errors[..., None])[..., 0])
    )
    return reach.max(), violations, 360 * rms(errors[:, 0]), rms(errors[:, 1])


def _gaussian(
    bound_deg: float, cn0_dbhz: float, seed: int
) -> tuple[bool, float, float, float, float]:
    scenario = flight_carrier(seed).changed(cn0_dbhz=cn0_dbhz)
    tracker = ellipsoid_tracker(
        scenario.sample_rate_hz,
        start_frequency_hz=scenario.source["frequency_hz"],
        phase_bound_deg=bound_deg,
        epoch_s=_EPOCH_S if bound_deg else 0.0,
        **scenario.known,
    )
    trial = run_trial(scenario, tracker)
    error_cycles, track = trial.phase_error_cycles(), trial.track
    outside = (np.abs(error_cycles) > track["phase_bound_cycles"]) | (
        np.abs(trial.error_hz) > track["frequency_bound_hz"]
    )
    return (
        not trial.is_lost(),
        track["bound_violations"].max(),
        100 * outside.mean(),
        360 * rms(error_cycles),
        trial.rms_hz(),
    )


def through_channel(cn0_dbhz: float, seed: int) -> tuple[bool, float, float, int]:
    return channel_figures(gps_flight(seed, cn0_dbhz, [14]), tracker="ellipsoid", **FLIGHT_BOUNDS)


def _draw(study: Study) -> None:
    states, errors, shapes, _ = _fly("trace", study.first_seed)
    figure = new_figure(10, 7)
    (motion, doppler), error_axes = figure.subplots(2, 2, sharex=True)
    time_s = np.arange(len(states)) * _EPOCH_S
    motion.plot(time_s, states[:, 2] / 51.5)
    doppler.plot(time_s, states[:, 1])
    label(motion, y="Acceleration (g)", title="The flight (fig. 3)")
    label(doppler, y="Doppler (Hz)", title="Fig. 4")
    for axes, state, scale, name in (
        (error_axes[0], 0, 360, "Phase error (degrees)"),
        (error_axes[1], 1, 1, "Frequency error (Hz)"),
    ):
        bound = scale * np.sqrt(shapes[::10, state, state])
        axes.fill_between(time_s[::10], -bound, bound, color="0.85", label="guaranteed")
        axes.plot(time_s[::10], scale * errors[::10, state], linewidth=0.4)
        axes.set_ylim(-2 * np.median(bound), 2 * np.median(bound))
        label(axes, "Time (s)", name, "Noise within 15 degrees (fig. 5)")
    study.figure("flight", figure)


def run(study: Study) -> None:
    _draw(study)
    rows = []
    for criterion in _CRITERIA:
        reach, violations, phase_deg, frequency_hz = study.repeat(bounded, criterion).T
        rows.append(
            (
                criterion,
                share(reach <= 1),
                reach.max(),
                int(violations.sum()),
                with_interval(phase_deg),
                with_interval(frequency_hz),
                ellipsoid_step_us(criterion),
            )
        )
    study.table(
        "bounded",
        "Noise uniform within 15 degrees",
        (
            "criterion",
            "always inside",
            "farthest",
            "violations",
            "phase deg",
            "frequency Hz",
            "us a step",
        ),
        rows,
    )
    loop_rows = []
    for name, bound_deg in (("15 deg, 1 ms", 15.0), ("default", 0.0)):
        for cn0_dbhz in (38.0, 45.0):
            held, *figures = study.repeat(_gaussian, bound_deg, cn0_dbhz).T
            loop_rows.append(
                (
                    name,
                    cn0_dbhz,
                    share(held),
                    *(with_interval(values, np.mean) for values in figures),
                )
            )
    study.table(
        "gaussian",
        "The tracker block in Gaussian noise",
        ("bound", "dB-Hz", "held", "violations", "% of rows outside", "phase deg", "frequency Hz"),
        loop_rows,
    )
    study.table(
        "channel",
        "The flight through the whole GPS channel at 5 MS/s, IF 1.42 MHz",
        ("dB-Hz", *CHANNEL_COLUMNS),
        [(level, *channel_cells(study.repeat(through_channel, level))) for level in (38.0, 45.0)],
    )
