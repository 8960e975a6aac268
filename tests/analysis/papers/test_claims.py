"""The claims that hold and fail, and that their statuses follow from the models."""

import pytest

from analysis.papers import claims, poggiale_claims
from analysis.papers.reproduction import PAPERS
from analysis.papers.result import headline

FAILURES = {
    "sanchez": [("§5", "wrong"), ("Appendix I", "unreadable")],
    "auger": [("§3.1, B.2", "wrong"), ("Fig. 3", "slip"), ("§4.1 (d)", "slip"), ("B.1", "slip")],
    "poggiale": [
        *[("Total density", "slip"), ("Local density", "unreadable")],
        *[("Interspecific competition", "slip"), ("Patches, second example", "wrong")],
    ],
    "chambon": [
        *[("(9)", "unreadable"), ("§3.1", "slip"), ("§3.1", "undecidable")],
        *[("Fig. 3", "undecidable"), ("§3.1", "slip"), ("Fig. 4b", "undecidable")],
    ],
    "marva": [("Proposition 2", "unreadable")],
}
CORRECTIONS = {
    "sanchez": "mixed, with a hawk share of 0.79",
    "auger": "(0.860215, 0.698925)",
    "poggiale": "1.008",
    "chambon": "mixed on G ≤ 2.5, 1 ≤ C ≤ 10; mixed and pure hawk on G ≤ 10, C ≤ 10",
    "marva": "(0.128047, 0.286455)",
}


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.slow
def test_the_known_faults_are_flagged_and_nothing_else(paper):
    found = list(PAPERS[paper].claims())
    assert len({(claim.place, claim.claim) for claim in found}) == len(found)
    failures = [claim for claim in found if not claim.holds]
    assert [(claim.place, claim.status) for claim in failures] == FAILURES[paper]
    assert claims.Claim.judgement not in [claim.judgement for claim in failures]
    assert any(claim.computed.endswith(CORRECTIONS[paper]) for claim in failures)


def test_a_status_follows_the_model(monkeypatch):
    original = poggiale_claims.model

    def harsher(name, **changes):
        if name == "patches-exclusion":  # 1.575/1.008 times the competition that species 2 feels
            changes |= {"crowding[3,1]": 1.40625, "crowding[4,2]": 1.40625}
        return original(name, **changes)

    monkeypatch.setattr(poggiale_claims, "model", harsher)
    assert [c.status for c in poggiale_claims.claims() if c.printed == "1.575"] == ["holds"]


def test_each_kind_of_claim_can_hold_and_fail():
    assert [claims.rounded("", "", "0.25", x).holds for x in (0.254, 0.256)] == [True, False]
    assert [claims.formula("", "", "", [1, 2], [1, x]).holds for x in (2, 2.00001)] == [True, False]
    cases = [{"a": True}, {"a": True, "b": False}, {}]
    assert [claims.always("", "", "", each).holds for each in cases] == [True, False, False]


def test_classing_a_failed_claim_cannot_make_it_hold():
    right, wrong = (claims.rounded("", "", "1", x).if_failing("slip", "A typo.") for x in (1, 2))
    assert (right.holds, right.status, right.reason) == (True, "holds", None)
    assert (wrong.holds, wrong.status, wrong.reason) == (False, "slip", "A typo.")


def test_the_headline_counts_conclusions_first_and_a_slip_overturns_none():
    right, wrong = (claims.rounded("", "", "1", x).as_conclusion() for x in (1, 2))
    found = [right, wrong, wrong.if_failing("slip", ""), wrong.if_failing("undecidable", "")]
    assert headline([claim.row() for claim in [*found, claims.rounded("", "", "1", 1)]]) == (
        "2 of 4 conclusions stand, 1 is overturned, 1 is not decidable. 2 of 5 claims hold; "
        "the rest: 1 error, 1 harmless slip, 1 that the text cannot decide."
    )
