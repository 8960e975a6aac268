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
from hawkdove.live.game.game import Game, Player
from hawkdove.live.game.saving import SavedGame
from hawkdove.live.web.channel import FULL, Channel, Refusal
from hawkdove.live.web.origins import is_loopback
from scenario import HawkdoveError, InputError

_TEACHERS_CONTROLS: dict[str, Callable[[Game, Any], None]] = {
    "open": Game.open_round,
    "close": Game.close_round,
    "gain": Game.set_gain,
    "cost": Game.set_cost,
    "fill": Game.set_fill,
    "reveal": Game.reveal,
    "restart": Game.restart,
}
_SECONDS_BETWEEN_UPDATES = 0.05
_LONGEST_ADDRESS = 200


class _Follower:
    """Sends a page the latest state when it is woken, so a slow phone holds up nobody."""

    def __init__(self, channel: Channel, view: Callable[[], dict[str, Any]]) -> None:
        self.channel, self._view, self._due = channel, view, asyncio.Event()
        self._extra: dict[str, Any] = {}

    def wake(self, **extra: Any) -> None:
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
        self._phones: set[_Follower] = set()
        self._projectors: set[_Follower] = set()

    async def attend(self, channel: Channel) -> None:
        wishes = await channel.greeting()
        if len(self._phones) >= 2 * limits.PLAYERS:
            raise Refusal(FULL, "This game is full.")
        if secrets.compare_digest(str(wishes.get("secret")).encode(), self.secret.encode()):
            self._offer(None if self._public else wishes.get("page"))
            await self._attend_teacher(channel)
        else:
            await self._attend_player(channel, wishes)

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
                projector.wake(fault=str(error))

    async def _attend_player(self, channel: Channel, wishes: dict[str, Any]) -> None:
        try:
            token, player = self.game.join(wishes.get("token"))
        except HawkdoveError as error:
            raise Refusal(FULL, str(error)) from None
        phone = _Follower(channel, partial(views.for_player, self.game, player))
        phone.wake(role="player", token=token, stale=bool(wishes.get("secret")))
        try:
            await self._follow(phone, self._phones, partial(self._hear_player, phone, player))
        finally:
            self.game.leave(player)

    async def _hear_player(self, phone: _Follower, player: Player) -> None:
        _, choice = await phone.channel.receive(["choose"])
        played = len(self.game.rounds)
        self.game.choose(player, choice)
        if len(self.game.rounds) > played:
            self._save()
        _wake(self._phones if len(self.game.rounds) > played else {phone})

    async def _attend_teacher(self, channel: Channel) -> None:
        projector = _Follower(channel, self._for_teacher)
        projector.wake(role="teacher")
        await self._follow(projector, self._projectors, partial(self._hear_teacher, projector))

    async def _hear_teacher(self, projector: _Follower) -> None:
        actions = [*_TEACHERS_CONTROLS, "address", "save"]
        action, value = await projector.channel.receive(actions)
        if action == "address":
            self._address = _checked_address(value)
        elif action == "save":
            projector.wake(file=["class-game.csv", views.rounds_as_csv(self.game)])
        else:
            _TEACHERS_CONTROLS[action](self.game, value)
            _wake(self._phones)
        projector.wake(fault="")
        if action in _TEACHERS_CONTROLS:
            self._save()

    async def _follow(
        self, follower: _Follower, among: set[_Follower], hear: Callable[[], Awaitable[None]]
    ) -> None:
        among.add(follower)
        sending = asyncio.create_task(follower.follow())
        try:
            while True:
                _wake(self._projectors)
                try:
                    await hear()
                except HawkdoveError as error:
                    follower.wake(fault=str(error))
        finally:
            among.remove(follower)
            sending.cancel()
            _wake(self._projectors)

    def _for_teacher(self) -> dict[str, Any]:
        invitation = {
            "address": self._address,
            "offered": self._offered,
            "code": _qr(self._address),
        }
        return views.for_teacher(self.game) | invitation


def _wake(followers: set[_Follower]) -> None:
    for follower in followers:
        follower.wake()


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
