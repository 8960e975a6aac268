import io

import numpy as np
import pandas as pd
import pytest

from hawkdove.live import limits
from hawkdove.live.game import views
from hawkdove.live.game.game import ClassGame
from hawkdove.live.game.rules import HAWK, Imitators, Rules
from scenario import HawkdoveError

SIGMAS = 4


def seated(count, fill=0):
    game = ClassGame(seed=1)
    game.set_fill(fill)
    return game, [game.join(None)[1] for _ in range(count)]


def play(game, players, tactics):
    game.open_round()
    for player, tactic in zip(players, tactics, strict=False):
        game.choose(player, [len(game.rounds) + 1, tactic])


def test_pairs_are_mutual_and_random_and_a_classmate_is_from_another_pair():
    classes, size = 4000, 6
    meetings = Rules(2, 6).meet(np.zeros((classes, size), int), np.random.default_rng(1))
    opponents, _, classmates = meetings
    assert (np.take_along_axis(opponents, opponents, 1) == np.arange(size)).all()
    assert ((classmates != opponents) & (classmates != np.arange(size))).all()
    error = np.sqrt(0.2 * 0.8 / classes)
    for others in (opponents, classmates):
        shares = np.bincount(others[:, 0]) / classes
        assert shares == pytest.approx([0, *[0.2] * 5], abs=SIGMAS * error)


def test_the_agents_follow_the_replicator_equation():
    """A round moves the share x by x(1 − x)(G − Cx)/2, over the payoffs' range."""
    rng, rules, x = np.random.default_rng(1), Rules(2, 6), 0.7
    before = np.tile(np.arange(1000) >= 1000 * x, (200, 1)).astype(int)
    moves = (rules.imitate(before, rules.meet(before, rng), rng) == HAWK).mean(axis=1) - x
    error = moves.std() / np.sqrt(len(moves))
    right, wrong = (x * (1 - x) * (2 - c * x) / 2 / ((c + 2) / 2) for c in (6, 5))
    assert abs(moves.mean() - right) < SIGMAS * error < abs(moves.mean() - wrong)


def test_the_band_holds_imitators_and_not_those_who_ignore_the_cost():
    rng, rules, classes = np.random.default_rng(1), Rules(2, 6), 400
    first = np.arange(40) % 2
    imitators = Imitators(first, rng)
    low, high = [imitators.play(40, rules) for _ in range(8)][-1]
    inside = {}
    for cost in (6, 2):
        tactics, own = np.tile(first, (classes, 1)), Rules(2, cost)
        for _ in range(7):
            tactics = own.imitate(tactics, own.meet(tactics, rng), rng)
        shares = (tactics == HAWK).mean(axis=1)
        inside[cost] = ((low <= shares) & (shares <= high)).mean()
    assert inside[2] < 0.95 - SIGMAS * np.sqrt(0.95 * 0.05 / classes) < inside[6] < 1


@pytest.mark.parametrize(
    ("students", "fill", "agents"), [(3, 0, 1), (4, 0, 0), (3, 9, 7), (1, 0, 1)]
)
def test_agents_fill_the_class_to_an_even_size(students, fill, agents):
    game, players = seated(students, fill)
    assert views.for_teacher(game)["agents"] == agents
    play(game, players, ["hawk"] * students)
    assert len(game.rounds[0].tactics) == students + agents


def test_each_phone_and_the_csv_tell_the_same_round():
    game, players = seated(5, fill=8)
    play(game, players, ["hawk", "dove", "hawk", "hawk", "dove"])
    game.set_cost(4)
    play(game, players, ["dove", "hawk", "hawk", "dove", "hawk"])
    table = pd.read_csv(io.StringIO(views.rounds_as_csv(game)))
    hawk, against = table.tactic == "hawk", table.opponent_tactic == "hawk"
    expected = np.select([hawk & against, hawk, against], [(2 - table.cost) / 2, 2, 0], 1)
    assert table.payoff.tolist() == expected.tolist()
    assert table.groupby("round").cost.first().tolist() == [6, 4]
    for player in players:
        seen, own = views.for_player(game, player), table[table.player == f"S{player.number}"]
        last, classmate = own.iloc[-1], seen["result"]["classmate"]
        assert float(seen["score"].replace("−", "-")) == own.payoff.sum()
        assert seen["result"]["own"]["against"] == last.opponent_tactic
        assert float(classmate["payoff"].replace("−", "-")) == last.classmate_payoff
        assert classmate["is_agent"] == last.classmate.startswith("A")


def test_a_sleeping_phone_is_waited_for_once_and_a_late_choice_is_dropped():
    game, (awake, asleep) = seated(2)
    play(game, [awake, asleep], ["hawk", "dove"])
    game.leave(asleep)
    play(game, [awake], ["hawk"])
    assert game.open
    game.close_round()
    assert views.for_player(game, asleep)["result"] is None
    game.open_round()
    game.choose(awake, [2, "dove"])
    assert awake.choice is None
    game.choose(awake, [3, "dove"])
    assert (game.open, len(game.rounds)) == (False, 3)


def test_the_band_follows_a_class_that_grows_and_shrinks():
    game, _ = seated(0)
    for fill in (10, 200, 4):
        game.set_fill(fill)
        game.open_round()
        game.close_round()
        assert np.multiply(game.rounds[-1].band, fill) % 1 == pytest.approx(0, abs=1e-9)
    assert game.rounds[0].band == (game.rounds[0].share,) * 2


def test_a_full_game_makes_room_only_for_those_who_left():
    game, players = seated(limits.PLAYERS)
    with pytest.raises(HawkdoveError, match="is full"):
        game.join("unknown")
    game.leave(players[7])
    game.join(None)
    assert len(game.players) == limits.PLAYERS
    assert players[7] not in game.players.values()


@pytest.mark.parametrize("value", [0, -1, "2,5", None, 1e9, [1]])
def test_a_bad_gain_or_cost_is_refused(value):
    game = ClassGame()
    with pytest.raises(HawkdoveError, match=r"^G: "):
        game.set_gain(value)
    assert game.rules.gain == 2


def test_the_gain_and_cost_cannot_change_while_the_class_chooses():
    game = ClassGame()
    game.open_round()
    with pytest.raises(HawkdoveError, match="Finish the round first"):
        game.set_cost(3)
