"""A websocket that takes only small, well-formed messages, at a limited rate, from our pages."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect, WebSocketState

from hawkdove.live import limits
from hawkdove.live.web.origins import Origins

MALFORMED, FORBIDDEN, FULL = 1007, 1008, 1013
"""The websocket standard's codes for closing."""

_SECONDS_TO_GREET = 20


class Refusal(Exception):
    """Ends one connection. The page shows the reason."""

    def __init__(self, code: int, reason: str) -> None:
        self.code, self.reason = code, reason


class Channel:
    """A message from a page is a JSON list: an action, and one value."""

    def __init__(self, socket: WebSocket) -> None:
        self._socket = socket
        self._allowance, self._heard = float(limits.MESSAGES_AT_ONCE), time.monotonic()

    async def greeting(self) -> dict[str, Any]:
        """The first message, in which a page says what it wants."""
        try:
            _, greeting = await asyncio.wait_for(self.receive(["hello"]), _SECONDS_TO_GREET)
        except TimeoutError:
            raise Refusal(FORBIDDEN, "The page said nothing.") from None
        if not isinstance(greeting, dict):
            raise Refusal(MALFORMED, "The page's greeting was malformed.")
        return greeting

    async def receive(self, actions: Collection[str]) -> tuple[str, Any]:
        message = await self._socket.receive()
        if message["type"] == "websocket.disconnect":
            raise WebSocketDisconnect
        await asyncio.sleep(0)  # a queue of messages from one page may not keep the others waiting
        self._count()
        with suppress(ValueError, RecursionError):
            request = json.loads(message.get("text") or "")
            json.dumps(request, ensure_ascii=False, allow_nan=False).encode()  # or it is no text
            match request:
                case [str() as action, value] if action in actions:
                    return action, value
        raise Refusal(MALFORMED, "The page sent a message that is malformed or not on offer.")

    async def send(self, message: dict[str, Any]) -> None:
        if self._socket.application_state != WebSocketState.CONNECTED:
            raise WebSocketDisconnect
        await self._socket.send_text(json.dumps(message, separators=(",", ":")))

    def _count(self) -> None:
        now = time.monotonic()
        earned = (now - self._heard) * limits.MESSAGES_A_SECOND
        self._allowance = min(self._allowance + earned, limits.MESSAGES_AT_ONCE) - 1
        self._heard = now
        if self._allowance < 0:
            raise Refusal(FORBIDDEN, "The page sent too many messages.")


def socket_endpoint(
    handle: Callable[[Channel], Awaitable[None]], origins: Origins
) -> Callable[[WebSocket], Awaitable[None]]:
    """An endpoint that hands `handle` a channel, and closes it on a `Refusal`."""

    async def endpoint(socket: WebSocket) -> None:
        with suppress(WebSocketDisconnect):
            if origins.refusal(socket.headers.get("origin"), socket.headers):
                await socket.close(FORBIDDEN)
                return
            await socket.accept()
            try:
                await handle(Channel(socket))
            except Refusal as refusal:
                if socket.application_state == WebSocketState.CONNECTED:
                    await socket.close(refusal.code, refusal.reason)

    return endpoint
