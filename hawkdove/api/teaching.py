"""The live classroom, and replays for slides."""

import asyncio
import os
import sys
import threading
import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.progress import notice
from hawkdove import extras
from scenario import Changes, HawkdoveError, Source, presets, read_scenario
from scenario.errors import BadKey, brief
from scenario.parsing.values import checked, one_of, whole
from scenario.reader import locate

if TYPE_CHECKING:
    from hawkdove.live.replay import Replay


def classroom(*, host: str = "127.0.0.1", port: int = 8765, browser: bool = True) -> None:
    """Serve the classroom page until Ctrl-C, and open it if there is a `browser`.

    Only this computer can reach it, unless `host` says otherwise. Port 0 takes any free one.
    """
    port = checked("port", whole(0, 65535), port)
    if not isinstance(host, str) or not host.strip():
        raise BadKey("host", f"{brief(host)} is not an address. Give one such as 127.0.0.1.")
    extras.require("classroom")
    if _in_event_loop():
        raise HawkdoveError(
            "the classroom cannot share a notebook's kernel. In a terminal, run: hawkdove classroom"
        )
    from hawkdove.live.web import server

    with server.listen(host.strip(), port) as listener:
        here, for_others = server.addresses(listener)

        def announce() -> None:
            notice(f"The classroom is at {here}  (Ctrl-C stops it)")
            if for_others:
                notice(f"Students open {for_others}, or this computer's IP address with that port.")
            if browser and _has_screen():
                threading.Thread(target=webbrowser.open, args=[here], daemon=True).start()

        server.serve(listener, announce)


def animate(
    scenario: Source,
    *,
    set: Changes | None = None,
    curves: str = "states",
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
) -> "Replay":
    """Record one run of the Mesa agents, drawn as in the classroom, as a .gif or .html file.

    `curves` is "states", "totals" or "shares". The result plays in a notebook, and has the `seed`.
    """
    from analysis.storage.seeds import resolve_seed
    from hawkdove.live import replay
    from hawkdove.live.simulation.curves import VIEWS

    resolved = read_scenario(scenario, set=set)
    view = checked("curves", one_of(VIEWS), curves)
    path = None if out is None else replay.checked_path(out)
    result = replay.record(resolved, resolve_seed(seed), view, _title(scenario, set))
    if path is not None:
        replay.save(result, path)
    return result


def _title(scenario: Source, changes: Changes | None) -> str:
    """A file's own title may not hold once its values are changed."""
    if not isinstance(scenario, str | os.PathLike):
        return f"A {read_scenario(scenario).kind} scenario"
    name = Path(scenario).stem
    if changes:
        return f"{name}, with {', '.join(f'{key} = {value}' for key, value in changes.items())}"
    return presets.notes(locate(scenario)).partition("\n")[0] or name


def _in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in the terminal."""
    return sys.platform != "linux" or bool(
        {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {*os.environ}
    )
