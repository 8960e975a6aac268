import os
from concurrent.futures import Future

import pytest

from hawkdove.live.lessons.menu import Menu
from hawkdove.live.session import Session
from tests.hawkdove.live import browsing


@pytest.fixture(scope="session")
def server():
    with browsing.serving("hawks", *browsing.TEACHERS_FILES) as running:
        yield running
        assert [x for x in running.complaints() if "refuses pages from" not in x] == []


@pytest.fixture(scope="module")
def chromium():
    lack = browsing.missing()
    if lack and os.environ.get("HAWKDOVE_REQUIRE_BROWSER") == "1":
        pytest.fail(f"HAWKDOVE_REQUIRE_BROWSER=1, but {lack}")
    if lack:
        pytest.skip(f"the classroom was not tested in a browser: {lack}")
    with browsing.chromium() as browser:
        yield browser


class AtOnce:
    """Workers that do each job at once."""

    def submit(self, job):
        future = Future()
        future.set_result(job())
        return future


@pytest.fixture(scope="session")
def menu():
    return Menu()


@pytest.fixture
def open_session(menu):
    """Opens a session at the query of an address."""
    return lambda query="", menu=menu: Session(menu, AtOnce(), query)


@pytest.fixture
def session(open_session):
    return open_session()
