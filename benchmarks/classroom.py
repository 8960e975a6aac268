"""The classroom's frame rate in Chromium, and how many students one server carries."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import psutil

from benchmarks.rows import Row, at_least, at_most, reported
from hawkdove.live import limits
from hawkdove.live.sliders import SCALES
from tests.hawkdove.live import browsing
from tests.hawkdove.live.student import Student

PRESET, SCALE = "auger-coexistence", 900
"""About 500 agents at equilibrium."""

SMOOTH = 5
FRAMES, WINDOW, WARM_UP = 1000, 200, 100
CLASS_SIZES = (10, 15, 20, 25, 30, 35, 45, limits.VISITORS - 1)
LESSON_SECONDS = 8

# Notes when each frame is drawn, and presses Play whenever the run has come to its end.
_WATCH = """() => {
    window.drawn = [];
    const play = document.querySelector("button.main");
    new MutationObserver(() => {
        drawn.push(performance.now() / 1000);
        setTimeout(() => play.textContent === "Play" && play.click());
    }).observe(document.querySelector("svg.frame"), { childList: true });
    play.click();
}"""


def measure() -> list[Row]:
    if lack := browsing.missing():
        return [Row("Classroom frame rate", float("nan"), "", f"≥ {SMOOTH}", False, lack)]
    with browsing.serving() as server:
        return [*_one_browser(server), *_a_class(server)]


def _one_browser(server: browsing.Server) -> list[Row]:
    marks = (WARM_UP, WARM_UP + WINDOW, WARM_UP + FRAMES - WINDOW, WARM_UP + FRAMES)
    with browsing.chromium() as browser:
        teacher = browsing.Visitor(browser, server.address)
        teacher.choose(PRESET)
        teacher.slide("scale", SCALES.index(SCALE))
        teacher.page.evaluate(_WATCH)
        work, sizes = [], []
        for mark in marks:
            teacher.page.wait_for_function(f"drawn.length > {mark}", polling=50)
            work.append(_cpu_seconds(server))
            sizes.append(int(teacher.page.get_attribute("main.hd", "data-size")))
        drawn = np.array(teacher.page.evaluate("drawn"))[list(marks)]
        teacher.page.close()
    early, _, late = WINDOW / np.diff(drawn)
    early_work, _, late_work = 1000 * np.diff(work) / WINDOW
    crowd = f"{PRESET}, {min(sizes)} to {max(sizes)} agents"
    ceiling = f"the page asks for at most {limits.FRAMES_A_SECOND}"
    return [
        at_least(
            "Classroom frame rate", FRAMES / np.ptp(drawn), "/s", SMOOTH, f"{crowd}; {ceiling}"
        ),
        at_most(
            f"Classroom slowing over {FRAMES:,} frames",
            early / late,
            "×",
            1.1,
            f"{early:.1f}/s in the first {WINDOW}, {late:.1f}/s in the last",
        ),
        reported(
            "Classroom server's CPU a frame", late_work, "ms", f"{early_work:.1f} ms at the start"
        ),
    ]


def _a_class(server: browsing.Server) -> list[Row]:
    """The students draw nothing, as each would have a computer of their own for that."""
    students: list[Student] = []
    slowest = {}
    with ExitStack() as stack:
        for size in CLASS_SIZES:
            students += [_seated(server, stack) for _ in range(size - len(students))]
            with ThreadPoolExecutor(size) as threads:
                slowest[size] = min(threads.map(_frame_rate, students))
            if slowest[size] < SMOOTH:
                break
        megabytes = psutil.Process(server.process.pid).memory_info().rss / 1e6
    carried = max((size for size, rate in slowest.items() if rate >= SMOOTH), default=0)
    rates = ", ".join(f"{rate:.1f}/s with {size}" for size, rate in slowest.items())
    return [
        reported(f"Students at {SMOOTH} frames a second", carried, "", f"the slowest got {rates}"),
        reported("Classroom server's memory", megabytes, "MB", f"with {len(students)} students"),
    ]


def _seated(server: browsing.Server, stack: ExitStack) -> Student:
    """A student whose population has grown to its full size."""
    student = Student(server.address, stack)
    student.act("topic", PRESET)
    student.act("slide", ["scale", SCALE])
    student.act("slide", ["initial", 0.55])
    return student


def _frame_rate(student: Student) -> float:
    student.act("reset")
    student.act("play", True)
    start, frames = time.monotonic(), 0
    while (asked := time.monotonic()) < start + LESSON_SECONDS:
        student.act("tick")
        frames += 1
        time.sleep(max(asked + student.seen["wait"] - time.monotonic(), 0))
    return frames / (time.monotonic() - start)


def _cpu_seconds(server: browsing.Server) -> float:
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])
