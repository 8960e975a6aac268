"""Our own classroom server on loopback, and Chromium to visit it. The benchmark uses them too."""

import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

TIMEOUT = 120
"""Seconds. Nothing waits this long unless it has failed."""

PROJECTOR, PHONE = (1280, 720), (390, 844)

FIXTURES = Path(__file__).parents[2] / "fixtures"
TEACHERS_FILES = tuple(FIXTURES / f"release-1.1/lessons/{x}.toml" for x in ("lessons", "pond"))
NEWER_LESSONS = FIXTURES / "release-1.2/classroom/lessons.toml"


class Server(NamedTuple):
    address: str
    secret: str
    process: subprocess.Popen
    log: Path

    def complaints(self):
        """What it has printed since its addresses, of which the teacher's link is the last."""
        return self.log.read_text(encoding="utf-8").partition(self.secret)[2].splitlines()[1:]


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def missing():
    """What a visit in a real browser needs and this machine lacks, or None."""
    if find_spec("playwright") is None:
        return "Playwright is not installed"
    return None if chromium_path() else "there is no Chromium on the PATH"


@contextmanager
def serving(*files, program=("-m", "hawkdove")):
    """`files` may end in further options."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as output:
        log = Path(output.name)
        command = [sys.executable, *program, "classroom", *files, "--port", "0", "--no-browser"]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        try:
            deadline, link = time.monotonic() + TIMEOUT, r"(http://\S+)/game\?teacher=(\S+)\s"
            while not (found := re.search(link, log.read_text(encoding="utf-8"))):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}")
                time.sleep(0.05)
            yield Server(found[1], found[2], process, log)
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=flags)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """One person's tab, with every error and every address that it has met."""

    def __init__(self, browser, address, size=PROJECTOR):
        self.page = page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.errors, self.addresses = [], []
        page.set_default_timeout(TIMEOUT * 1000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda note: note.type == "error" and self.errors.append(note.text))
        page.on("request", lambda request: self.addresses.append(request.url))
        page.on("websocket", lambda socket: self.addresses.append(socket.url))
        self.open(address)

    def open(self, address):
        self.page.goto(address)
        self.wait_until()

    def text(self, selector):
        return self.page.text_content(selector)

    def describe(self, panel):
        """A picture's text alternative."""
        return self.page.get_attribute(f"#{panel} .picture", "aria-label")

    def wait_until(self, condition="true"):
        """Wait for a moment with no reply due and `condition` true of the body's data."""
        self.page.evaluate(
            f"""async () => {{
                const frame = () => new Promise(requestAnimationFrame);
                const holds = ({{ time, size, busy, played, open }}) =>
                    (busy === "false" || played) && ({condition});
                const deadline = performance.now() + {TIMEOUT * 1000};
                await frame();
                do {{
                    await frame();
                    if (performance.now() > deadline) throw Error("It never happened.");
                }} while (!holds(document.body.dataset));
            }}"""
        )

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).and_(
            self.page.locator(":not(.term)")
        ).click()
        self.wait_until()

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")
        self.wait_until()

    def select(self, selector, value):
        self.page.select_option(selector, value)
        self.wait_until()

    def slide(self, key, position):
        self.page.locator(f'input[name="{key}"]').fill(str(position))
        self.wait_until()

    @property
    def time(self):
        return float(self.page.get_attribute("body", "data-time"))
