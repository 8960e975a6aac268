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

PATIENCE = 120
"""Seconds. Nothing waits this long unless it has failed."""


class Server(NamedTuple):
    address: str
    process: subprocess.Popen
    log: Path


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def missing():
    """What a visit in a real browser needs and this machine lacks, or None."""
    if find_spec("solara") is None:
        return "the classroom extra is not installed"
    if find_spec("playwright") is None:
        return "Playwright is not installed"
    return None if chromium_path() else "there is no Chromium on the PATH"


@contextmanager
def serving(program=("-m", "hawkdove")):
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as output:
        log = Path(output.name)
        command = [sys.executable, *program, "classroom", "--port", "0", "--no-browser"]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + PATIENCE
            while not (found := re.search(r"(http://\S+)\s", log.read_text(encoding="utf-8"))):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}")
                time.sleep(0.05)
            yield Server(found[1], process, log)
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


class Visitor:
    """One person's tab, with every error and every address that it has met."""

    def __init__(self, browser, address, width=1280, height=720):
        self.page = page = browser.new_page(viewport={"width": width, "height": height})
        self.errors, self.addresses = [], []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda note: note.type == "error" and self.errors.append(note.text))
        page.on("request", lambda request: self.addresses.append(request.url))
        page.on("websocket", lambda socket: self.addresses.append(socket.url))
        page.goto(address)
        self.wait_until("true")

    @property
    def time(self):
        return float(self.page.get_attribute("main.hd", "data-time"))

    def text(self, selector):
        return self.page.text_content(selector)

    def wait_until(self, condition):
        """Wait for a moment with no reply due and `condition` true of `time` and `size`."""
        self.page.wait_for_function(
            f"""() => {{
                const {{ time, size, busy }} = document.querySelector("main.hd")?.dataset ?? {{}};
                return busy === "false" && ({condition});
            }}"""
        )

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.wait_until("true")

    def choose(self, topic):
        self.page.get_by_label("Lesson or preset").select_option(topic)
        self.wait_until("true")

    def slide(self, key, position):
        self.page.locator(f'input[name="{key}"]').fill(str(position))
        self.wait_until("true")

    def type_seed(self, text):
        self.page.get_by_label("Seed").fill(text)
        self.page.get_by_label("Seed").press("Enter")
        self.wait_until("true")
