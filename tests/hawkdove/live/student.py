"""A page without a browser: it speaks to the server as the real ones do."""

import json
from contextlib import AbstractContextManager

from websockets.sync.client import connect

from tests.hawkdove.live.browsing import TIMEOUT


class Student(AbstractContextManager):
    """`seen` is the state that the page would show. Leaving the `with` closes the tab."""

    def __init__(self, server, path="/socket", origin=None, **greeting):
        address = server.address.replace("http", "ws") + path
        self._connecting = connect(address, origin=origin or server.address, proxy=None)
        self._greeting, self.seen = greeting, {}

    def __enter__(self):
        self.socket = self._connecting.__enter__()
        self.act("hello", self._greeting)
        return self

    def __exit__(self, *exception):
        self.socket.close()

    def say(self, action, value=None):
        self.socket.send(json.dumps([action, value]))

    def hear(self):
        self.seen |= json.loads(self.socket.recv(TIMEOUT))

    def act(self, action, value=None):
        self.say(action, value)
        self.hear()

    def wait_for(self, **parts):
        while any(self.seen.get(name) != part for name, part in parts.items()):
            self.hear()


def player(server, **greeting):
    return Student(server, "/game/socket", **greeting)


def teacher(server):
    return player(server, secret=server.secret)
