"""The browser's engine as one script, and the whole classroom as one file."""

import base64
import gzip
import json
import re
from pathlib import Path

from hawkdove.live.browser.catalogue import Catalogue
from scenario import InputError

MOST_BYTES = 2_000_000

ENGINE = Path(__file__).with_name("engine")
STATIC = Path(__file__).parents[1] / "web" / "static"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|function\*?|class) (\w+))", re.MULTILINE)

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' blob:; worker-src blob:; "
    "style-src 'unsafe-inline'; img-src data:"
)
"""The browser itself then refuses any request."""


def engine_script(catalogue: Catalogue) -> bytes:
    """The source of the worker, with the lessons and their generated programs, as gzip."""
    data = json.dumps(catalogue.data, separators=(",", ":"))
    script = (
        f'"use strict";\n{bundled(ENGINE, "worker")}\n'
        f"modules.worker.serve(JSON.parse({json.dumps(data)}), {catalogue.programs});\n"
    )
    return gzip.compress(script.encode(), 6, mtime=0)


def single_file(catalogue: Catalogue) -> bytes:
    """The served page, with all that it would fetch written into it."""
    page = _read(STATIC / "classroom.html")
    icon = base64.b64encode((STATIC / "icon.svg").read_bytes()).decode()
    page = page.replace("static/icon.svg", f"data:image/svg+xml;base64,{icon}")
    page = re.sub(
        r'<link rel="stylesheet" href="static/(\w+\.css)">',
        lambda link: f"<style>\n{_read(STATIC / link[1])}</style>",
        page,
    )
    policy = f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    page = page.replace("<title>", f"{policy}\n<title>")
    engine = base64.b64encode(engine_script(catalogue)).decode()
    content = page.replace(
        '<script type="module" src="static/classroom.js"></script>',
        f'<script type="text/plain" id="engine-source">{engine}</script>\n'
        f'<script type="module">\n{bundled(STATIC, "classroom")}</script>',
    ).encode()
    if len(content) > MOST_BYTES:
        raise InputError(
            f"these lessons would make a file of {len(content) / 1e6:.1f} MB, and the most is "
            f"{MOST_BYTES / 1e6:g} MB. Share them out among several files."
        )
    return content


def bundled(folder: Path, entry: str) -> str:
    """A module and all that it imports, as one script. A page on disk can import nothing."""
    done: dict[str, str] = {}

    def add(name: str) -> None:
        source = _read(folder / f"{name}.js")
        for _, needed in _IMPORT.findall(source):
            if needed not in done:
                add(needed)
        exports = ", ".join(_EXPORT.findall(source))
        body = _EXPORT.sub("", _IMPORT.sub(r"const \1 = modules.\2;", source))
        done[name] = f"modules.{name} = (() => {{\n{body}return {{ {exports} }};\n}})();\n"

    add(entry)
    return "const modules = {};\n" + "".join(done.values())


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
