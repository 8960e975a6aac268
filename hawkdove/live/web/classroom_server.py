"""The classroom's websocket: a `Session` for each page, and one reply to each request."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from analysis.execution.workers import LocalWorkers
from hawkdove.live import downloads, limits
from hawkdove.live.browser.catalogue import Catalogue
from hawkdove.live.browser.page import engine_script
from hawkdove.live.lessons.menu import Menu
from hawkdove.live.page_updates import PageUpdates
from hawkdove.live.session import CONTROLS, Session
from hawkdove.live.simulation.forecast import predict
from hawkdove.live.web.channel import FULL, Channel, Refusal
from hawkdove.live.web.frame_scheduler import FrameScheduler
from scenario import read_scenario

_FILES = {"csv": downloads.data, "toml": downloads.scenario}
_ACTIONS = {*CONTROLS, "tick", "save"}

T = TypeVar("T")


class ClassroomServer:
    """Frames are quick, and are made as they are asked for.

    Whatever may solve equations takes its turn on one other thread, since some of SciPy's solvers
    cannot be entered twice. One more process does the `BackgroundJobs` of all visitors.
    """

    def __init__(self, menu: Menu) -> None:
        self._menu, self._scheduler, self._visitors = menu, FrameScheduler(), 0
        self._solver, self._workers = ThreadPoolExecutor(1), LocalWorkers(1)
        self._engine: Future[bytes] | None = None
        # The first visitor should not wait for SciPy, here or in the other process.
        self._workers.submit(partial(predict, read_scenario("auger-coexistence"), limits.AGENTS))
        PageUpdates(Session(menu, self._workers)).changes(0)

    async def browser_engine(self) -> bytes:
        """The worker's script as gzip, which is generated when it is first asked for."""
        if self._engine is None:
            self._engine = self._solver.submit(lambda: engine_script(Catalogue(self._menu)))
        return await asyncio.shield(asyncio.wrap_future(self._engine))

    def close(self) -> None:
        self._solver.shutdown(wait=False, cancel_futures=True)
        self._workers.close()

    async def handle(self, channel: Channel) -> None:
        greeting = await channel.greeting()
        if self._visitors >= limits.VISITORS:
            raise Refusal(FULL, f"The classroom has {limits.VISITORS} visitors, and is full.")
        self._visitors += 1
        try:
            session = await self._on_solver_thread(
                Session, self._menu, self._workers, str(greeting.get("query"))
            )
            await self._serve(channel, PageUpdates(session))
        finally:
            self._visitors -= 1

    async def _serve(self, channel: Channel, updates: PageUpdates) -> None:
        session, action, value = updates.session, "hello", None
        try:
            while True:
                began = time.perf_counter()
                await channel.send(await self._answer(updates, action, value))
                if action == "tick" and session.playing:
                    self._scheduler.note_frame(time.perf_counter() - began)
                action, value = await channel.receive(_ACTIONS)
        finally:
            session.jobs.cancel()

    async def _answer(self, updates: PageUpdates, action: str, value: Any) -> dict[str, Any]:
        session, scheduler = updates.session, self._scheduler
        try:
            if action == "save":
                suffix = value if value == "toml" else "csv"
                return {"file": [f"{session.topic.name}.{suffix}", _FILES[suffix](session.run)]}
            if action == "tick":
                if scheduler.admits(session):
                    session.tick(scheduler.interval, scheduler.work)
                return updates.changes(scheduler.interval, controls=False)
            if session.is_quick(action):
                session.act(action, value)
            elif action != "hello":
                await self._on_solver_thread(session.act, action, value)
            return updates.changes(scheduler.interval)
        except Exception:  # without a reply, the page would freeze in front of the class
            logging.exception("The classroom failed at %r.", action)
            session.playing = False
            fault = "That failed, which is a bug. Reset, or choose another setting."
            return updates.interrupt(fault)

    async def _on_solver_thread(self, work: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._solver, work, *arguments)
