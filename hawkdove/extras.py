"""Optional features, and the command that installs each."""

import json
from importlib.metadata import PackageNotFoundError, distribution
from importlib.util import find_spec

from scenario import HawkdoveError

_MODULES = {"cluster": "distributed", "sbml": "libsbml"}


def require(extra: str) -> None:
    """Stop with the install command if an extra is missing."""
    if find_spec(_MODULES[extra]) is None:
        raise HawkdoveError(f"this needs the '{extra}' extra. Install it with: {_command(extra)}")


def _command(extra: str) -> str:
    """The install command. It names where this copy came from, as hawkdove is on no index."""
    try:
        origin = json.loads(distribution("hawkdove").read_text("direct_url.json") or "{}")
    except PackageNotFoundError:
        origin = {}
    if "url" not in origin:
        return f'pip install ".[{extra}]" (in your clone of hawkdove)'
    url = f"git+{origin['url']}" if "vcs_info" in origin else origin["url"]
    url = url.replace("git+file:///", "git+file://localhost/")  # older pips need a host
    editable = "-e " if origin.get("dir_info", {}).get("editable") else ""
    return f'pip install {editable}"hawkdove[{extra}] @ {url}"'
