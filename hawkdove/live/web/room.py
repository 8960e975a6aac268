"""The classroom's websocket: a `Visit` for each page, and one reply to each request."""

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
from hawkdove.live.material.menu import Menu
from hawkdove.live.screen import Screen
from hawkdove.live.simulation.forecast import predict
from hawkdove.live.visit import CONTROLS, Visit
from hawkdove.live.web.channel import FULL, Channel, Refusal
from hawkdove.live.web.pace import Pace
from scenario import read_scenario

_FILES = {"csv": downloads.data, "toml": downloads.scenario}
_ACTIONS = {*CONTROLS, "tick", "save"}

T = TypeVar("T")


class Room:
    """Frames are quick, and are made as they are asked for.

    Whatever may solve equations takes its turn on one other thread, since some of SciPy's solvers
    cannot be entered twice. One more process takes the `orders` of all visitors.
    """

    def __init__(self, menu: Menu) -> None:
        self._menu, self._pace, self._visitors = menu, Pace(), 0
        self._solver, self._workers = ThreadPoolExecutor(1), LocalWorkers(1)
        self._engine: Future[bytes] | None = None
        # The first visitor should not wait for SciPy, here or in the other process.
        self._workers.submit(partial(predict, read_scenario("auger-coexistence"), limits.AGENTS))
        Screen(Visit(menu, self._workers)).changes(0)

    async def browser_engine(self) -> bytes:
        """The worker's script as gzip, which is generated when it is first asked for."""
        if self._engine is None:
            self._engine = self._solver.submit(lambda: engine_script(Catalogue(self._menu)))
        return await asyncio.shield(asyncio.wrap_future(self._engine))

    def close(self) -> None:
        self._solver.shutdown(wait=False, cancel_futures=True)
        self._workers.close()

    async def attend(self, channel: Channel) -> None:
        wishes = await channel.greeting()
        if self._visitors >= limits.VISITORS:
            raise Refusal(FULL, f"The classroom has {limits.VISITORS} visitors, and is full.")
        self._visitors += 1
        try:
            visit = await self._in_turn(Visit, self._menu, self._workers, str(wishes.get("query")))
            await self._serve(channel, Screen(visit))
        finally:
            self._visitors -= 1

    async def _serve(self, channel: Channel, screen: Screen) -> None:
        visit, action, value = screen.visit, "hello", None
        try:
            while True:
                began = time.perf_counter()
                await channel.send(await self._answer(screen, action, value))
                if action == "tick" and visit.playing:
                    self._pace.note_frame(time.perf_counter() - began)
                action, value = await channel.receive(_ACTIONS)
        finally:
            visit.orders.cancel()

    async def _answer(self, screen: Screen, action: str, value: Any) -> dict[str, Any]:
        visit, pace = screen.visit, self._pace
        try:
            if action == "save":
                suffix = value if value == "toml" else "csv"
                return {"file": [f"{visit.topic.name}.{suffix}", _FILES[suffix](visit.run)]}
            if action == "tick":
                if pace.admits(visit):
                    visit.tick(pace.interval, pace.work)
                return screen.changes(pace.interval, controls=False)
            if visit.is_quick(action):
                visit.act(action, value)
            elif action != "hello":
                await self._in_turn(visit.act, action, value)
            return screen.changes(pace.interval)
        except Exception:  # without a reply, the page would freeze in front of the class
            logging.exception("The classroom failed at %r.", action)
            visit.playing = False
            fault = "That failed, which is a bug. Reset, or choose another setting."
            return screen.interrupt(fault)

    async def _in_turn(self, work: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._solver, work, *arguments)
