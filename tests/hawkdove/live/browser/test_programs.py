"""The browser's agents come from `abm` alone, and its curves from `mean_field` alone."""

import numpy as np
import pytest

from abm.engines.counts import rates
from abm.leslie import program
from hawkdove.live.browser.programs import program_of
from hawkdove.live.browser.symbols import Symbol, expression, weight
from hawkdove.live.lessons.menu import lessons
from mean_field.continuous.model.reactions import Model
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import variable
from mean_field.yearly.steps import Symbols
from scenario.imitation import RULES, is_built_in


def doubled(function):
    return lambda *arguments: 2 * function(*arguments)


def reversed_births(function):
    return lambda scenario, cycle: function(
        scenario, cycle._replace(births=[cycle.transitions[0]], transitions=cycle.births)
    )


@pytest.mark.parametrize(
    ("lesson", "owner", "name", "fault", "changed"),
    [
        *((x, rates, "jump_rates", doubled, "agents") for x in ("hawks", "allee", "predators")),
        *((x, Model, "flow", doubled, "equations") for x in ("hawks", "allee", "predators")),
        ("life-cycle", program, "program_of", reversed_births, "agents"),
        ("life-cycle", Symbols, "of", doubled, "equations"),
    ],
)
def test_a_fault_in_one_derivation_leaves_the_other_alone(
    monkeypatch, lesson, owner, name, fault, changed
):
    scenario = next(iter(lessons()[lesson].settings.values()))
    right = program_of(scenario)
    monkeypatch.setattr(owner, name, fault(getattr(owner, name)))
    wrong = program_of(scenario)
    halves = ("agents", "equations")
    assert [x for x in halves if getattr(right, x) != getattr(wrong, x)] == [changed]


@pytest.mark.parametrize("rule", [x for x in RULES.values() if is_built_in(x)], ids=str)
def test_a_rule_on_symbols_gives_what_its_function_gives(rule):
    inputs = [variable(index) for index in range(3)]
    function = Function(Code(inputs, [expression(weight(rule, *map(Symbol, inputs)))]), {})
    for point in ([-1.5, 3, 0.7], [0, 3, 0.7], [1e-13, 2, 1], [0.4, 2, 5]):
        assert function(np.array(point, float))[0] == pytest.approx(rule.weight(*point))
