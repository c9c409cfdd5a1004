# SPDX-License-Identifier: GPL-3.0-or-later
"""The core filters against filterpy, cvxpy and numerical integration."""

import cvxpy
import numpy as np
import pytest
from filterpy import kalman
from gnuradio.farlock import filters
from scipy import linalg, signal

EPOCH_S = 0.01
STEP = filters.transition(EPOCH_S)
ROW = np.array([[1, EPOCH_S / 2, EPOCH_S**2 / 6]])
ZERO = np.zeros((3, 3))


def positive_matrix(draws, scale=1.0):
    root = draws.normal(size=(3, 3))
    return scale * (root @ root.T + 0.1 * np.eye(3))


def linear_oracle(covariance):
    oracle = kalman.KalmanFilter(3, 1)
    oracle.P, oracle.F, oracle.H = covariance.copy(), STEP, ROW
    return oracle


def test_fixed_filter_is_filterpys():
    draws = np.random.default_rng(1)
    start, process = positive_matrix(draws), positive_matrix(draws, 1e-3)
    ours, oracle = filters.AdaptiveKalman(start), linear_oracle(start)
    for phase in draws.normal(size=200):
        ours.run([phase], EPOCH_S, 0.3, process, ZERO)
        oracle.update(phase, R=0.3)
        oracle.predict(Q=process)
    np.testing.assert_allclose(ours.state, oracle.x.ravel(), rtol=1e-9)
    np.testing.assert_allclose(ours.covariance, oracle.P, rtol=1e-9)


@pytest.mark.parametrize("mode", ["weighted", "weighted-printed"])
@pytest.mark.parametrize("weight", [False, True])
def test_ud_filter_is_filterpys_with_the_papers_adaptation(weight, mode):
    draws = np.random.default_rng(2)
    start, process, floor, variance = (
        positive_matrix(draws),
        positive_matrix(draws, 1e-3),
        1e-6 * np.eye(3),
        0.5,
    )
    ours, oracle = (
        filters.AdaptiveKalman(start, mode=mode, innovation_weight=weight),
        linear_oracle(start),
    )
    # Innovations of one sign are motion to the mended filter, and outliers to the printed one.
    is_mended = mode == "weighted"
    for k, size in enumerate(np.abs(draws.normal(size=200)), 1):
        innovation = (-1) ** k * size if is_mended else size
        predicted = (ROW @ oracle.x).item()
        ours.run([predicted + innovation], EPOCH_S, variance, process, floor)
        ratio = innovation**2 / ((ROW @ oracle.P @ ROW.T).item() + variance)
        variance *= 1.05 ** (ratio - 1)
        innovation /= max(ratio, 1) if weight else 1
        oracle.update(predicted + innovation, R=variance)
        fading = 0.02 / (1 - 0.98 ** (k + 1))
        process = (1 - fading) * process + fading * innovation**2 * oracle.K @ oracle.K.T
        oracle.predict(Q=process + is_mended * floor)
    assert ours.measurement_variance == pytest.approx(variance, rel=1e-8)
    np.testing.assert_allclose(ours.state, oracle.x.ravel(), rtol=1e-7)
    np.testing.assert_allclose(ours.covariance, oracle.P, rtol=1e-7)


def test_sage_husa_as_printed_follows_eq_3_to_11():
    draws = np.random.default_rng(3)
    process, variance = positive_matrix(draws, 1e-2), 1.0
    state, covariance, drift, bias = np.zeros(3), positive_matrix(draws), np.zeros(3), 0.0
    predicted, spread = STEP @ state, STEP @ covariance @ STEP.T + process
    ours = filters.AdaptiveKalman(spread, mode="sage-husa-printed")
    for k, phase in enumerate(draws.normal(size=12), 1):
        ours.run([phase], EPOCH_S, variance, process, ZERO)
        row, fading = ROW[0], 0.02 / (1 - 0.98 ** (k + 1))
        gain, innovation = (
            spread @ row / (row @ spread @ row + variance),
            phase - row @ predicted - bias,
        )
        new_state, new_covariance = (
            predicted + gain * innovation,
            spread - np.outer(gain, row @ spread),
        )
        drift += fading * (new_state - STEP @ state - drift)
        process = process + fading * (
            innovation**2 * np.outer(gain, gain)
            + new_covariance
            - STEP @ covariance @ STEP.T
            - process
        )
        bias += fading * (phase - row @ predicted - bias)
        variance += fading * (innovation**2 - row @ spread @ row - variance)
        state, covariance = new_state, new_covariance
        predicted, spread = STEP @ state + drift, STEP @ covariance @ STEP.T + process
    np.testing.assert_allclose(ours.state, predicted, rtol=1e-7)
    np.testing.assert_allclose(ours.covariance, spread, rtol=1e-7)


def test_weighted_covariances_stay_positive_for_1e7_steps_with_outliers():
    draws = np.random.default_rng(4)
    ours, floor = filters.AdaptiveKalman(np.eye(3), mode="weighted"), np.diag([0, 0, 1e-6])
    for _ in range(10):
        phases = draws.normal(size=10**6) * np.where(draws.uniform(size=10**6) < 0.01, 50, 0.05)
        states, least = ours.run(phases, EPOCH_S, 2.5e-4, floor, floor)
        assert least > 0
        assert np.isfinite(states).all()
        assert np.linalg.eigvalsh(ours.process_noise).min() > -1e-18
    assert np.median(np.abs(states[:, 0])) < 0.1


def seen(state):
    return 0.8 * np.array(
        [np.cos(2 * np.pi * EPOCH_S * state[0]), np.sin(2 * np.pi * EPOCH_S * state[0])]
    )


@pytest.mark.parametrize("variant", ["simplified", "full", "ekf"])
def test_product_filters_are_filterpys(variant):
    draws = np.random.default_rng(5)
    ours, process = filters.ProductKalman(variant), positive_matrix(draws, 1e-2)
    points = kalman.MerweScaledSigmaPoints(3, alpha=0.01, beta=2, kappa=0)
    if variant == "ekf":
        oracle = kalman.ExtendedKalmanFilter(3, 2)
        oracle.F, oracle.x = STEP, np.zeros(3)
    else:
        oracle = kalman.UnscentedKalmanFilter(
            3, 2, EPOCH_S, seen, lambda state, _: STEP @ state, points
        )
    ours.covariance = oracle.P = positive_matrix(draws, 10)
    oracle.Q, oracle.R = process, 0.2 * np.eye(2)

    def jacobian(state):
        return np.outer(seen(state)[::-1] * [-1, 1], [2 * np.pi * EPOCH_S, 0, 0])

    for product in seen([7.0]) + draws.normal(scale=0.45, size=(200, 2)):
        ours.predict(EPOCH_S, process)
        ours.update(complex(*product), 0.8, EPOCH_S, 0.2)
        oracle.predict()
        if variant == "ekf":
            oracle.update(product, jacobian, seen)
        else:
            oracle.sigmas_f = points.sigma_points(oracle.x, oracle.P)  # eq. 13 draws them anew
            oracle.update(product)
    np.testing.assert_allclose(ours.state, oracle.x, rtol=1e-6)
    np.testing.assert_allclose(ours.covariance, oracle.P, rtol=1e-6)


def test_amplitude_ekf_is_filterpys():
    draws, t = np.random.default_rng(6), 0.002
    ours, oracle = filters.AmplitudeEkf(), kalman.ExtendedKalmanFilter(3, 2)
    ours.state = oracle.x = np.array([0.5, 0.1, 15.0])
    ours.covariance = oracle.P = positive_matrix(draws, 0.01) * np.outer([1, 1, 50], [1, 1, 50])
    oracle.F, oracle.R = linalg.block_diag(1, [[1, t], [0, 1]]), 0.1 * np.eye(2)
    oracle.Q = linalg.block_diag(1e-4, 25 * t * np.array([[t * t / 3, t / 2], [t / 2, 1]]))

    def iq(state):
        return state[0] * np.array([np.cos(2 * np.pi * state[1]), np.sin(2 * np.pi * state[1])])

    def jacobian(state):
        return np.column_stack(
            [iq(state) / state[0], 2 * np.pi * iq(state)[::-1] * [-1, 1], [0, 0]]
        )

    for k in range(300):
        prompt = iq([1, 20 * k * t]) + draws.normal(scale=0.3, size=2)
        ours.predict(t, 1.007, 25, 1e-4)
        ours.update(complex(*prompt), 0.1)
        oracle.P = oracle.P * 1.007**2
        oracle.predict()
        oracle.update(prompt, jacobian, iq)
    np.testing.assert_allclose(ours.state, oracle.x, rtol=1e-8)
    np.testing.assert_allclose(ours.covariance, oracle.P, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("cn0_dbhz", [27, 47])
def test_ekf_steady_state(cn0_dbhz):
    numerator, denominator = filters.ekf_transfer_function(cn0_dbhz)
    _, response = signal.freqz(numerator, denominator, 200_000, whole=True)
    assert filters.ekf_noise_bandwidth_hz(cn0_dbhz) == pytest.approx(
        np.mean(abs(response) ** 2) / 0.004, rel=1e-6
    )

    # The real filter, once steady, answers a small step of phase as eq. 23 says.
    ours, predicted = filters.AmplitudeEkf(), []
    for phase in np.repeat([0, 1e-4], [2000, 100]):
        ours.predict(0.002, 1.007, filters.PAPER_ACCELERATION_DENSITY_HZ2_PER_S, 0)
        ours.set_amplitude(1)
        predicted.append(ours.state[1] / 1e-4)
        ours.update(np.exp(2j * np.pi * phase), 1 / (2 * 10 ** (cn0_dbhz / 10) * 0.002))
    np.testing.assert_allclose(
        predicted[2000:], signal.lfilter(numerator, denominator, np.ones(100)), atol=1e-5
    )


def theorem_1(centre, shape, y, a, b, c, d):
    """The variables and the constraints of li2013's eq. 9-12."""
    root = np.linalg.cholesky(shape)
    psi = linalg.null_space(np.hstack([c @ centre - y, c @ root, 0, d])[None])
    new_shape, new_centre, tau = (
        cvxpy.Variable((3, 3), symmetric=True),
        cvxpy.Variable((3, 1)),
        cvxpy.Variable(3, nonneg=True),
    )
    phi = (
        cvxpy.hstack([(a @ centre)[:, None] - new_centre, a @ root, b[:, None], np.zeros((3, 1))])
        @ psi
    )
    gamma = (
        psi.T
        @ cvxpy.diag(cvxpy.hstack([1 - cvxpy.sum(tau), tau[0], tau[0], tau[0], tau[1], tau[2]]))
        @ psi
    )
    matrix = cvxpy.bmat([[new_shape, phi], [phi.T, gamma]])
    return new_centre, new_shape, [(matrix + matrix.T) / 2 >> 0]


@pytest.mark.parametrize("criterion", ["trace", "log-det"])
@pytest.mark.parametrize("seed", range(20))
def test_ellipsoid_step_solves_theorem_1(criterion, seed):
    draws = np.random.default_rng(seed)
    centre, shape = draws.normal(size=3), positive_matrix(draws)
    model = (
        filters.transition(draws.uniform(0.05, 1)),
        draws.normal(size=3) * 0.3,
        draws.normal(size=3),
        draws.uniform(0.2, 2),
    )
    y = model[2] @ centre + draws.uniform(-0.9, 0.9) * (
        np.sqrt(model[2] @ shape @ model[2]) + model[3]
    )
    ours = filters.Ellipsoid(criterion)
    ours.centre, ours.shape = centre, shape
    assert ours.run([y], *model)[2] == 0

    new_centre, new_shape, constraints = theorem_1(centre, shape, y, *model)
    # Log-det is concave; at its minimum, so is its tangent tr(P^-1 P+), whose value is then 3.
    weight = np.eye(3) if criterion == "trace" else np.linalg.inv(ours.shape)
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.trace(weight @ new_shape)), constraints)
    problem.solve(cvxpy.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    assert np.trace(weight @ ours.shape) == pytest.approx(problem.value, rel=1e-5)
    scale = np.trace(ours.shape)
    np.testing.assert_allclose(ours.shape, new_shape.value, atol=1e-4 * scale)
    np.testing.assert_allclose(ours.centre, new_centre.value.ravel(), atol=1e-4 * scale**0.5)
