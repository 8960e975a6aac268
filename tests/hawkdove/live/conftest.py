import os
from concurrent.futures import Future
from importlib.util import find_spec

import pytest

from hawkdove.live.visit import Visit
from tests.hawkdove.live import browsing


def _need(lack):
    if lack and os.environ.get("HAWKDOVE_REQUIRE_BROWSER") == "1":
        pytest.fail(f"HAWKDOVE_REQUIRE_BROWSER=1, but {lack}")
    if lack:
        pytest.skip(f"the classroom was not tested: {lack}")


@pytest.fixture(scope="session")
def extra():
    _need(None if find_spec("solara") else "the classroom extra is not installed")


@pytest.fixture(scope="session")
def server(extra):
    with browsing.serving() as running:
        yield running
        assert running.log.read_text(encoding="utf-8").count("\n") == 1, "it logged an error"


@pytest.fixture(scope="module")
def chromium():
    _need(browsing.missing())
    with browsing.chromium() as browser:
        yield browser


class AtOnce:
    """Workers that do each job on the spot."""

    def submit(self, job):
        future = Future()
        future.set_result(job())
        return future


@pytest.fixture
def visit():
    return Visit(AtOnce())
