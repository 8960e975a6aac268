"""The ODD description follows the protocol, and tells of this scenario and no other."""

import re

import pytest

import hawkdove
from scenario import presets
from scenario.imitation import Rule

AUGER, MARVA, PREDATORS = "auger-coexistence", "marva-holling", "auger-predators"
ELEMENTS = [
    "Purpose and patterns",
    "Entities, state variables, and scales",
    "Process overview and scheduling",
    "Design concepts",
    "Initialization",
    "Input data",
    "Submodels",
]


def odd(name, **changes):
    return hawkdove.export(name, format="odd", set=changes)


@pytest.mark.parametrize("name", presets.FILES)
def test_the_seven_elements_stand_in_order_with_a_line_a_paragraph(name):
    text = odd(name)
    assert re.findall(r"^## \d\. (.*)", text, re.MULTILINE) == ELEMENTS
    assert not re.search(r"\{|None|np\.|\w\n[\w(]", text)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        (AUGER, {"C12": 0.4}, "| hawk of 1 | −1 | 2 | 0.8 | 2 |"),
        (AUGER, {"epsilon": 0.02}, "R/ε = 300."),
        (AUGER, {"scale": 10**4}, "This gives 2,000 individuals"),
        (AUGER, {"gain": [2, 3]}, "G is 2 and 3 in populations 1 and 2"),
        (AUGER, {"growth": [2, 3], "competition": [4, 5]}, "δ is 4 and 5"),
        (AUGER, {"cost": 7, "initial": [1, 1]}, "C = 7."),
        (AUGER, {"offspring": "even"}, "offspring takes a tactic uniformly"),
        (AUGER, {"mutation": 0.03}, "With probability 0.03"),
        (AUGER, {"imitation": "fermi", "selection": 7}, "β = 7."),
        (AUGER, {"imitation": "better"}, "tactic if d > 0."),
        (AUGER, {"imitation": "logit"}, "proportional to exp(βd)"),
        (AUGER, {"imitation": "best-response"}, "tactics with d = 0"),
        (AUGER, {"imitation": Rule("mine", min)}, 'own rule "mine"'),
        (AUGER, {"opponents": "all"}, "mean payoff against all other"),
        (AUGER, {"encounters": "density"}, "one random opponent, of any population."),
        (AUGER, {"payoffs": [[1, 2], [3, 4]]}, "G is the highest payoff"),
        (AUGER, {"network": "lattice", "mixing": 2.5}, "revisions is 2.5."),
        (AUGER, {"network": "small-world", "rewiring": 0.3}, "probability of 0.3"),
        (AUGER, {"network": "scale-free", "neighbours": 6}, "attaches to 3 others"),
        (AUGER, {"network": [["a", "b"], ["b", "c"]]}, "a list of 2 edges"),
        ("poggiale-logistic", {"switch[1].rate": 0.125}, "| 0.125"),
        ("poggiale-logistic", {"crowding": [[0, 7], [0, 0]]}, "| feeding | 0 | 7 |"),
        (PREDATORS, {"K": 7.5}, "| `K` | 7.5 |"),
        (PREDATORS, {"slow[1].rate": "r * 2"}, "| `prey -> prey + prey` | `r * 2` |"),
        (PREDATORS, {"game.imitation": "logit"}, "proportional to exp(βd)"),
        (PREDATORS, {"game.opponents": "all"}, "mean payoff against all other"),
        (PREDATORS, {"initial.prey": 2}, "| prey | 4,000 |"),
        (MARVA, {"vital_rates": "experience"}, "own mean gain and cost"),
        (MARVA, {"recruits": 0.2}, "probabilities 0.2 and 0.8"),
        (MARVA, {"recruits": "inherit"}, "before any has died"),
        (MARVA, {"fecundity": "threshold", "threshold": 0.35}, "a = 0.35"),
        (MARVA, {"payoffs": [[-1, 2], [0, 1]]}, "counts as a gain"),
    ],
)
def test_each_option_is_described_only_when_it_is_used(name, changes, words):
    assert words in odd(name, **changes)
    assert words not in odd(name)


def test_names_stay_text():
    text = odd(AUGER, populations=["<b>|*x*", "[a](b)"])
    assert r"| \<b\>\|\*x\* | 100 | 100 |" in text
    assert "<b>" not in text
    assert "[a]" not in text


def test_the_command_prints_it_and_names_the_formats(cli):
    assert cli("export", MARVA, "--format", "ODD").stdout == odd(MARVA)
    with pytest.raises(hawkdove.InputError, match="Did you mean 'sbml'"):
        hawkdove.export(AUGER, format="smbl")
