import json
from pathlib import Path

import pytest

from hawkdove.live.browser.catalogue import Catalogue
from hawkdove.live.browser.page import ENGINE, bundled
from hawkdove.live.lessons.menu import Menu
from tests.hawkdove.live.browsing import NEWER_LESSONS, TEACHERS_FILES


@pytest.fixture(scope="session")
def teachers_menu():
    return Menu([*TEACHERS_FILES, NEWER_LESSONS, Path(__file__).with_name("games.toml")])


@pytest.fixture(scope="session")
def catalogue(teachers_menu):
    return Catalogue(teachers_menu)


@pytest.fixture(scope="module")
def engine(chromium, catalogue):
    """Runs JavaScript that has the worker's `modules`, and the `session` that an address opens."""
    page = chromium.new_page()
    page.add_script_tag(
        content=f"{bundled(ENGINE, 'worker')}const programs = {catalogue.programs};"
        f"const catalogue = {json.dumps(catalogue.data)};"
    )

    def run(query, body):
        opening = (
            "const session = new modules.session.Session(catalogue, programs); session.open(query);"
        )
        return page.evaluate(f"(query) => {{ {opening} {body} }}", query)

    return run
