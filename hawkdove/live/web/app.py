"""The routes: two pages, their files, and a websocket for each."""

import mimetypes
from collections.abc import Awaitable, Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route, WebSocketRoute

from hawkdove.live.web.channel import socket_endpoint
from hawkdove.live.web.classroom_server import ClassroomServer
from hawkdove.live.web.game_server import GameServer
from hawkdove.live.web.origins import Origins

_STATIC = Path(__file__).with_name("static")
_HEADERS = {
    # Safari before 15.4 does not count a page's own websocket as 'self'.
    "Content-Security-Policy": "default-src 'self'; connect-src 'self' ws: wss:",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def application(classroom: ClassroomServer, games: GameServer, origins: Origins) -> Starlette:
    """Every file is named here, so no address can reach another."""
    files = {f"/static/{path.name}": path for path in _STATIC.iterdir()}
    files |= {"/": _STATIC / "classroom.html", "/game": _STATIC / "game.html"}
    sockets = {"/socket": classroom.handle, "/game/socket": games.handle}

    async def explain_failure(request: Request) -> Response:
        origin = request.query_params.get("origin", request.headers.get("origin"))
        return PlainTextResponse(origins.failure(origin, request.headers), 426, _HEADERS)

    async def engine(request: Request) -> Response:
        headers = _HEADERS | {"Content-Encoding": "gzip"}
        return Response(
            await classroom.browser_engine(), media_type="text/javascript", headers=headers
        )

    app = Starlette(
        routes=[
            *(Route(address, _file_endpoint(path)) for address, path in files.items()),
            Route("/engine.js", engine),
            Route("/game/", _to_the_game),
            *(
                WebSocketRoute(address, socket_endpoint(x, origins))
                for address, x in sockets.items()
            ),
            *(Route(address, explain_failure) for address in sockets),
        ]
    )
    app.router.redirect_slashes = False  # it would drop a proxy's path prefix
    return app


async def _to_the_game(request: Request) -> Response:
    return RedirectResponse("../game" + f"?{request.url.query}" * bool(request.url.query))


def _file_endpoint(path: Path) -> Callable[[Request], Awaitable[Response]]:
    # A fresh table, since Windows' registry may call a script plain text.
    content, kind = path.read_bytes(), mimetypes.MimeTypes().guess_type(path)[0]

    async def give(request: Request) -> Response:
        return Response(content, media_type=kind, headers=_HEADERS)

    return give
