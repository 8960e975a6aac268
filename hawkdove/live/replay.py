"""A whole run, drawn as in the classroom, as a GIF or a page that needs nothing else."""

from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import jinja2

import abm
from analysis.progress import progress
from hawkdove.live import drawing_data
from hawkdove.live.browser.page import STATIC, bundled
from hawkdove.live.gif import WIDTH, to_gif
from hawkdove.live.simulation.forecast import predict
from hawkdove.live.simulation.run import start_run
from hawkdove.live.table import Moment, table_of
from scenario import InputError, Scenario

_MOST_AGENTS, _MOST_EVENTS = 200_000, 2e8
_STEPS = 100
_MILLISECONDS = 100


@dataclass(frozen=True)
class Replay:
    """What `animate` gives. It plays in a notebook, and `seed` repeats it."""

    seed: int
    _title: str
    _recording: dict[str, Any] = field(repr=False)

    def _repr_html_(self) -> str:
        page = escape(_html(self).decode())
        style = f"width: 100%; max-width: {WIDTH}px; aspect-ratio: 5 / 3; border: 0"
        return f'<iframe title="Replay" style="{style}" srcdoc="{page}"></iframe>'


def record(scenario: Scenario, seed: int, view: str, title: str) -> Replay:
    """The parts that the classroom's page would get, with a list of `frames`."""
    prediction = predict(scenario, _MOST_AGENTS)
    events = abm.expected_events(prediction.scenario, "mesa", prediction.complete)
    _check_size(prediction.most_agents, events)
    run = start_run(scenario, seed, _MOST_AGENTS)

    def frame() -> dict[str, Any]:
        return {"field": drawing_data.field(run), "shown": len(run.records), "now": float(run.now)}

    frames = [frame()]
    with progress("Running the agents", _STEPS) as advance:
        for step in range(1, _STEPS + 1):
            run.advance_to(run.end * step / _STEPS)
            while loss := run.notice_loss():
                run.follow(loss, predict(loss.ahead, _MOST_AGENTS))
            _check_size(run.size, run.model.events)
            frames.append(frame())
            advance(1)
    table = table_of(run.scenario, Moment(run.densities[0], words="at the start"))
    recording = {
        **drawing_data.backdrop(run),
        **drawing_data.overlays(None, ()),
        "view": view,
        "records": {"from": 0, "counts": run.records},
        "table": table._asdict(),
        "earnings": table.earnings,
        "theory": f"{run.origin.prediction.summary} {run.loss}".strip(),
        "lines": not run.origin.prediction.near_threshold,
        "frames": frames,
        "milliseconds": _MILLISECONDS,
    }
    return Replay(run.seed, title, recording)


def _html(replay: Replay) -> bytes:
    source = Path(__file__).with_name("replay.html").read_text(encoding="utf-8")
    styles = [(STATIC / name).read_text(encoding="utf-8") for name in ("base.css", "classroom.css")]
    environment = jinja2.Environment(autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(source).render(
        title=replay._title,
        seed=replay.seed,
        recording=replay._recording,
        styles="".join(styles),
        script=bundled(STATIC, "replay"),
    )
    return page.encode()


def _gif(replay: Replay) -> bytes:
    return to_gif(replay._recording, replay._title, replay.seed)


FORMATS = {".gif": _gif, ".html": _html}


def _check_size(agents: float, events: float) -> None:
    if agents > _MOST_AGENTS or events > _MOST_EVENTS:
        raise InputError(
            f"A replay takes at most {_MOST_AGENTS:,} individuals and {_MOST_EVENTS:.0e} events, "
            "and this run needs more. Lower `scale` or `duration`, or the fastest rates."
        )
