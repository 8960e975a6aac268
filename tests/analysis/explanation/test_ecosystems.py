"""What `explain` says of models unlike the papers' is true, and short enough to read."""

import pytest
from numpy import exp
from scipy.optimize import brentq

import hawkdove
from tests.analysis.export.ecosystems import ecosystem, events, patches


def test_an_epidemics_final_size_is_one_of_a_continuum_and_has_no_stationary_noise():
    slow = events(("S + I -> 2 I", 2), ("I -> R", 1))
    found = hawkdove.explain(ecosystem(initial={"S": 0.99, "I": 0.01, "R": 0}, slow=slow))
    spared = brentq(lambda s: s - 0.99 * exp(-2 * (1 - s)), 0, 0.5)
    assert found.data["equilibrium"] == pytest.approx([spared, 0, 1 - spared], rel=1e-5)
    assert found.data["stationary_noise"] is None
    text = " ".join(str(found).split())
    assert "one of a continuum" in text
    assert "competition" not in text


def test_stages_that_grow_together_are_not_said_to_shrink_when_rare():
    slow = events(("A -> A + J", 4), ("J -> A", 1), ("A ->", 1), ("2 A -> A", 1), ("x ->", 2))
    data = hawkdove.explain(ecosystem(initial={"J": 0.1, "A": 0.1, "x": 1}, slow=slow)).data
    assert data["equilibrium"] == pytest.approx([12, 3, 0])
    assert data["intrinsic_growth"] == [None, None, pytest.approx(-2)]


def test_many_populations_or_states_are_given_by_their_range():
    slow = [x for i in range(9) for x in events((f"x{i} -> 2 x{i}", 1 + i), (f"2 x{i} -> x{i}", 1))]
    found = hawkdove.explain(ecosystem(initial={f"x{i}": 1 for i in range(9)}, slow=slow))
    assert found.summary == "9 populations coexist at densities of 1 to 9."
    assert max(map(len, str(found).splitlines())) < 100

    ring = [(i, (i + 1) % 9, "m") for i in range(9)]
    assert "equal shares of the 9 states" in hawkdove.explain(patches(9, ring, "x")).summary
