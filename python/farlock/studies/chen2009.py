# SPDX-License-Identifier: GPL-3.0-or-later
"""The EKF's ways to get the amplitude, over the paper's 20 dB."""

from typing import Any

import numpy as np

from ..base.records import Floats
from ..farlock_python import ekf_tracker
from ..filters import PAPER_ACCELERATION_DENSITY_HZ2_PER_S, ekf_noise_bandwidth_hz
from ..reports.figures import label, new_figure
from ..simulation.scenarios import gps_sky, steady
from ..simulation.trial import run_trial
from .gps_channel import CHANNEL_COLUMNS, channel_cells, channel_figures
from .study import Study, rms, share, with_interval

RUNS = 100
# The paper's input SNR, in the 4.092 MHz of its real samples.
SNRS_DB = (-39.0, -34.0, -29.0, -24.0, -19.0)
BAND_DBHZ = 66.1
_EPOCH_S = 0.002
_DOPPLER_HZ = 20.0
_SETTLED_S = 1.0
_FIXED_AT_DB = {"fixed low": -39.0, "fixed middle": -29.0, "fixed high": -19.0}
_METHODS = ("known", "estimated", "envelope", *_FIXED_AT_DB)


def _amplitude(snr_db: float) -> float:
    return float(10 ** (snr_db / 20))


def _settings(method: str, snr_db: float) -> dict[str, Any]:
    """Only `known`, the paper's yardstick, is told the true amplitude."""
    given_db = snr_db if method == "known" else _FIXED_AT_DB.get(method)
    return {
        "amplitude_method": method.split()[0],
        "amplitude": 0.0 if given_db is None else _amplitude(given_db),
    }


def errors(method: str, snr_db: float, seed: int) -> Floats:
    """The errors of phase in degrees and of frequency in Hz, at every epoch."""
    scenario = steady(seed).changed(
        sample_rate_hz=8e3,
        frequency_hz=1e3 + _DOPPLER_HZ,
        phase_cycles=np.random.default_rng(seed).uniform(),
        amplitude=_amplitude(snr_db),
        cn0_dbhz=snr_db + BAND_DBHZ,
        duration_s=3.0,
    )
    tracker = ekf_tracker(
        8e3,
        start_frequency_hz=1e3,
        start_uncertainty_hz=2 * _DOPPLER_HZ,
        pull_in=False,
        rate_aid=False,
        epoch_s=_EPOCH_S,
        interval_s=_EPOCH_S,
        acceleration_density_hz2_per_s=PAPER_ACCELERATION_DENSITY_HZ2_PER_S,
        **_settings(method, snr_db),
    )
    trial = run_trial(scenario, tracker, interval_s=_EPOCH_S)
    return np.array([360 * trial.phase_error_cycles(), trial.error_hz])


def _convergence_s(error_hz: Floats) -> Floats:
    """When the error, averaged over 50 ms, first comes within 2 % of the Doppler shift."""
    sums = np.cumsum(error_hz, axis=1)
    near = np.abs(sums[:, 25:] - sums[:, :-25]) / 25 < 0.02 * _DOPPLER_HZ
    return np.where(near.any(axis=1), near.argmax(axis=1), near.shape[1]) * _EPOCH_S


def through_channel(snr_db: float, seed: int) -> tuple[bool, float, float, int]:
    """The paper's own signal: C/A code with data, as real samples. It is known to be at rest."""
    scenario = gps_sky(seed, snr_db + BAND_DBHZ, [14]).changed(
        sample_rate_hz=8.184e6, if_hz=1.405e6, real_samples=True, duration_s=3.0
    )
    return channel_figures(
        scenario,
        if_hz=1.405e6,
        tracker="ekf",
        max_rate_hz_per_s=10.0,
        max_jerk_hz_per_s2=10.0,
        max_doppler_hz=5e3,
    )


def run(study: Study) -> None:
    _compare_amplitudes(study)
    study.table(
        "channel",
        "The whole GPS channel at 8.184 MS/s, IF 1.405 MHz",
        ("SNR dB", *CHANNEL_COLUMNS),
        [(snr_db, *channel_cells(study.repeat(through_channel, snr_db))) for snr_db in SNRS_DB],
    )


def _compare_amplitudes(study: Study) -> None:
    figure, rows = new_figure(10, 8), []
    (phase_axes, frequency_axes), (time_axes, example_axes) = figure.subplots(2, 2)
    known_hz: dict[float, float] = {}
    for method in _METHODS:
        curves = []
        for snr_db in SNRS_DB:
            results = study.repeat(errors, method, snr_db)
            phase_deg, frequency_hz = rms(results[:, :, round(_SETTLED_S / _EPOCH_S) :], axis=2).T
            good, times_s = phase_deg < 45, _convergence_s(results[:, 1])
            known_hz.setdefault(snr_db, rms(frequency_hz[good]))
            excess_db = f"{20 * np.log10(rms(frequency_hz[good]) / known_hz[snr_db]):+.2f}"
            rows.append(
                (
                    method,
                    snr_db,
                    share(good),
                    with_interval(phase_deg[good]),
                    with_interval(frequency_hz[good]),
                    excess_db,
                    with_interval(times_s, np.median),
                )
            )
            curves.append((rms(phase_deg[good]), rms(frequency_hz[good]), np.median(times_s)))
            if snr_db == SNRS_DB[0]:
                example_axes.plot(
                    np.arange(400) * _EPOCH_S, results[0, 1, :400], linewidth=0.8, label=method
                )
        for axes, curve in zip(
            (phase_axes, frequency_axes, time_axes), np.transpose(curves), strict=True
        ):
            axes.semilogy(SNRS_DB, curve, "o-" if method != "estimated" else "x--", label=method)
    label(phase_axes, "Input SNR (dB)", "RMS phase error (degrees)", "Fig. 1a")
    label(frequency_axes, "Input SNR (dB)", "RMS frequency error (Hz)", "Fig. 1b")
    label(time_axes, "Input SNR (dB)", "Median time to converge (s)", "Fig. 2")
    label(example_axes, "Time (s)", "Frequency error (Hz)", "One run at -39 dB (fig. 3)")
    study.figure("amplitude", figure)
    study.table(
        "amplitude",
        "Errors from 1 s on, in the runs that converge",
        (
            "amplitude",
            "SNR dB",
            "converged",
            "phase deg",
            "frequency Hz",
            "dB over known",
            "median s to converge",
        ),
        rows,
    )
    study.table(
        "bandwidth",
        "Steady noise bandwidth (eq. 25)",
        ("SNR dB", "Hz"),
        [(snr_db, ekf_noise_bandwidth_hz(snr_db + BAND_DBHZ)) for snr_db in SNRS_DB],
    )
