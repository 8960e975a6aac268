"""The derived formulas have the values of the numerical model, and the document compiles."""

import math
import shutil
import subprocess

import numpy as np
import pytest
import sympy

import hawkdove
import mean_field
from analysis.export.latex.aggregation import derive
from analysis.export.latex.symbols import system_of
from mean_field.continuous import system as numerical
from scenario import ContinuousScenario, presets
from scenario.imitation import RULES, Rule
from tests.analysis.export import ecosystems

AUGER = "auger-coexistence"
NO_CLOSED_FORM = ("poggiale-local", "enzyme", "fighting-pairs")
CONTESTS = [
    *({"imitation": rule, "mutation": 0.01} for rule in RULES),
    {"imitation": "fermi", "opponents": "all", "selection": 3},
    {"encounters": "density", "gain": [2, 1.5], "growth": [1, 0.7], "offspring": "even"},
    {"tactics": ["bully", "hawk", "retaliator"], "initial": [[0.1, 0.1, 0.01], [0.1, 0.2, 0.02]]},
    {"populations": ["$\\{", "é_%"], "tactics": ["a b", "#"], "payoffs": [[-1.3, 3], [0, 1]]},
    {"cost": 3, "initial": [0.1, 0.1]},
]
SCENARIOS = {
    **{name: hawkdove.read_scenario(name) for name in presets.FILES},
    **{name: hawkdove.read_scenario(keys) for name, keys in ecosystems.CASES.items()},
    **{str(changes): hawkdove.read_scenario(AUGER, set=changes) for changes in CONTESTS},
    "all hawks": hawkdove.read_scenario("auger-predators", set={"C": 0.3}),
}
SCENARIOS = {name: one for name, one in SCENARIOS.items() if isinstance(one, ContinuousScenario)}


def evaluator(derivation, densities, time=0.0):
    system, scenario = derivation.system, derivation.system.scenario
    totals = scenario.membership @ densities
    known = {
        **{symbol: time for symbol, tex in system.tex.items() if tex == "t"},
        **system.values,
        **system.definitions,
        **derivation.equilibrium.sums,
        **dict(zip(system.densities, densities, strict=True)),
        **dict(zip(system.totals, totals, strict=True)),
        **dict(zip(system.shares, densities / totals[system.owner], strict=True)),
    }
    game = scenario.games[0] if getattr(scenario, "games", ()) else scenario
    functions = {
        **vars(math),
        **{
            "min": lambda *x: min(x),
            "max": lambda *x: max(x),
            "Pow": math.pow,
            "Add": lambda *x: sum(x),
        },
        "Mul": lambda *x: math.prod(x),
        "StrictLessThan": float.__lt__,
        "LessThan": float.__le__,
        "w": lambda lead: scenario.rules[0].weight(lead, 1.0, game.selection),
    }

    def value(expression):
        if isinstance(expression, float) or expression.is_Number:
            return float(expression)
        if expression.is_Symbol:
            return value(known[expression])
        return functions[expression.func.__name__](*map(value, expression.args))

    return value


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
def test_the_complete_equations_are_the_numerical_ones(scenario):
    derivation = derive(system_of(scenario))
    densities = np.random.default_rng(1).uniform(0.1, 1, len(scenario.variables))
    value = evaluator(derivation, densities)
    fast, slow = (np.array(list(map(value, part))) for part in (derivation.fast, derivation.slow))
    assert fast / scenario.epsilon + slow == pytest.approx(
        numerical.system_of(scenario).drift(densities)
    )


@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
@pytest.mark.slow
def test_the_aggregated_equations_are_the_numerical_ones(scenario):
    derivation, step = derive(system_of(scenario)), 1e-3
    before, densities, after = mean_field.aggregated(scenario, [1 - step, 1, 1 + step])
    weights = mean_field.slow_variables(scenario).weights
    growth = pytest.approx(weights @ (after - before) / (2 * step), rel=1e-4, abs=1e-7)
    value, equilibrium = evaluator(derivation, densities, 1.0), derivation.equilibrium
    assert list(map(value, derivation.growth)) == growth
    assert all(abs(value(balance)) < 1e-8 for balance in derivation.balances)

    def holds(case):
        return all(map(value, case.conditions))

    def is_right(shares):
        return list(map(value, shares.values())) == pytest.approx(
            list(map(value, shares)), abs=1e-8
        )

    assert is_right(equilibrium.closed)
    for cases in equilibrium.games:
        assert any(holds(case) and is_right(case.shares) for case in cases)
    if derivation.regimes:
        assert any(
            holds(one) and list(map(value, one.growth)) == growth for one in derivation.regimes
        )


@pytest.mark.parametrize(
    ("name", "closed"),
    [
        *((name, name not in NO_CLOSED_FORM) for name in presets.FILES if name in SCENARIOS),
        *((name, True) for name in ("two games", "three patches", "a chain", "equal rates")),
        *((name, False) for name in ("unequal rates", "mutation", "logit")),
    ],
)
def test_linear_switching_and_two_tactics_have_a_closed_form(name, closed):
    derivation = derive(system_of(SCENARIOS[name]))
    assert bool(derivation.balances) != closed


def test_hollings_response_is_derived_in_the_users_symbols():
    derivation = derive(system_of(SCENARIOS["holling-handling"]))
    symbols = {tex: symbol for symbol, tex in derivation.system.tex.items()}
    a, h, b, mu = (symbols[tex] for tex in ("a", "h", "b", r"\mu"))
    n, p = derivation.system.totals
    (regime,) = derivation.regimes
    assert sympy.simplify(regime.growth[1] - p * (b * a * h * n / (1 + a * h * n) - mu)) == 0


def test_the_command_prints_the_papers_equilibrium(cli):
    text = cli("export", AUGER, "--format", "latex").stdout
    assert r"\frac{2 \, G \, \left(C - C_{1,2}\right)}{C^{2} - C_{1,2} \, C_{2,1}}" in text


def test_no_two_symbols_look_alike():
    keys = ecosystems.with_game(mutation=0.1, cost="s * mu * R * μ")
    keys["parameters"] |= {"mu": 1, "μ": 2, "R": 3}
    system = system_of(hawkdove.read_scenario(keys))
    values = {system.tex[symbol]: value for symbol, value in system.values.items()}
    assert [values[tex] for tex in (r"\mu", r"\mu'", r"\mu''", "R")] == [1, 2, 0.1, 3]


def test_a_users_rule_goes_by_its_name():
    text = hawkdove.export(AUGER, format="latex", set={"imitation": Rule("my_own", min)})
    assert r"``my\_own''" in text


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        ("marva-holling", "whole years"),
        (
            ecosystems.patches(32, ecosystems.chain(32))
            | {"slow": ecosystems.events(*[("x + y -> y + y", "v")] * 9)},
            "over 15,000 terms",
        ),
    ],
)
def test_what_cannot_be_written_is_refused_with_the_reason(scenario, reason):
    with pytest.raises(hawkdove.InputError, match=reason):
        hawkdove.export(scenario, format="latex")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex")
def test_the_document_compiles_and_stays_within_its_margins(tmp_path):
    texts = [hawkdove.export(scenario, format="latex") for scenario in SCENARIOS.values()]
    opening, bodies = texts[0].split(r"\section")[0], [x[x.index(r"\section") :] for x in texts]
    whole = opening + "".join(bodies).replace(r"\end{document}", "") + r"\end{document}"
    (tmp_path / "all.tex").write_text(whole, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]
    assert "Overfull" not in done.stdout
