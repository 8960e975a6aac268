"""The classroom under load: the browser's engine, a class of Mesa runs, a game, and many visits.

All of it goes to a server of our own on loopback. The students draw nothing, as each would have a
computer of their own for that.
"""

import asyncio
import json
import time
import urllib.request
from contextlib import AsyncExitStack
from statistics import median
from typing import Any

import numpy as np
import psutil
from websockets.asyncio.client import connect

from benchmarks.rows import Row, at_least, at_most, reported
from hawkdove.live.browser.page import STATIC
from hawkdove.live.lessons.menu import lessons
from tests.hawkdove.live import browsing
from tests.hawkdove.live.browsing import Server

SMOOTH, FRAMES, SLIDER_SECONDS, SLOWDOWN = 5, 30, 0.2, 4
STUDENTS, PLAYERS, VISITS = 60, 200, 1000
SECONDS, ROUNDS = 10, 10

BUSY = "lesson=auger-coexistence&scale=900&initial=0.55"
"""About 500 agents, who learn ten times as fast as they breed."""


_SLOWED_WORKER = """(factor) => {
    const post = self.postMessage.bind(self);
    const answer = self.onmessage;
    let began;
    self.onmessage = (event) => ((began = performance.now()), answer(event));
    self.postMessage = (reply) => {
        const end = began + factor * (performance.now() - began);
        while (performance.now() < end);
        post(reply);
    };
}"""

_PRESS = """async (names) => {
    for (const name of names) {
        [...document.querySelectorAll("button")].find((x) => x.textContent === name)?.click();
        while (document.body.dataset.busy === "true") await new Promise(requestAnimationFrame);
    }
}"""

_PLAY = """async () => {
    const frames = [];
    const note = () => frames.push([performance.now() / 1000, Number(document.body.dataset.time)]);
    const watcher = new MutationObserver(note);
    watcher.observe(document.body, { attributeFilter: ["data-time"] });
    const play = document.querySelector("#play");
    play.click();
    await new Promise((done) => setTimeout(done, 1200));
    watcher.disconnect();
    if (play.textContent === "Pause") play.click();
    return frames;
}"""
"""Each frame's time on the clock, and in the run."""

_STEP_TO = """async (time) => {
    const { dataset } = document.body;
    const replied = async () => {
        while (dataset.busy === "true") await new Promise((done) => setTimeout(done));
    };
    await replied();
    while (Number(dataset.time) < time && !document.querySelector(".fault")) {
        document.querySelector("#step").click();
        await replied();
    }
    return Number(dataset.size);
}"""

_SLIDE = """async () => {
    const slider = document.querySelector("#controls input[type=range]");
    const [address, began] = [location.search, performance.now()];
    slider.valueAsNumber += slider.value === slider.max ? -1 : 1;
    slider.dispatchEvent(new Event("change"));
    while (location.search === address) {
        await new Promise(requestAnimationFrame);
        if (performance.now() > began + 60000) throw Error("The slider's move had no reply.");
    }
    return (performance.now() - began) / 1000;
}"""


class Page:
    """What a page in a browser says and hears."""

    async def open(
        self, stack: AsyncExitStack, server: Server, path: str, **greeting: Any
    ) -> "Page":
        address = server.address.replace("http", "ws") + path
        self.socket = await stack.enter_async_context(connect(address, proxy=None))
        self.seen: dict[str, Any] = {}
        await self.act("hello", greeting)
        return self

    async def say(self, action: str, value: Any = None) -> None:
        await self.socket.send(json.dumps([action, value]))

    async def hear(self) -> None:
        async with asyncio.timeout(browsing.TIMEOUT):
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
        return [*rows, asyncio.run(_a_game(server)), *in_chromium(server)]


def in_chromium(server: Server) -> list[Row]:
    """The browser's engine. Chromium slows only the page's thread, so the worker is slowed here."""
    if lack := browsing.missing():
        return [Row("Frame rate in Chromium", float("nan"), "", f"≥ {FRAMES}", False, lack)]
    with browsing.chromium() as browser:
        tab = browsing.Tab(browser, f"{server.address}/?engine=browser")
        tab.page.workers[0].evaluate(_SLOWED_WORKER, SLOWDOWN)
        session = tab.page.context.new_cdp_session(tab.page)

        def play(duration: float) -> tuple[float, float, float]:
            """The frame rate and the speed, and then the wait after a slider's move."""
            session.send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
            frames = tab.page.evaluate(_PLAY)
            seconds, span = np.ptp(frames, axis=0)
            wait = tab.page.evaluate(_SLIDE)
            session.send("Emulation.setCPUThrottlingRate", {"rate": 1})
            return (len(frames) - 1) / seconds, 20 * span / duration / seconds, wait

        found = {}
        for name, lesson in lessons().items():
            tab.select("#menu", name)
            for setting, scenario in lesson.settings.items():
                for when, share in [("early", 0), ("late", 0.85)]:
                    tab.page.evaluate(_PRESS, [setting, "Show the prediction"])
                    if tab.page.evaluate(_STEP_TO, share * scenario.duration):
                        found[f"{name}, {setting}, {when}"] = play(scenario.duration)
    (rate, at), (speed, where) = (min((x[i], key) for key, x in found.items()) for i in (0, 1))
    wait, slowest = max((x[2], key) for key, x in found.items())
    medians = np.median(list(found.values()), axis=0)
    slowed = f"CPU slowed {SLOWDOWN} times"
    return [
        at_least(f"Frame rate, {slowed}", rate, "/s", FRAMES, f"{at}; median {medians[0]:.0f}"),
        at_least(f"Speed at 1×, {slowed}", speed, "×", 0.95, where),
        at_most(
            f"A slider's prediction, {slowed}",
            wait,
            "s",
            SLIDER_SECONDS,
            f"{slowest}; median {medians[2]:.2f}",
        ),
        _cost_of_visitors(server),
    ]


def _cost_of_visitors(server: Server) -> Row:
    """After it has fetched these files, a page with the browser's engine asks for nothing."""
    paths = ["", "engine.js", *(f"static/{path.name}" for path in STATIC.iterdir())]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    worked = -_cpu_seconds(server)
    for path in paths * PLAYERS:
        with opener.open(f"{server.address}/{path}") as reply:
            reply.read()
    worked += _cpu_seconds(server)
    return reported(f"The server's CPU time for {PLAYERS} visitors' browsers", worked, "s")


async def _a_class(server: Server, name: str, queries: list[str]) -> list[Row]:
    async with AsyncExitStack() as stack:
        pages = []
        for seed in range(STUDENTS):
            query = f"{queries[seed % len(queries)]}&seed={seed}"
            pages.append(await Page().open(stack, server, "/socket", query=query))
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
        before = page.seen["progress"]
        await page.act("tick")
        frames += page.seen["progress"] > before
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
    for session in range(200 + VISITS):
        async with AsyncExitStack() as stack:
            query = f"lesson={names[session % len(names)]}&seed={session}"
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
