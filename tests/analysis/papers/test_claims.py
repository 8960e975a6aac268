"""The claims that hold and fail, and that their statuses follow from the models."""

import pytest

from analysis.papers import claims, poggiale_claims
from analysis.papers.reproduction import PAPERS

FAILURES = {
    "sanchez": ["§5", "§5", "Appendix I"],
    "auger": ["§3.1, B.2", "Fig. 3", "§4.1 (d)", "B.1"],
    "poggiale": [
        *("Total density", "Local density", "Interspecific competition"),
        "Patches, second example",
    ],
    "chambon": ["(9)", "§3.1", "§3.1", "Fig. 3", "§3.1", "Fig. 4b", "Fig. 4b"],
    "marva": ["Proposition 2"],
}
CORRECTIONS = {
    "sanchez": "not at (G, C, C12, C21) = (2, 1, 5, 3.5) with (x, y) = (1, 0.5)",
    "auger": "(0.860215, 0.698925)",
    "poggiale": "1.008",
    "chambon": "mixed and pure hawk",
    "marva": "(0.128047, 0.286455)",
}


@pytest.mark.parametrize("paper", PAPERS)
def test_the_known_faults_are_flagged_and_nothing_else(paper):
    failures = [claim for claim in PAPERS[paper].claims() if not claim.holds]
    assert [claim.place for claim in failures] == FAILURES[paper]
    assert any(claim.computed.endswith(CORRECTIONS[paper]) for claim in failures)


def test_a_status_follows_the_model(monkeypatch):
    original = poggiale_claims.model

    def harsher(name, **changes):
        if name == "patches-exclusion":  # 1.575/1.008 times the competition that species 2 feels
            changes |= {"crowding[3,1]": 1.40625, "crowding[4,2]": 1.40625}
        return original(name, **changes)

    monkeypatch.setattr(poggiale_claims, "model", harsher)
    assert [claim.holds for claim in poggiale_claims.claims() if claim.printed == "1.575"] == [True]


def test_each_kind_of_claim_can_hold_and_fail():
    assert [claims.rounded("", "", "0.25", x).holds for x in (0.254, 0.256)] == [True, False]
    assert [claims.formula("", "", [1, 2], [1, x]).holds for x in (2, 2.00001)] == [True, False]
    cases = [{"a": True}, {"a": True, "b": False}, {}]
    assert [claims.always("", "", each).holds for each in cases] == [True, False, False]
