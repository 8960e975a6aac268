"""Bounds on a formula hold every value that it has."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.base.forcing import bounded, narrowed
from scenario.formulas import tree
from scenario.formulas.grammar import parse

OF_ONE = ("-", "exp", "log", "log2", "sqrt", "abs", "sin", "cos", "tanh")


def _larger(inner):
    return st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(OF_ONE), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds(
            "if({} {} {}, {}, {})".format,
            inner,
            st.sampled_from(list(tree.COMPARISONS)),
            *[inner] * 3,
        ),
    )


def in_time(text):
    return tree.substitute(parse(text), lambda x: tree.Time() if x == tree.Name("t") else x)


@settings(max_examples=400)
@given(
    st.recursive(
        st.sampled_from(["t", "(t - 1)", "(2 - t)", "2", "3", "0.5", "(-1)"]), _larger, max_leaves=8
    ),
    st.sampled_from([3, 4, 50]),
)
def test_every_value_is_within_its_windows_bounds(text, edges):
    formula = in_time(text)
    windows = bounded((formula,), np.linspace(0, 3, edges))
    for start, stop, ((low, high),) in zip(
        windows.edges, windows.edges[1:], windows.bounds, strict=False
    ):
        for time in np.linspace(start, stop, 5).tolist():
            now = tree.substitute(
                formula, lambda x, time=time: tree.Number(time) if x == tree.Time() else x
            )
            if math.isfinite(value := tree.constant_value(now)) and not math.isnan(high):
                slack = 1e-9 * (1 + abs(value))
                assert not value < low - slack
                assert value <= high + slack


def test_windows_close_in_on_a_jump_and_are_wide_elsewhere():
    edges = narrowed((in_time("if(t < 0.7, 1, 2)"),), 0.0, 16.0, 0.1).edges
    assert abs(edges - 0.7).min() < 1e-9
    assert np.diff(edges).max() == 1
