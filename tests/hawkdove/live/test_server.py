import socket
from contextlib import ExitStack
from http.client import HTTPConnection
from importlib.util import find_spec
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

import hawkdove
from hawkdove.live.web.server import addresses
from tests.hawkdove.live import browsing
from tests.hawkdove.live.student import Student


def test_it_listens_on_loopback_and_talks_to_nobody_else(server):
    with ExitStack() as stack:
        Student(server.address, stack).act("step")
        connections = psutil.Process(server.process.pid).net_connections()
    ends = [end for connection in connections for end in (connection.laddr, connection.raddr)]
    assert {end.ip for end in ends if end} == {"127.0.0.1"}


def test_it_serves_no_report_on_the_machine(server):
    connection = HTTPConnection(urlsplit(server.address).netloc)
    connection.request("GET", "/resourcez?verbose")
    assert b"threads" not in connection.getresponse().read()
    connection.close()


def test_a_visitor_cannot_have_a_module_imported(server):
    """ipyvue would import it, and this harmless one would then print to the server's log."""
    with ExitStack() as stack:
        student = Student(server.address, stack)
        student.say({"create_widget": ["this", "s"], "props": {}, "id": "new"})
        student.act("step")
    assert student.seen["time"] > 0
    assert server.log.read_text(encoding="utf-8").count("\n") == 1


def test_a_full_classroom_waits_for_a_free_seat_and_ctrl_c_ends_it_quietly(extra):
    one_seat = "import hawkdove.live.limits as n, hawkdove.cli as c; n.VISITORS = 1; c.main()"
    with ExitStack() as stack:
        with browsing.serving(("-c", one_seat)) as small:
            first, second = Student(small.address, stack), Student(small.address, stack)
            first.close_tab()
            third = Student(small.address, stack)
            log = stack.enter_context(small.log.open(encoding="utf-8"))
        assert (first.seen["size"], second.seen, third.seen["size"]) == (500, {}, 500)
        assert small.process.returncode == 130
        assert "Traceback" not in log.read()


@pytest.mark.parametrize(("bound", "here"), [("0.0.0.0", "127.0.0.1"), ("::", "[::1]")])
def test_a_server_for_everyone_gives_an_address_for_students(bound, here):
    listener = SimpleNamespace(getsockname=lambda: (bound, 8765))
    assert addresses(listener) == (f"http://{here}:8765", f"http://{socket.gethostname()}:8765")


def test_a_busy_port_is_explained(extra, cli_process):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli_process("classroom", "--no-browser", "--port", taken.getsockname()[1])
    assert done.returncode == 4
    assert "already in use" in done.stderr
    assert "--port" in done.stderr


@pytest.mark.parametrize("bad", [{"port": 70000}, {"port": "x"}, {"host": " "}, {"host": None}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(hawkdove.InputError, match=f"^{next(iter(bad))}: "):
        hawkdove.classroom(**bad)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    absent = {"solara": None}
    monkeypatch.setattr("hawkdove.extras.find_spec", lambda name: absent.get(name, find_spec(name)))
    with pytest.raises(hawkdove.HawkdoveError, match=r"pip install .*\[classroom\]"):
        hawkdove.classroom()
