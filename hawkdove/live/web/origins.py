"""Which pages may open a websocket, and why one could not."""

from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from analysis.progress import notice
from scenario.errors import BadKey, brief

_LONGEST, _MOST_NOTICES = 200, 20
_USUAL_PORTS = {"http": 80, "https": 443}


def public_address(given: object) -> str:
    """The classroom's address as others reach it, with no slash at its end."""
    text = given.strip() if isinstance(given, str) else ""
    with suppress(ValueError):
        parts = urlsplit(text)
        plain = not (parts.query or parts.fragment or parts.username or " " in text)
        if _origin(text) and plain and len(text) <= _LONGEST:
            return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}"
    raise BadKey(
        "public_address",
        f"{brief(given)} is not an address. Give one such as https://example.org/hawkdove.",
    )


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def _origin(address: str) -> tuple[str, str, int] | None:
    with suppress(ValueError):
        parts = urlsplit(address)
        if parts.scheme in _USUAL_PORTS and parts.hostname:
            return parts.scheme, parts.hostname, parts.port or _USUAL_PORTS[parts.scheme]
    return None


class Origins:
    """Any site that a visitor has open could otherwise connect. Only browsers name an origin."""

    def __init__(self, public: str | None = None) -> None:
        self._public = _origin(public) if public else None
        self._told: set[str] = set()

    def refusal(self, origin: str | None, headers: Headers) -> str | None:
        """Why a page from this origin may not connect; None if it may."""
        host = headers.get("host", "")
        if origin is None:
            return None
        if (own := _origin(origin)) and own in (self._public, _origin(f"{own[0]}://{host}")):
            return None
        return self._tell(
            f"The server refuses pages from {origin[:_LONGEST]!r}, since it was reached as "
            f"{host[:_LONGEST]!r}. If that is your proxy, start the classroom with "
            "--public-address and the address that students open."
        )

    def failure(self, origin: str | None, headers: Headers) -> str:
        """For the plain request that a page sends when its websocket cannot connect."""
        return self.refusal(origin, headers) or self._tell(
            "A page reaches the server, but its websocket does not. A proxy in between must pass "
            "on the headers Upgrade and Connection."
        )

    def _tell(self, reason: str) -> str:
        if reason not in self._told and len(self._told) < _MOST_NOTICES:
            self._told.add(reason)
            notice(reason)
        return reason
