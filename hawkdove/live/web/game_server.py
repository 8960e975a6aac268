"""The class game's websocket: one game, which every phone and the teacher's page follow."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any
from urllib.parse import urlsplit

import segno
from starlette.websockets import WebSocketDisconnect

from hawkdove.live import limits
from hawkdove.live.game import views
from hawkdove.live.game.game import ClassGame, Player
from hawkdove.live.game.saving import SavedGame
from hawkdove.live.web.channel import FULL, Channel, Refusal
from hawkdove.live.web.origins import is_loopback
from scenario import HawkdoveError, InputError

_TEACHERS_CONTROLS: dict[str, Callable[[ClassGame, Any], None]] = {
    "open": ClassGame.open_round,
    "close": ClassGame.close_round,
    "gain": ClassGame.set_gain,
    "cost": ClassGame.set_cost,
    "fill": ClassGame.set_fill,
    "reveal": ClassGame.reveal,
    "restart": ClassGame.restart,
}
_SECONDS_BETWEEN_UPDATES = 0.05
_LONGEST_ADDRESS = 200


class _Subscriber:
    """Sends a page the latest state when it is notified, so a slow phone holds up nobody."""

    def __init__(self, channel: Channel, view: Callable[[], dict[str, Any]]) -> None:
        self.channel, self._view, self._due = channel, view, asyncio.Event()
        self._extra: dict[str, Any] = {}

    def notify(self, **extra: Any) -> None:
        self._extra |= extra
        self._due.set()

    async def follow(self) -> None:
        with suppress(WebSocketDisconnect):
            while await self._due.wait():
                self._due.clear()
                extra, self._extra = self._extra, {}
                await self.channel.send(self._view() | extra)
                await asyncio.sleep(_SECONDS_BETWEEN_UPDATES)


class GameServer:
    """`addresses` are those at which phones may reach this server, the likeliest first."""

    def __init__(
        self, saved: SavedGame, here: str, addresses: Sequence[str], public: str | None
    ) -> None:
        self._public = public
        self._saved, self.secret, self.game = saved, saved.secret, saved.game
        self._offered = [f"{address}/game" for address in addresses]
        self._address = next(iter(self._offered), f"{here}/game")
        self._phones: set[_Subscriber] = set()
        self._projectors: set[_Subscriber] = set()

    async def handle(self, channel: Channel) -> None:
        greeting = await channel.greeting()
        if len(self._phones) >= 2 * limits.PLAYERS:
            raise Refusal(FULL, "This game is full.")
        if secrets.compare_digest(str(greeting.get("secret")).encode(), self.secret.encode()):
            self._offer(None if self._public else greeting.get("page"))
            await self._serve_teacher(channel)
        else:
            await self._serve_player(channel, greeting)

    def _offer(self, page: Any) -> None:
        """If the teacher's page has an address that we do not know, it is a proxy's."""
        with suppress(InputError):
            address = _checked_address(page)
            if address not in self._offered and not is_loopback(urlsplit(address).hostname or ""):
                self._offered.insert(0, address)
                self._address = address

    def _save(self) -> None:
        try:
            self._saved.save()
        except HawkdoveError as error:
            for projector in self._projectors:
                projector.notify(fault=str(error))

    async def _serve_player(self, channel: Channel, greeting: dict[str, Any]) -> None:
        try:
            token, player = self.game.join(greeting.get("token"))
        except HawkdoveError as error:
            raise Refusal(FULL, str(error)) from None
        phone = _Subscriber(channel, partial(views.for_player, self.game, player))
        phone.notify(role="player", token=token, stale=bool(greeting.get("secret")))
        try:
            await self._follow(
                phone, self._phones, partial(self._receive_from_player, phone, player)
            )
        finally:
            self.game.leave(player)

    async def _receive_from_player(self, phone: _Subscriber, player: Player) -> None:
        _, choice = await phone.channel.receive(["choose"])
        played = len(self.game.rounds)
        self.game.choose(player, choice)
        if len(self.game.rounds) > played:
            self._save()
        _notify(self._phones if len(self.game.rounds) > played else {phone})

    async def _serve_teacher(self, channel: Channel) -> None:
        projector = _Subscriber(channel, self._for_teacher)
        projector.notify(role="teacher")
        await self._follow(
            projector, self._projectors, partial(self._receive_from_teacher, projector)
        )

    async def _receive_from_teacher(self, projector: _Subscriber) -> None:
        actions = [*_TEACHERS_CONTROLS, "address", "save"]
        action, value = await projector.channel.receive(actions)
        if action == "address":
            self._address = _checked_address(value)
        elif action == "save":
            projector.notify(file=["class-game.csv", views.rounds_as_csv(self.game)])
        else:
            _TEACHERS_CONTROLS[action](self.game, value)
            _notify(self._phones)
        projector.notify(fault="")
        if action in _TEACHERS_CONTROLS:
            self._save()

    async def _follow(
        self, subscriber: _Subscriber, among: set[_Subscriber], hear: Callable[[], Awaitable[None]]
    ) -> None:
        among.add(subscriber)
        sending = asyncio.create_task(subscriber.follow())
        try:
            while True:
                _notify(self._projectors)
                try:
                    await hear()
                except HawkdoveError as error:
                    subscriber.notify(fault=str(error))
        finally:
            among.remove(subscriber)
            sending.cancel()
            _notify(self._projectors)

    def _for_teacher(self) -> dict[str, Any]:
        invitation = {
            "address": self._address,
            "offered": self._offered,
            "code": _qr(self._address),
        }
        return views.for_teacher(self.game) | invitation


def _notify(subscribers: set[_Subscriber]) -> None:
    for subscriber in subscribers:
        subscriber.notify()


@lru_cache(maxsize=1)
def _qr(address: str) -> str:
    return segno.make_qr(address, error="m").svg_inline(omitsize=True, border=2)


def _checked_address(value: Any) -> str:
    """The game's address, from as little as a host and a port."""
    text = value.strip() if isinstance(value, str) else ""
    with suppress(ValueError):
        parts = urlsplit(text if "://" in text else f"http://{text}")
        if parts.scheme in ("http", "https") and parts.hostname and len(text) <= _LONGEST_ADDRESS:
            return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/') or '/game'}"
    raise InputError("That is not an address. Give one such as http://192.168.1.20:8765/game.")
