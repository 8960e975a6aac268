"""Generated code and its derivatives, against complex steps on random expressions."""

import numpy as np
import pytest

import mean_field
from mean_field.symbolic import code
from mean_field.symbolic.calculus import gains_and_losses
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import apply, number, parameter, variable
from scenario import read_scenario

OURS = [variable("a"), variable("b"), parameter("k")]
OPERATIONS = [
    lambda f, x, y: x + y,
    lambda f, x, y: x - y,
    lambda f, x, y: x * y,
    lambda f, x, y: x / (1 + y * y),
    lambda f, x, y: f("exp", -x * x),
    lambda f, x, y: f("log", 1 + x * x),
    lambda f, x, y: f("sqrt", 2 + f("tanh", x)),
    lambda f, x, y: f("^", 1 + x * x, f("cos", y)),
    lambda f, x, y: f("max", x, y + 0.3),
    lambda f, x, y: f("min", f("sin", x), y + 0.1),
]
COMPLEX = {
    "^": np.power,
    "max": lambda x, y: np.where(x.real > y.real, x, y),
    "min": lambda x, y: np.where(x.real < y.real, x, y),
}


def expression(random, function, leaves, depth=3):
    if not depth:
        return leaves[random.integers(len(leaves))]
    operation = OPERATIONS[random.integers(len(OPERATIONS))]
    return operation(function, *(expression(random, function, leaves, depth - 1) for _ in "xy"))


def in_numpy(op, *arguments):
    return (COMPLEX.get(op) or getattr(np, op))(*arguments)


@pytest.mark.parametrize("seed", range(40))
def test_values_derivatives_and_the_split_into_gain_and_loss(seed):
    ours = expression(np.random.default_rng(seed), apply, [*OURS, number(1.5)])
    function = Function(Code(OURS[:2], [ours, *gains_and_losses([ours], ())[0]]), {OURS[2]: 0.7})
    points = np.random.default_rng(0).uniform(0.1, 2, (20, 2))
    stepped = np.moveaxis(points[:, None] + 1e-20j * np.eye(2), -1, 0)
    leaves = np.broadcast_arrays(*stepped, 0.7, 1.5)
    theirs = expression(np.random.default_rng(seed), in_numpy, leaves)
    expected = np.c_[theirs[:, 0].real, 1e20 * theirs.imag]
    for some in (points, points[:3]):  # as arrays, and as floats
        value, gain, loss = function(some).T
        found = np.c_[value, function.jacobian(some)[:, 0]]
        assert found == pytest.approx(expected[: len(some)], rel=1e-9, abs=1e-12)
        assert min(gain.min(), loss.min()) >= 0
        assert gain - loss == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "key"),
    [("holling-handling", "K"), ("auger-coexistence", "C12"), ("enzyme", "epsilon")],
)
def test_a_new_value_generates_no_code(name, key, monkeypatch):
    def solved(value):
        scenario = read_scenario(name, set={key: value})
        return np.array([mean_field.complete(scenario), mean_field.aggregated(scenario)])

    first = solved(0.81)
    monkeypatch.delattr(code.Code, "_compiled")
    assert abs(solved(0.82) - first).max() > 1e-5
