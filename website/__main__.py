"""Build the site in build/site. Any warning, such as a broken link, fails the build."""

import os
import re
import shutil
from pathlib import Path

from sphinx.cmd.build import build_main

from website import pages

ROOT = Path(__file__).parents[1]
SOURCE, SITE = ROOT / "build/site-source", ROOT / "build/site"


def main() -> int:
    os.environ["HAWKDOVE_PROGRESS"] = "0"
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE / "docs")
    for name in ("CONTRIBUTING.md", "CITATION.cff", "LICENSE"):
        shutil.copy(ROOT / name, SOURCE)
    for path in ROOT.glob("abm/*/agents.py"):  # the manual links to them
        (SOURCE / path.relative_to(ROOT)).parent.mkdir(parents=True)
        shutil.copy(path, SOURCE / path.relative_to(ROOT))
    (SOURCE / "extra").mkdir()
    generated = {
        "README.md": pages.index((ROOT / "README.md").read_text(encoding="utf-8")),
        "api.rst": pages.api(),
        "help.md": pages.command_line(),
        "gallery.md": pages.gallery(SOURCE),
        "try.md": pages.classroom(SOURCE / "extra"),
    }
    for name, text in generated.items():
        (SOURCE / name).write_text(text, encoding="utf-8")
    options = ["--fail-on-warning", "--quiet", "--conf-dir", str(ROOT / "website")]
    status = build_main(
        [*options, "--doctree-dir", str(SOURCE / ".doctrees"), str(SOURCE), str(SITE)]
    )
    shutil.copy(SITE / "README.html", SITE / "index.html")
    for page in SITE.rglob("*.html"):
        for address in _OUTSIDE.findall(page.read_text(encoding="utf-8")):
            print(f"{page}: it would load {address}")
            status = 1
    print(f"The site is in {SITE / 'index.html'}" if not status else "The site has faults.")
    return status


_OUTSIDE = re.compile(r"<(?:script|link|img|iframe)\b[^>]*(?:src|href)=\"((?:https?:)?//[^\"]+)")

if __name__ == "__main__":
    raise SystemExit(main())
