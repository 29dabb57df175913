"""SciPy's tuples and coupled transfer matrices, held to the same systems given another way."""

import control
import numpy as np
import pytest
from scipy import signal

import vfc
from vfc._realisation import realise

DT, STEPS = 0.02, 60
SPOT = {"target": "gaussian", "sigma": 3, "brightness": 30000}
LOOP = {"period": DT, "steps": STEPS, "frame": "120x1", "depth": 16, "scene": SPOT, "setpoint": 9}
s = control.tf("s")
LAG = 30 * (s + 2) / ((s + 3) * (s + 10))
PI = control.c2d(0.3 + 2 / s, DT, "tustin")
SAMPLED = control.c2d(LAG, DT)


def polynomials(system):
    return system.num[0][0], system.den[0][0]


def roots(system):
    return signal.tf2zpk(*polynomials(system))


@pytest.mark.parametrize(
    "change",
    [
        {"plant": (*polynomials(SAMPLED), DT)},
        {"plant": (*polynomials(SAMPLED), True)},
        {"plant": (*polynomials(LAG), 0)},
        {"plant": (SAMPLED.num, SAMPLED.den, DT)},
        {"plant": roots(LAG)},
        {"plant": (*roots(LAG), 0)},
        {"plant": (*roots(SAMPLED), DT), "controller": (*roots(PI), DT)},
        {"plant": (*roots(SAMPLED), DT), "period": None},
        {"controller": (*polynomials(PI), DT)},
        {"plant": signal.dlti(*roots(SAMPLED), dt=DT)},
    ],
)
def test_scipy_s_tuples_are_the_same_loop(change):
    run = vfc.simulate(**LOOP | {"plant": LAG, "controller": PI} | change)
    truth = 9 * control.step_response(control.feedback(PI * SAMPLED), run.t).outputs
    np.testing.assert_allclose(run.y[:, 0], truth, atol=0.02)


@pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")
def test_what_scipy_samples_needs_no_period():
    sampled = signal.cont2discrete(polynomials(LAG), DT)
    truth = max(abs(control.feedback(PI * SAMPLED).poles()))
    assert vfc.plan(plant=sampled, controller=PI).largest_pole == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize(
    "plant", [(0.9, 0.1, 1), (0.9, 0.1, 1, 0), ([[0.9]], [[0.1]], 1), ([0.9], [0.1], [1], [0])]
)
def test_numbers_are_still_a_plant_of_one_state(plant):
    assert vfc.plan(plant=plant, gain=2).largest_pole == pytest.approx(0.7, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"plant": ([0.5], [0.9], 2)}, "could be"),
        ({"plant": ([-2], [-10], 3, 0)}, "could be"),
        ({"plant": (0.9, [0.1, 0.2], 1, 0)}, "could be"),
        ({"plant": ([-2], [1, -10], 30)}, r"\(num, den, dt\) or \(z, p, k\)"),
        ({"plant": ([0.1], [1, -0.9], 0.01)}, r"\(num, den, dt\) or \(z, p, k\)"),
        ({"plant": ([0.5], [0.9, 0.2], DT)}, r"\(num, den, dt\) or \(z, p, k\)"),
        ({"plant": ([], [0.9], 0.1)}, "continuous or discrete"),
        ({"controller": signal.butter(2, 0.2, output="zpk")}, "continuous or discrete"),
        ({"controller": ([0.9], [1], 0.5)}, "could be"),
        ({"controller": ([0.9], [1], 0.5, 0.01)}, "could be"),
        ({"plant": ([], [0.9, 0.8], 0.1, 0.01)}, "sampled every 0.01"),
        ({"plant": ([], [0.9, 0.8], 0.1, -1)}, "dt is its period"),
        ({"plant": ([], [-1 + 2j, -3], 1)}, "conjugate pairs"),
        ({"plant": ([], [np.nan, -3], 1, 0)}, "finite"),
        ({"controller": ([0.01] * 3, [1])}, "pad the denominator"),
        ({"controller": ([0.01] * 3, [1], True)}, "pad the denominator"),
        ({"controller": signal.dlti([0.01] * 3, [1], dt=DT)}, "pad `denominator`"),
        ({"controller": {"numerator": [0.01] * 3, "denominator": [1]}}, "pad `denominator`"),
    ],
)
def test_what_is_ambiguous_or_unreal_is_refused(change, words):
    with pytest.raises(vfc.InputError, match=words):
        vfc.plan(**LOOP | {"plant": LAG, "controller": PI} | change)


def test_a_padded_filter_is_scipy_s_and_a_delay_is_not_lost_in_silence():
    taps, loop = [0.1] * 3, LOOP | {"plant": LAG}
    run = vfc.simulate(**loop, controller=(taps, np.pad([1], (0, 2)), True))
    np.testing.assert_allclose(run.u[:, 0], signal.lfilter(taps, [1], 9 - run.y[:, 0]), atol=0.01)
    with pytest.warns(vfc.Warning, match="pad the denominator"):
        vfc.plan(**loop, controller=([0, 0, 0.1], [1]))


def transfer_matrix(a, b, c, d, dt=0):
    """By SciPy, with the whole characteristic polynomial under every entry."""
    columns = [signal.ss2tf(a, b, c, d, input=j) for j in range(len(d[0]))]
    numerators = [[num[i] for num, _ in columns] for i in range(len(d))]
    return control.tf(numerators, [[den for _, den in columns]] * len(d), dt)


# Two integrators behind lags, which each entry of the transfer matrix repeats.
STAGE = control.ss(
    [[0, 1, 0, 0], [0, -10, 0, 2], [0, 0, 0, 1], [0, -1, 0, -14]],
    [[0, 0], [90, 20], [0, 0], [-30, 100]],
    [[1, 0, 0, 0], [0, 0, 1, 0]],
    np.zeros((2, 2)),
)
COUPLED_PI = control.ss(
    np.zeros((2, 2)), np.eye(2), [[0.3, -0.1], [0.1, 0.3]], [[0.4, 0], [0.1, 0.4]]
)


@pytest.mark.parametrize("is_sampled", [False, True])
def test_a_coupled_transfer_matrix_is_its_state_space(is_sampled):
    plant, controller = control.c2d(STAGE, DT), control.c2d(COUPLED_PI, DT, "tustin")
    given = (plant, controller) if is_sampled else (STAGE, COUPLED_PI)
    ratios = [transfer_matrix(x.A, x.B, x.C, x.D, x.dt) for x in given]
    loop = LOOP | {"frame": "64x64", "setpoint": (9, -5)}
    run = vfc.simulate(**loop, plant=ratios[0], controller=ratios[1])
    closed = control.feedback(plant * controller, np.eye(2))
    truth = control.forced_response(closed, run.t, np.outer([9, -5], np.ones(STEPS))).outputs
    np.testing.assert_allclose(run.y, truth.T, atol=0.03)
    assert run.largest_pole == pytest.approx(max(abs(closed.poles())), abs=1e-3)
    with pytest.raises(vfc.InputError, match="starts at rest"):
        vfc.plan(**loop, plant=ratios[0], initial=[1, 0, 0, 0])


def test_a_matrix_need_not_be_square_or_have_a_state():
    plant = control.tf([[[3], [1]]], [[[0.5, 1], [0.5, 1]]])
    controller = control.tf([[[0.2]], [[0.4]]], [[[1]], [[1]]])
    run = vfc.simulate(**LOOP, plant=plant, controller=controller)
    closed = control.feedback(control.c2d(1 / (0.5 * s + 1), DT))
    np.testing.assert_allclose(
        run.y[:, 0], 9 * control.step_response(closed, run.t).outputs, atol=0.02
    )


@pytest.mark.parametrize("dt", [0, 0.02])
@pytest.mark.parametrize("gain", [1e-4, 1, 1e4])
def test_a_realisation_has_the_fewest_states(dt, gain):
    random = np.random.default_rng(5)
    for order in (1, 2, 3, 4) * 3:
        poles = -(10 ** random.uniform(0, 2, order)) * (np.arange(order) > 0)
        b, c = gain * random.normal(size=(order, 2)), random.normal(size=(2, order))
        poles = np.exp(poles * dt) if dt else poles

        def entry(i, j, b=b, c=c, poles=poles):
            terms = (c[i, k] * b[k, j] * np.poly(np.delete(poles, k)) for k in range(len(poles)))
            return np.atleast_1d(sum(terms)), np.poly(poles)

        found = realise([[entry(i, j) for j in range(2)] for i in range(2)], dt > 0)
        np.testing.assert_allclose(
            np.sort(np.linalg.eigvals(found.a).real), np.sort(poles), atol=1e-5
        )
        truth = c @ (b / (2j - poles)[:, None])
        np.testing.assert_allclose(found.response(np.array([2j]))[0], truth, rtol=1e-6)


def test_coefficients_that_cannot_hold_their_poles_warn():
    crowded = np.poly(np.exp(-0.001 * np.arange(1, 7)))
    with pytest.warns(vfc.Warning, match="too close together"):
        realise([[(np.ones(1), crowded)] * 2], is_discrete=True)
