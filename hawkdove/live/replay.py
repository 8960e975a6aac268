"""A whole run, drawn as in the classroom, as a GIF or a page that needs nothing else."""

import os
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jinja2

import abm
from analysis.progress import progress
from hawkdove.live.drawing.pixels import to_gif
from hawkdove.live.drawing.poster import SIZE, Poster
from hawkdove.live.drawing.shapes import Shape
from hawkdove.live.drawing.svg import to_svg
from hawkdove.live.simulation.forecast import predict
from hawkdove.live.simulation.run import start_run
from scenario import HawkdoveError, InputError, Scenario
from scenario.errors import BadKey, brief

_MOST_AGENTS, _MOST_EVENTS = 200_000, 2e8
_STEPS = 100
_MILLISECONDS = 100


@dataclass(frozen=True)
class Replay:
    """What `animate` gives. It plays in a notebook, and `seed` repeats it."""

    seed: int
    _title: str
    _backdrop: list[Shape] = field(repr=False)
    _frames: list[list[Shape]] = field(repr=False)

    def _repr_html_(self) -> str:
        page = escape(_html(self).decode())
        style = f"width: 100%; max-width: {SIZE[0]}px; aspect-ratio: 5 / 3; border: 0"
        return f'<iframe title="Replay" style="{style}" srcdoc="{page}"></iframe>'


def record(scenario: Scenario, seed: int, view: str, title: str) -> Replay:
    """The charts are drawn last, when it is known how high their axes must reach."""
    prediction = predict(scenario, _MOST_AGENTS)
    events = abm.expected_events(prediction.scenario, "mesa", prediction.complete)
    _check_size(prediction.most_agents, events)
    run = start_run(scenario, seed, _MOST_AGENTS)
    crowd = Poster(run, view).field
    moments = [(list(crowd.agents()), len(run.records), run.now)]
    with progress("Running the agents", _STEPS) as advance:
        for step in range(1, _STEPS + 1):
            run.advance_to(run.end * step / _STEPS)
            while loss := run.notice_loss():
                run.follow(loss, predict(loss.ahead, _MOST_AGENTS))
            _check_size(run.size, run.model.events)
            moments.append((list(crowd.agents()), len(run.records), run.now))
            advance(1)
    whole = Poster(run, view)
    frames = [[*agents, *whole.traces(records, now)] for agents, records, now in moments]
    return Replay(run.seed, title, list(whole.backdrop(title)), frames)


def checked_path(out: Any) -> Path:
    if not isinstance(out, str | os.PathLike) or Path(out).suffix.lower() not in _FORMATS:
        given = os.fspath(out) if isinstance(out, os.PathLike) else out
        raise BadKey("out", f"{brief(given)} will not do. Give a file ending in .gif or .html.")
    if os.path.isdir(out):  # noqa: PTH112 - unlike Path.is_dir, it takes any text
        raise BadKey("out", f"{out} is a folder. Give a file's name.")
    return Path(out).expanduser()


def save(replay: Replay, path: Path) -> None:
    """Write the file whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, "partial")
            partial.write_bytes(_FORMATS[path.suffix.lower()](replay))
            partial.replace(path)
    except OSError as error:
        raise HawkdoveError(
            f"{path}: cannot be written ({error.strerror}). Choose another place."
        ) from None


def _html(replay: Replay) -> bytes:
    source = Path(__file__).with_name("replay.html").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        title=replay._title,
        size=SIZE,
        milliseconds=_MILLISECONDS,
        backdrop=to_svg(replay._backdrop),
        frames=[to_svg(frame) for frame in replay._frames],
    )
    return page.encode()


def _gif(replay: Replay) -> bytes:
    return to_gif(replay._backdrop, replay._frames, SIZE, _MILLISECONDS)


_FORMATS = {".gif": _gif, ".html": _html}


def _check_size(agents: float, events: float) -> None:
    if agents > _MOST_AGENTS or events > _MOST_EVENTS:
        raise InputError(
            f"A replay takes at most {_MOST_AGENTS:,} individuals and {_MOST_EVENTS:.0e} events, "
            "and this run needs more. Lower `scale` or `duration`, or the fastest rates."
        )
