# SPDX-License-Identifier: GPL-3.0-or-later
"""The cost of one step of the filters that their papers call expensive."""

from collections.abc import Iterator

import numpy as np

from ..filters import Ellipsoid, ProductKalman, transition
from .timing import Result, best_seconds

_STEPS = 50_000


def product_step_us(variant: str) -> float:
    products = 1 + np.random.default_rng(1).normal(size=2 * _STEPS).view(complex)
    return (
        best_seconds(
            lambda: lambda: ProductKalman(variant).run(products, 1.0, 0.0025, 1.0, 1e-4 * np.eye(3))
        )
        / _STEPS
        * 1e6
    )


def ellipsoid_step_us(criterion: str) -> float:
    phases = np.random.default_rng(1).uniform(-0.04, 0.04, _STEPS)
    model = (
        transition(1e-3),
        np.array([1e-9 / 6, 1e-6 / 2, 1e-3]) * 2000,
        np.array([1.0, 0, 0]),
        0.04,
    )
    return best_seconds(lambda: lambda: Ellipsoid(criterion).run(phases, *model)) / _STEPS * 1e6


def measure(scale: float) -> Iterator[Result]:
    ekf_us = product_step_us("ekf")
    yield Result("cross-product EKF", ekf_us, "us a step")
    costs_us = {f"{variant} UKF": product_step_us(variant) for variant in ("simplified", "full")}
    costs_us |= {
        f"ellipsoid by {criterion}": ellipsoid_step_us(criterion)
        for criterion in ("trace", "log-det")
    }
    for name, cost_us in costs_us.items():
        yield Result(name, cost_us, "us a step", f"{cost_us / ekf_us:.3g}x EKF")
