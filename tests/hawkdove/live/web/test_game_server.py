"""The class game across a restart, and behind a proxy."""

import io
import json
import re
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pandas as pd
import pytest
from websockets.exceptions import InvalidStatus

import hawkdove
from hawkdove.live.game import views
from hawkdove.live.game.saving import SavedGame
from hawkdove.live.web import server as serving
from tests.hawkdove.live import browsing
from tests.hawkdove.live.student import Student, player, teacher

PUBLIC = "https://school.example/biology/hawks"


def played(game, *choices):
    game.open_round()
    for one, choice in zip(game.players.values(), choices, strict=True):
        game.choose(one, [len(game.rounds) + 1, choice])


@pytest.fixture
def saved(tmp_path):
    found = SavedGame(tmp_path / "game.json")
    found.game.set_fill(0)
    for _ in range(2):
        found.game.join(None)
    played(found.game, "hawk", "dove")
    played(found.game, "hawk", "hawk")
    found.save()
    yield found
    found.close()


def test_a_saved_game_has_its_rounds_and_goes_on(saved):
    again = SavedGame(saved.path).game
    assert views.rounds_as_csv(again) == views.rounds_as_csv(saved.game)
    assert again.join(None)[1].number == 3
    played(again, "dove", "dove", "hawk")
    assert len(again.rounds) == 3
    assert saved.path.stat().st_mode & 0o077 == 0


def test_a_game_of_release_1_2_is_resumed_whole():
    folder = browsing.FIXTURES / "release-1.2/classroom"
    saved = SavedGame(folder / "class-game.json")
    game, table = saved.game, pd.read_csv(folder / "class-game.csv")
    assert pd.read_csv(io.StringIO(views.rounds_as_csv(game))).equals(table)
    assert saved.secret == "the-teachers-link"
    assert (game.rules.gain, game.rules.cost, game.fill, game.revealed) == (2, 4, 6, True)
    for number in (1, 2, 3):
        one = game.join(f"phone-{number}")[1]
        assert one.score == table.payoff[table.player == f"S{number}"].sum()
        assert (one.number, one.seat is None) == (number, number == 2)
    played(game, "dove", "dove", "hawk")
    assert len(views.for_teacher(game)["chart"]["prediction"]["band"]) == 4


def test_the_projector_shows_the_earnings_and_not_yet_the_prediction(saved):
    seen = views.for_teacher(saved.game)
    assert seen["earned"].endswith("hawks −0.67, doves 0.")  # (2 − 2 − 2)/3
    assert seen["chart"]["prediction"] is None
    phones = [views.for_player(saved.game, one) for one in saved.game.players.values()]
    assert not re.search(r"G/C|0\.33|33%", json.dumps([seen, phones]))


def test_a_second_classroom_does_not_overwrite_the_first_ones_game(saved):
    before, other = saved.path.read_bytes(), SavedGame(saved.path)
    other.game.restart()
    with pytest.raises(hawkdove.HawkdoveError, match="another classroom is using it"):
        other.save()
    assert saved.path.read_bytes() == before


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', "round,gain\n1,2"])
def test_another_file_is_refused_and_left_alone(tmp_path, text):
    (path := tmp_path / "notes.json").write_text(text)
    with pytest.raises(hawkdove.InputError, match="not a saved class game"):
        hawkdove.classroom(game=path, port=0, browser=False)
    assert path.read_text() == text


@pytest.mark.slow
def test_after_a_crash_the_same_teacher_and_players_go_on(tmp_path):
    options = "--game", tmp_path / "game.json"
    with browsing.serving(*options) as first, teacher(first) as projector, player(first) as phone:
        projector.say("open")
        phone.wait_for(open=True)
        phone.say("choose", [1, "hawk"])
        phone.wait_for(played=1)
        first.process.kill()
    with browsing.serving(*options) as second, player(second, token=phone.seen["token"]) as again:
        assert second.secret == first.secret
        for part in ("number", "score", "result", "played"):
            assert again.seen[part] == phone.seen[part]


def answer(server, path):
    connection = HTTPConnection(urlsplit(server.address).netloc)
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.getheader("location") or response.read().decode()
    finally:
        connection.close()


@pytest.mark.slow
def test_a_public_address_is_in_the_code_and_is_the_one_further_origin():
    with browsing.serving("--public-address", f"{PUBLIC}/") as server:
        origin = "https://school.example"
        with Student(server, "/game/socket", origin, secret=server.secret) as projector:
            assert projector.seen["address"] == f"{PUBLIC}/game"
        for other in ("http://school.example", "https://school.example:8443"):
            with pytest.raises(InvalidStatus, match="403"), Student(server, "/game/socket", other):
                pass
            assert "--public-address" in answer(server, f"/game/socket?origin={other}")
            assert sum(f"'{other}'" in line for line in server.complaints()) == 1
        assert "Upgrade" in answer(server, f"/game/socket?origin={origin}")
        assert answer(server, "/game/?teacher=x") == "../game?teacher=x"


@pytest.mark.slow
def test_without_one_the_code_has_the_address_that_the_teacher_opened():
    page = f"{PUBLIC}/game"
    with browsing.serving() as server, player(server, secret=server.secret, page=page) as projector:
        assert projector.seen["address"] == page


@pytest.mark.parametrize("dual", [True, False])
def test_every_address_of_ipv6_serves_ipv4_too_or_does_not_print_it(dual, monkeypatch):
    asked = {}
    monkeypatch.setattr(socket, "has_dualstack_ipv6", lambda: dual)
    monkeypatch.setattr(socket, "create_server", lambda _, **options: asked.update(options))
    monkeypatch.setattr(serving, "_own_hosts", lambda: ["192.0.2.7"])
    serving.listen("::", 8765)

    class Listener:
        def getsockname(self):
            return "::", 8765

        def getsockopt(self, *_):
            return not asked["dualstack_ipv6"]

    assert ("http://192.0.2.7:8765" in serving.addresses(Listener())[1]) == dual
