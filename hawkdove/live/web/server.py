"""Solara's server, cut down to what the page needs and kept off the internet."""

import os
import socket
import warnings
from collections.abc import Callable
from typing import Any

from scenario import HawkdoveError, InputError

# Solara reads these when it is imported.
_SETTINGS = {
    "SOLARA_APP": "hawkdove.live.web.page",
    "SOLARA_ROOT_PATH": "",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_FONTAWESOME_ENABLED": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "hawkdove classroom",
    "SOLARA_KERNEL_CULL_TIMEOUT": "5m",
}
_UNWANTED = ("/_solara/cdn", "/resourcez")  # a proxy to the internet; a report on this computer
_LARGEST_MESSAGE = 2**16
_LOOPBACKS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        return socket.create_server((host, port), family=family)
    except (socket.gaierror, UnicodeError):
        raise InputError(
            f"host: '{host}' is not an address. Give 127.0.0.1, or 0.0.0.0 to let others in."
        ) from None
    except OSError as error:
        raise HawkdoveError(
            f"cannot serve on {host}, port {port}: {os.strerror(error.errno or 0).lower()}. "
            "Choose another with --port (0 takes any free one), or another --host."
        ) from None


def addresses(listener: socket.socket) -> tuple[str, str | None]:
    """The page's address on this computer, and on others if it listens everywhere."""
    host, port = listener.getsockname()[:2]
    everywhere = host in _LOOPBACKS
    host = _LOOPBACKS.get(host, host)
    here = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    return here, f"http://{socket.gethostname()}:{port}" if everywhere else None


def serve(listener: socket.socket, on_ready: Callable[[], None]) -> None:
    """Serve until Ctrl-C. Solara patches threads and widgets for the rest of the process."""
    os.environ.update(_SETTINGS)
    import uvicorn

    app = _app()
    from hawkdove.live.visit import Visit
    from hawkdove.live.web.page import workers

    Visit(workers)  # the first visitor should not wait for SciPy
    config = uvicorn.Config(
        app,
        loop="asyncio",
        log_level="error",
        ws_max_size=_LARGEST_MESSAGE,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=1,
    )
    on_ready()  # whoever comes at once waits in the listener's queue
    try:
        uvicorn.Server(config).run([listener])
    finally:
        workers.close()


def _app() -> Any:
    from starlette.applications import Starlette
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    # Neither Solara's old imports nor its advice on embedding the page concern a teacher.
    warnings.filterwarnings("ignore", module=r"(solara|websockets)\b")
    _allow_only_events()
    from solara.server import settings, starlette

    if not any(settings.assets.proxy_cache_dir.glob("@widgetti/*")):
        raise HawkdoveError("Solara's assets are missing. Install them: pip install solara-assets")
    assets = Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir))
    routes = [route for route in starlette.routes if getattr(route, "path", "") not in _UNWANTED]
    return Starlette(routes=[assets, *routes], lifespan=starlette.lifespan)


def _allow_only_events() -> None:
    """ipyvue lets a browser name any Python class to build. Ours may only raise events."""
    from ipyvue.VueTemplateWidget import Events

    def handle(widget: Any, _: Any, content: Any, buffers: Any) -> None:
        if handler := getattr(widget, f"vue_{content.get('event')}", None):
            handler(content.get("data"))

    Events._handle_event = handle
