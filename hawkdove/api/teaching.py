"""The live classroom, and replays for slides."""

import asyncio
import os
import sys
import threading
import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.progress import notice
from scenario import Changes, HawkdoveError, Source, presets, read_scenario
from scenario.errors import BadKey, brief
from scenario.parsing.values import checked, one_of, whole
from scenario.reader import locate

if TYPE_CHECKING:
    from hawkdove.live.lessons.topics import Topic
    from hawkdove.live.replay import Replay


def classroom(
    *files: str | os.PathLike[str],
    host: str = "127.0.0.1",
    port: int = 8765,
    browser: bool = True,
    public_address: str | None = None,
    game: str | os.PathLike[str] = "runs/out/class-game.json",
    out: str | os.PathLike[str] | None = None,
) -> None:
    """Serve the classroom and the class game until Ctrl-C, or write the classroom as one file.

    Args:
        *files: Scenarios or lessons that join the menu. The page opens on the first.
        host: The address to listen on. With the default, only this computer can reach the page.
        port: The port to listen on; 0 takes any free one.
        browser: Whether to open the page in a browser.
        public_address: What students open, if there is a proxy.
        game: Where the class game is saved, and resumed from.
        out: An .html file to write, in place of serving. It runs the lessons in the student's
            browser, and needs no other file. A notice names any lesson that it leaves out.

    Raises:
        InputError: A file or an argument is at fault.
        HawkdoveError: The port is taken, or `out` cannot be written.

    Example:
        >>> hawkdove.classroom(out="class.html")
    """
    if out is not None:
        _write_classroom(files, out)
        return
    port = checked("port", whole(0, 65535), port)
    if not isinstance(host, str) or not host.strip():
        raise BadKey("host", f"{brief(host)} is not an address. Give one such as 127.0.0.1.")
    if not (isinstance(game, str | os.PathLike) and Path(game).name):
        raise BadKey("game", f"{brief(game)} is not a file's name. Give one such as game.json.")
    if _in_event_loop():
        raise HawkdoveError(
            "the classroom cannot share a notebook's kernel. In a terminal, run: hawkdove classroom"
        )
    from hawkdove.live.game.saving import SavedGame
    from hawkdove.live.lessons.menu import Menu
    from hawkdove.live.web import origins, server

    def announce(here: str, others: list[str], secret: str) -> None:
        notice(f"The classroom is at {here}  (Ctrl-C stops it)")
        if others:
            notice(f"Students open {' or '.join(f'{x}/?engine=browser' for x in others)}")
        notice(
            f"Run the class game from {here}/game?teacher={secret}  (keep this link to yourself)"
        )
        if played := len(saved.game.rounds):
            notice(f"The class game goes on after round {played}, from {saved.path}")
        if browser and _has_screen():
            own = f"{here}/?teacher={secret}"
            threading.Thread(target=webbrowser.open, args=[own], daemon=True).start()

    public = None if public_address is None else origins.public_address(public_address)
    menu, saved = Menu(files), SavedGame(Path(game).expanduser())
    with server.listen(host.strip(), port) as listener:
        server.serve(listener, menu, saved, public, announce)


def animate(
    scenario: Source,
    *,
    set: Changes | None = None,
    curves: str | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    lesson: str | None = None,
    setting: str | int | None = None,
) -> "Replay":
    """Record one run of the Mesa agents, drawn as in the classroom, as a .gif or .html file.

    Args:
        scenario: A scenario, a built-in lesson's name, or a file of lessons.
        set: Changes to the scenario, by key.
        curves: "states", "totals" or "shares". The default is the lesson's, or "states".
        seed: Repeats a run. Without one, a fresh seed is drawn.
        out: The .gif or .html file to write, if any.
        lesson: Which lesson of a file, if not the first.
        setting: The lesson's setting, by name or number, if not the first.

    Returns:
        The replay. It plays in a notebook, and has the `seed`.

    Raises:
        InputError: An argument is at fault, or the run is too large to record.
        HawkdoveError: `out` cannot be written.

    Example:
        >>> hawkdove.animate("drift", seed=1, out="drift.html").seed
        1
    """
    from analysis.storage.seeds import resolve_seed
    from hawkdove.live import output, replay
    from hawkdove.live.simulation.curves import VIEWS

    if topic := _lesson(scenario, lesson, setting):
        label = topic.find_setting(setting)
        resolved, view = read_scenario(topic.settings[label], set=set), topic.view
        title = _with(topic.title + f": {label}" * (len(topic.settings) > 1), set)
    else:
        resolved, view, title = read_scenario(scenario, set=set), "states", _title(scenario, set)
    view = view if curves is None else checked("curves", one_of(VIEWS), curves)
    path = None if out is None else output.checked_path(out, replay.FORMATS)
    result = replay.record(resolved, resolve_seed(seed), view, title)
    if path is not None:
        output.write(replay.FORMATS[path.suffix.lower()](result), path)
    return result


def _write_classroom(files: tuple[str | os.PathLike[str], ...], out: object) -> None:
    from hawkdove.live import output
    from hawkdove.live.browser.catalogue import Catalogue
    from hawkdove.live.browser.page import single_file
    from hawkdove.live.lessons.menu import Menu

    path = output.checked_path(out, [".html"])
    catalogue = Catalogue(Menu(files))
    output.write(single_file(catalogue), path)
    for reason in catalogue.left_out.values():
        notice(f"Left out: {reason}. Only the served classroom runs that.")


def _lesson(source: Source, name: str | None, setting: object) -> "Topic | None":
    from hawkdove.live.lessons.menu import lessons_in

    if lessons := lessons_in(source):
        return lessons[
            next(iter(lessons)) if name is None else checked("lesson", one_of(lessons), name)
        ]
    for key, value in {"lesson": name, "setting": setting}.items():
        if value is not None:
            raise BadKey(key, "a scenario has no lessons or settings. Remove it.")
    return None


def _with(title: str, changes: Changes | None) -> str:
    listed = ", ".join(f"{key} = {value}" for key, value in (changes or {}).items())
    return f"{title}, with {listed}" if listed else title


def _title(scenario: Source, changes: Changes | None) -> str:
    """A file's own title may not hold once its values are changed."""
    if not isinstance(scenario, str | os.PathLike):
        return f"A {read_scenario(scenario).kind} scenario"
    name = Path(scenario).stem
    if changes:
        return _with(name, changes)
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
