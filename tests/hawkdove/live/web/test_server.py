"""The real server, driven without a browser."""

import io
import socket
from contextlib import ExitStack
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

import hawkdove
from hawkdove.live import limits
from hawkdove.live.web import server as serving
from hawkdove.live.web.frame_scheduler import FrameScheduler
from tests.hawkdove.live import browsing
from tests.hawkdove.live.student import Student, player, teacher

each_socket = pytest.mark.parametrize("path", ["/socket", "/game/socket"])


def get(server, path):
    connection = HTTPConnection(urlsplit(server.address).netloc)
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.getheader("content-type"), response.read().decode()
    finally:
        connection.close()


def closing_code(student):
    with pytest.raises(ConnectionClosed) as closed:
        student.wait_for(never=True)
    return closed.value.rcvd.code


@pytest.fixture(scope="module")
def bystander(server):
    with Student(server, query="lesson=drift") as student:
        yield student


def assert_undisturbed(bystander):
    before = bystander.seen["time"]
    bystander.act("step")
    assert (bystander.seen["time"] > before, bystander.seen["fault"]) == (True, "")


def test_it_listens_on_loopback_and_talks_to_nobody_else(server, bystander):
    connections = psutil.Process(server.process.pid).net_connections()
    ends = [end for connection in connections for end in (connection.laddr, connection.raddr)]
    assert {end.ip for end in ends if end} == {"127.0.0.1"}


def test_it_serves_its_own_files_and_no_others(server):
    assert get(server, "/?lesson=drift")[:2] == (200, "text/html; charset=utf-8")
    assert "javascript" in get(server, "/static/game.js")[1]
    assert server.secret not in get(server, "/game")[2]
    assert get(server, "/static/../app.py")[0] == get(server, "/static/")[0] == 404


def test_a_run_plays_and_is_the_visitors_own(server, bystander):
    with Student(server, query="?lesson=antlers&setting=2&G=6") as student:
        student.act("play", True)
        student.act("tick")
        student.act("reveal", True)
        assert student.seen["time"] == pytest.approx(12 / 200)
        assert "40% hawk" in student.seen["theory"]
    bystander.act("tick")
    assert (bystander.seen["size"], bystander.seen["theory"]) == (20, "")


@each_socket
@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null"])
def test_a_page_from_another_origin_is_refused(server, path, origin):
    with pytest.raises(InvalidStatus, match="403"), Student(server, path, origin):
        pass


@each_socket
@pytest.mark.parametrize(
    ("message", "code"),
    [
        *((text, 1007) for text in ["", "{", "[]", '["step"]', '[["step"], 1]', '["nothing", 1]']),
        ('["seed", NaN]', 1007),
        ('["seed", "\\ud800"]', 1007),
        pytest.param("[" * 4000, 1007, id="nested"),
        (b'["step", null]', 1007),
        pytest.param(f'["seed", "{"1" * limits.MESSAGE_BYTES}"]', 1009, id="oversized"),
    ],
)
def test_a_bad_message_ends_only_its_own_connection(server, bystander, path, message, code):
    with Student(server, path, query="lesson=drift") as student:
        student.socket.send(message)
        assert closing_code(student) == code
    assert_undisturbed(bystander)


@pytest.mark.parametrize(("path", "action"), [("/socket", "tick"), ("/game/socket", "choose")])
def test_too_many_messages_end_only_their_own_connection(server, bystander, path, action):
    with Student(server, path) as student:
        for _ in range(2 * limits.MESSAGES_AT_ONCE):
            try:
                student.say(action, [0, "hawk"])
            except ConnectionClosed:
                break
        assert closing_code(student) == 1008
    assert_undisturbed(bystander)


@pytest.mark.parametrize("secret", [None, "", "güess", ["a"]])
def test_only_the_secret_controls_the_game(server, secret):
    with player(server, secret=secret) as student:
        assert student.seen["role"] == "player"
        student.say("gain", 50)
        assert closing_code(student) == 1007
    with teacher(server) as projector:
        assert projector.seen["gain"] != 50


def test_a_round_with_a_phone_that_reloads(server):
    with teacher(server) as projector, player(server) as hawk:
        for action, value in [("restart", None), ("fill", 0), ("gain", "3"), ("cost", 8)]:
            projector.say(action, value)
        with player(server) as dove:
            projector.say("open")
            dove.wait_for(open=True)
            dove.say("choose", [1, "dove"])
            dove.wait_for(choice="dove")
        with player(server, token=dove.seen["token"]) as again:
            assert (again.seen["number"], again.seen["choice"]) == (dove.seen["number"], "dove")
            hawk.say("choose", [1, "hawk"])
            for phone, score in [(hawk, "3"), (again, "0")]:
                phone.wait_for(played=1)
                assert phone.seen["score"] == phone.seen["result"]["own"]["payoff"] == score
        projector.say("save")
        while "file" not in projector.seen:
            projector.hear()
        projector.say("restart")
        projector.wait_for(played=0)
    table = pd.read_csv(io.StringIO(projector.seen["file"][1]))
    assert table[["tactic", "payoff"]].values.tolist() == [["hawk", 3], ["dove", 0]]


def test_the_teacher_can_correct_the_address_in_the_code(server):
    with teacher(server) as projector:
        first = projector.seen["code"]
        assert projector.seen["address"] == f"{server.address}/game"
        projector.say("address", " lab.example:80 ")
        projector.wait_for(address="http://lab.example:80/game")
        assert projector.seen["code"] != first
        projector.say("address", "ftp://")
        while not projector.seen["fault"]:
            projector.hear()
        assert "not an address" in projector.seen["fault"]
        projector.say("address", server.address)
        projector.wait_for(code=first)


@pytest.mark.slow
def test_a_full_classroom_waits_for_a_visitor_to_leave_and_ctrl_c_ends_it_quietly():
    one_seat = "import hawkdove.live.limits as n, hawkdove.cli as c; n.VISITORS = 1; c.main()"
    with ExitStack() as stack:
        with browsing.serving(program=("-c", one_seat)) as small:
            with Student(small), pytest.raises(ConnectionClosed, match="is full"), Student(small):
                pass
            assert stack.enter_context(Student(small)).seen["size"] == 500
            stack.enter_context(player(small))
            log = stack.enter_context(small.log.open(encoding="utf-8"))
        assert small.process.returncode == 130
        assert "Traceback" not in log.read()


def test_many_visitors_get_fewer_frames_and_less_work_and_nobody_gets_two_at_once():
    pace, visits, drawing = FrameScheduler(), [object() for _ in range(60)], 0.001
    assert all(map(pace.admits, visits))
    assert not pace.admits(visits[-1])
    assert pace.work == limits.SECONDS_A_FRAME
    for _ in range(300):
        pace.note_frame(pace.work + drawing)
    assert 0.8 * pace.interval < len(visits) * (pace.work + drawing) < pace.interval < 1 / 5


@pytest.mark.parametrize(
    ("bound", "here", "others"),
    [
        ("0.0.0.0", "127.0.0.1", ["192.0.2.7", "lab"]),
        ("::", "[::1]", ["192.0.2.7", "lab"]),
        ("192.0.2.9", "192.0.2.9", ["192.0.2.9"]),
        ("127.0.0.1", "127.0.0.1", []),
    ],
)
def test_students_get_an_address_only_if_they_can_reach_it(bound, here, others, monkeypatch):
    monkeypatch.setattr(serving, "_own_hosts", lambda: ["127.0.1.1", "192.0.2.7"])
    monkeypatch.setattr(socket, "gethostname", lambda: "lab")
    listener = SimpleNamespace(getsockname=lambda: (bound, 8765), getsockopt=lambda *_: 0)
    expected = f"http://{here}:8765", [f"http://{host}:8765" for host in others]
    assert serving.addresses(listener) == expected


def test_a_busy_port_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("classroom", "--no-browser", "--port", taken.getsockname()[1])
    assert done.returncode == 4
    assert "already in use" in done.stderr
    assert "--port" in done.stderr


@pytest.mark.parametrize(
    "bad",
    [
        {"port": 70000},
        {"port": "x"},
        {"host": " "},
        {"host": None},
        {"public_address": "example.org"},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(hawkdove.InputError, match=f"^{next(iter(bad))}: "):
        hawkdove.classroom(**bad)
