# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' filters without a flowgraph, and the steady state of chen2009's."""

import numpy as np

from .base.records import Floats
from .farlock_python import AdaptiveKalman, AmplitudeEkf, Ellipsoid, ProductKalman

__all__ = [
    "AdaptiveKalman",
    "AmplitudeEkf",
    "Ellipsoid",
    "ProductKalman",
    "ekf_noise_bandwidth_hz",
    "ekf_transfer_function",
    "transition",
]

# The paper's 1000 rad^2/s^3.
PAPER_ACCELERATION_DENSITY_HZ2_PER_S = 1e3 / (2 * np.pi) ** 2


def transition(time_s: float) -> Floats:
    """Moves phase, frequency and rate on."""
    return np.array([[1, time_s, time_s**2 / 2], [0, 1, time_s], [0, 0, 1]])


def ekf_transfer_function(
    cn0_dbhz: float,
    epoch_s: float = 0.002,
    acceleration_density_hz2_per_s: float = PAPER_ACCELERATION_DENSITY_HZ2_PER_S,
    fading_factor: float = 1.007,
) -> tuple[Floats, Floats]:
    """From true to predicted phase (eq. 23), numerator and denominator, in falling powers of z."""
    from scipy.linalg import solve_discrete_are

    if not (epoch_s > 0 and acceleration_density_hz2_per_s > 0 and fading_factor >= 1):
        raise ValueError(
            "epoch_s and acceleration_density_hz2_per_s must be above 0, "
            "and fading_factor at least 1"
        )
    t = epoch_s
    variance = 1 / (2 * 10 ** (cn0_dbhz / 10) * t)  # 1 / rho
    noise = (
        (2 * np.pi) ** 2
        * acceleration_density_hz2_per_s
        * t
        * np.array([[t * t / 3, t / 2], [t / 2, 1]])
    )
    step = fading_factor * transition(t)[:2, :2]
    phase, cross = solve_discrete_are(
        step.T, np.array([[1.0], [0.0]]), noise, np.array([[variance]])
    )[0]
    return np.array([0.0, phase + cross * t, -phase]), np.array(
        [phase + variance, cross * t - 2 * variance - phase, variance]
    )


def ekf_noise_bandwidth_hz(
    cn0_dbhz: float,
    epoch_s: float = 0.002,
    acceleration_density_hz2_per_s: float = PAPER_ACCELERATION_DENSITY_HZ2_PER_S,
    fading_factor: float = 1.007,
) -> float:
    """The one-sided noise bandwidth: eq. 25, without its second 2T."""
    (_, b0, b1), (a0, a1, a2) = ekf_transfer_function(
        cn0_dbhz, epoch_s, acceleration_density_hz2_per_s, fading_factor
    )
    gain = ((b0**2 + b1**2) * (a0 + a2) - 2 * b0 * b1 * a1) / ((a0 - a2) * ((a0 + a2) ** 2 - a1**2))
    return float(gain / (2 * epoch_s))
