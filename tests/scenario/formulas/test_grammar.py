"""Formulas mean what they mean in Python, and any text gives a tree or a plain complaint."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenario.formulas.grammar import parse
from scenario.formulas.tree import REAL, Name, fold

NAMES = {"a": 1.5, "K": 0.25, "prey.open": 3.0, "α": 2.0}
OF_ONE = ("exp", "log", "log10", "log2", "sqrt", "abs", "sin", "cos", "tanh")
LEAVES = st.sampled_from([*NAMES, "2.0", "0.5", ".25", "3.", "1e-2", "1.5E+1"])


def _larger(inner):
    return st.one_of(
        st.tuples(inner, st.sampled_from(["+", " - ", "*", "/", "**", " ^ "]), inner).map("".join),
        st.tuples(st.sampled_from(["-", "+"]), inner).map("".join),
        st.tuples(st.sampled_from(["", *OF_ONE]), inner).map("{0[0]}({0[1]})".format),
        st.tuples(st.sampled_from(["min", "max"]), st.lists(inner, min_size=2, max_size=3)).map(
            lambda call: f"{call[0]}({', '.join(call[1])})"
        ),
    )


def value(text):
    return fold(parse(text), lambda x: NAMES[x.name] if isinstance(x, Name) else x.value, REAL)


@settings(max_examples=300)
@given(st.recursive(LEAVES, _larger, max_leaves=10))
def test_a_formula_has_pythons_value(text):
    code = text.replace("^", "**").replace("prey.open", "3.0")
    try:
        expected = eval(code, {**vars(math), **NAMES, "abs": math.fabs})
        ours = value(text)
    except (ArithmeticError, ValueError, TypeError):
        with pytest.raises((ArithmeticError, ValueError)):
            value(text)
    else:
        assert ours == expected


@settings(max_examples=300)
@given(st.text("ab1.e+-*/^(), _'[]minxplog²é\n٣", max_size=25) | st.text(max_size=10))
def test_any_text_gives_a_tree_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert parse(text) == parse(f" {text} ")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[("-2^2", -4), ("2^3^2", 512), ("2^-1", 0.5), ("8/4/2", 1), ("1 − 2 × a²", -3.5)],
        *[("2²³", 2**23), ("3·2⁻³", 0.375), ("K⁻¹ ÷ 2", 2), ("-prey.open⁴", -81), ("(1+α)⁰", 1)],
        *[("pow(α, 1 + 2)", 8), ("ln(K)", math.log(0.25))],
        *[("if(a > 1, 2, 1/0)", 2), ("if(a ≤ 1, log(-1), 3)", 3), ("if(a != 1.5, 0,5)", 5)],
        *[("if(1 < a <= 2, 1, 0)", 1), ("if(0 < a < 1, 1, 0)", 0), ("if(2 < a < 3, 1, 0)", 0)],
        *[("max(0,5)", 5), ("min(3, 0, 5)", 0), ("min(3,2,4)", 2), ("min(a, 1,0.5)", 0.5)],
    ],
)
def test_precedence_and_typeset_signs(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("2 prey", r"Write 2 \* prey"),
        ("r(1 - n)", r"write r \* \(\.\.\.\)"),
        ("lg(n)", "The functions are exp, "),
        ("sinh(n)", "The functions are exp, "),
        ("Sqtr(n)", "Did you mean 'sqrt'"),
        ("log n", "brackets right after it"),
        ("log(n, 2)", r"log\(x\) / log\(b\)"),
        ("pow(n)", "two values"),
        ("exp(0,5)", "Decimals take a point"),
        ("min(1, 0,5)", "comma in 0,5"),
        ("min(n,0,5)", "comma in 0,5"),
        ("max(2,5 * n, 1)", "Write 2.5 for a decimal"),
        ("1 000", "no spaces"),
        ("1e -3", "power of ten"),
        ("n²5", "nothing joins"),
        ("1e300", "out of range"),
        ("0,5 * n", "Decimals take a point"),
        ("(a + b", "not closed"),
        ("a +", r"ends after '\+'"),
        ("__import__('os')", "not a function"),
        ("a if b else c", r"Write if\(test, a, b\)"),
        ("if(a < 1 and b < 1, 1, 0)", "one if inside another"),
        ("if(a = 1, 1, 0)", "starts with a comparison"),
        ("if(a < 1, 1)", "a test and two values"),
        ("if(a < 1, 0,5, 1)", "Decimals take a point"),
        ("2 * (a < 1)", "only as the test"),
        ("n[0]", "cannot stand here"),
        ("(" * 200 + "a" + ")" * 200, "deep"),
        ("+".join("a" * 400), "deep"),
        ("a" * 2000, "characters"),
    ],
)
def test_a_fault_is_named_with_its_fix(text, told):
    with pytest.raises(ValueError, match=told):
        parse(text)
