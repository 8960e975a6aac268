"""Listening on a port, the addresses at which that is reached, and serving until Ctrl-C."""

import gc
import os
import socket
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

import uvicorn

from hawkdove.live import limits
from hawkdove.live.game.saving import SavedGame
from hawkdove.live.lessons.menu import Menu
from hawkdove.live.web.app import application
from hawkdove.live.web.classroom_server import ClassroomServer
from hawkdove.live.web.game_server import GameServer
from hawkdove.live.web.origins import Origins, is_loopback
from scenario import HawkdoveError, InputError

_LOOPBACKS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_SIOCGIFADDR = 0x8915
_VIRTUAL = ("docker", "br-", "virbr", "veth", "tun", "tap", "wg")
"""Interfaces that a phone is unlikely to reach."""

_OPEN_FILES = 4096


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        both = host == "::" and socket.has_dualstack_ipv6()
        return socket.create_server((host, port), family=family, backlog=1024, dualstack_ipv6=both)
    except (socket.gaierror, UnicodeError):
        raise InputError(
            f"host: '{host}' is not an address. Give 127.0.0.1, or 0.0.0.0 to let others in."
        ) from None
    except OSError as error:
        raise HawkdoveError(
            f"cannot serve on {host}, port {port}: {os.strerror(error.errno or 0).lower()}. "
            "Choose another with --port (0 takes any free one), or another --host."
        ) from None


def addresses(listener: socket.socket) -> tuple[str, list[str]]:
    """The page's address on this computer, and those that others may use, the likeliest first."""
    host, port = listener.getsockname()[:2]
    hosts = [*_own_hosts(), socket.gethostname()] if host in _LOOPBACKS else [host]
    if host == "::" and listener.getsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY):
        hosts = [socket.gethostname()]
    others = [_url(each, port) for each in dict.fromkeys(hosts) if not is_loopback(each)]
    return _url(_LOOPBACKS.get(host, host), port), others


def serve(
    listener: socket.socket,
    menu: Menu,
    saved: SavedGame,
    public: str | None,
    on_ready: Callable[[str, list[str], str], None],
) -> None:
    """Serve until Ctrl-C. `on_ready` gets the `addresses`, and the teacher's secret."""
    here, others = addresses(listener)
    others = [public] if public else others
    games, switching = GameServer(saved, here, others, public), sys.getswitchinterval()
    _allow_many_connections()
    with closing(ClassroomServer(menu)) as classroom, closing(saved):
        config = uvicorn.Config(
            application(classroom, games, Origins(public)),
            loop="asyncio",
            lifespan="off",
            log_level="error",
            ws_max_size=limits.MESSAGE_BYTES,
            ws_per_message_deflate=False,
            ws_ping_interval=10,
            ws_ping_timeout=20,
            timeout_graceful_shutdown=1,
        )
        # Frames should not wait long for the thread that solves equations. And with the libraries
        # set aside, Python collects the models of past visitors soon and quickly.
        sys.setswitchinterval(0.0005)
        gc.freeze()
        try:
            # Whoever comes at once waits in the listener's queue.
            on_ready(here, others, saved.secret)
            uvicorn.Server(config).run([listener])
        finally:
            gc.unfreeze()
            sys.setswitchinterval(switching)


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _own_hosts() -> Iterator[str]:
    """This computer's IPv4 addresses. On Linux its name often stands only for a loopback one."""
    if sys.platform != "linux":
        with suppress(OSError):
            yield from socket.gethostbyname_ex(socket.gethostname())[2]
        return
    import fcntl

    names = sorted(
        (name for _, name in socket.if_nameindex()), key=lambda n: n.startswith(_VIRTUAL)
    )
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as unconnected:
        for name in names:
            with suppress(OSError):
                answer = fcntl.ioctl(unconnected, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                yield socket.inet_ntoa(answer[20:24])


def _allow_many_connections() -> None:
    """macOS gives a process 256 open files unless it asks for more, and each phone takes one."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (_OPEN_FILES, hard))
