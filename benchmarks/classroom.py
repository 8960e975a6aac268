"""The classroom under load: one browser, a class of runs, a large game, and many visits.

All of it goes to a server of our own on loopback. The students draw nothing, as each would have a
computer of their own for that.
"""

import asyncio
import json
import time
from contextlib import AsyncExitStack
from statistics import median
from typing import Any

import numpy as np
import psutil
from websockets.asyncio.client import connect

from benchmarks.rows import Row, at_least, at_most, reported
from hawkdove.live import limits
from hawkdove.live.material.menu import lessons
from tests.hawkdove.live import browsing
from tests.hawkdove.live.browsing import Server

SMOOTH = 5
STUDENTS, PLAYERS, VISITS = 60, 200, 1000
SECONDS, ROUNDS = 10, 10

BUSY = "lesson=auger-coexistence&scale=900&initial=0.55"
"""About 500 agents, who learn ten times as fast as they breed."""

SIZES = {"field": [398, 440], "time": [592, 250], "side": [288, 180]}


class Page:
    """What a page in a browser says and hears."""

    async def open(self, stack: AsyncExitStack, server: Server, path: str, **wishes: Any) -> "Page":
        address = server.address.replace("http", "ws") + path
        self.socket = await stack.enter_async_context(connect(address, proxy=None))
        self.seen: dict[str, Any] = {}
        await self.act("hello", wishes)
        return self

    async def say(self, action: str, value: Any = None) -> None:
        await self.socket.send(json.dumps([action, value]))

    async def hear(self) -> None:
        async with asyncio.timeout(browsing.PATIENCE):
            self.seen |= json.loads(await self.socket.recv())

    async def act(self, action: str, value: Any = None) -> None:
        await self.say(action, value)
        await self.hear()

    async def wait_for(self, part: str, value: Any) -> None:
        while self.seen[part] != value:
            await self.hear()


def measure() -> list[Row]:
    classes = {
        "lesson 1": ["lesson=hawks"],
        "all lessons": [f"lesson={name}&setting={n}" for name in lessons() for n in (1, 2)],
        "a busy preset": [BUSY],
    }
    with browsing.serving() as server:
        rows = asyncio.run(_many_visits(server))
        for name, queries in classes.items():
            rows += asyncio.run(_a_class(server, name, queries))
        return [*rows, asyncio.run(_a_game(server)), _one_browser(server)]


def _one_browser(server: Server) -> Row:
    name = "Frame rate in Chromium"
    if lack := browsing.missing():
        return Row(name, float("nan"), "", f"≥ {SMOOTH}", False, lack)
    with browsing.chromium() as browser:
        tab = browsing.Tab(browser, f"{server.address}/?{BUSY}")
        tab.page.evaluate(
            """window.drawn = [];
            new MutationObserver(() => drawn.push(performance.now() / 1000))
                .observe(document.querySelector("#field .frame"), { childList: true });"""
        )
        tab.press("Play")
        time.sleep(SECONDS)
        drawn = tab.page.evaluate("drawn")
    ceiling = f"the page asks for {limits.FRAMES_A_SECOND}"
    return at_least(name, (len(drawn) - 1) / np.ptp(drawn), "/s", SMOOTH, ceiling)


async def _a_class(server: Server, name: str, queries: list[str]) -> list[Row]:
    async with AsyncExitStack() as stack:
        pages = []
        for seed in range(STUDENTS):
            query = f"{queries[seed % len(queries)]}&seed={seed}"
            pages.append(await Page().open(stack, server, "/socket", query=query, sizes=SIZES))
            await pages[-1].act("reveal", True)
            await pages[-1].act("play", True)
        worked = -_cpu_seconds(server)
        rates = await asyncio.gather(*map(_frame_rate, pages))
        worked += _cpu_seconds(server)
        megabytes = _megabytes(server)
    # At full speed a run takes 20 seconds.
    durations = {
        name: one.settings[one.find_setting(2)].times[-1] for name, one in lessons().items()
    }
    speeds = [
        page.seen["time"] / durations.get(page.seen["topic"]["name"], 8.0) * 20 / SECONDS
        for page in pages
    ]
    detail = f"median {median(rates):.1f}/s; {worked / SECONDS:.0%} of a core, {megabytes:.0f} MB"
    return [
        at_least(f"Slowest of {STUDENTS} students, {name}", min(rates), "/s", SMOOTH, detail),
        reported(
            f"Their runs' median speed, {name}", median(speeds), "×", f"least {min(speeds):.2f}"
        ),
    ]


async def _frame_rate(page: Page) -> float:
    start, frames = time.monotonic(), 0
    while (asked := time.monotonic()) < start + SECONDS and page.seen["playing"]:
        before = page.seen["time"]
        await page.act("tick")
        frames += page.seen["time"] > before
        await asyncio.sleep(asked + page.seen["wait"] - time.monotonic())
    return frames / (time.monotonic() - start)


async def _a_game(server: Server) -> Row:
    """From the last choice until the projector and every phone have the result."""
    async with AsyncExitStack() as stack:
        teacher = await Page().open(stack, server, "/game/socket", secret=server.secret)
        phones = [await Page().open(stack, server, "/game/socket") for _ in range(PLAYERS)]
        waits = []
        for number in range(1, ROUNDS + 1):
            await teacher.say("open")
            for seat, phone in enumerate(phones):
                await phone.wait_for("open", True)
                await phone.say("choose", [number, "dove" if seat % 3 else "hawk"])
            chosen = time.monotonic()
            await asyncio.gather(*(page.wait_for("played", number) for page in [teacher, *phones]))
            waits.append(time.monotonic() - chosen)
    detail = f"the worst of {ROUNDS} rounds; median {median(waits):.2f} s"
    return at_most(f"Last choice to all {PLAYERS} results", max(waits), "s", 1, detail)


async def _many_visits(server: Server) -> list[Row]:
    """Each visitor steps a lesson, and joins the game. The first 200 fill the caches."""
    names, sizes = list(lessons()), []
    for visit in range(200 + VISITS):
        async with AsyncExitStack() as stack:
            query = f"lesson={names[visit % len(names)]}&seed={visit}"
            await (await Page().open(stack, server, "/socket", query=query)).act("step")
            await Page().open(stack, server, "/game/socket")
        sizes.append(_megabytes(server))
    before, after = median(sizes[100:200]), median(sizes[-100:])
    detail = f"{before:.0f} MB, then {after:.0f} MB"
    return [at_most(f"Memory after {VISITS:,} more visits", after / before, "×", 1.05, detail)]


def _cpu_seconds(server: Server) -> float:
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def _megabytes(server: Server) -> float:
    return psutil.Process(server.process.pid).memory_info().rss / 1e6
