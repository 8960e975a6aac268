"""A visitor without a browser, who sends the server the same messages as the page does."""

import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit
from uuid import uuid4

from tests.hawkdove.live.browsing import PATIENCE


class Student:
    """`seen` is what the page would show. In a full classroom it stays empty."""

    def __init__(self, address, stack):
        """The connection lasts until the ExitStack closes."""
        from websockets.sync.client import connect

        self.host, self.kernel = urlsplit(address).netloc, uuid4()
        socket = connect(
            f"ws://{self.host}/jupyter/api/kernels/{self.kernel}/channels?session_id=page",
            additional_headers={"Cookie": f"solara-session-id={uuid4()}"},
            proxy=None,
            open_timeout=PATIENCE,
        )
        self.socket, self.seen, self.widget = stack.enter_context(socket), {}, None
        control = uuid4().hex
        self._send("comm_open", control, {}, target_name="solara.control")
        themes = {"light": {}, "dark": {}}
        run = {"method": "run", "args": {"path": "/", "themes": themes, "dark": False}}
        self._send("comm_msg", control, run)
        while (content := self._receive()).get("data", {}).get("method") != "finished":
            if "act" in (content.get("data", {}).get("state", {}).get("events") or ()):
                self.widget = content["comm_id"]
        if self.widget:
            self.act("look")

    def act(self, action, value=None):
        self.say({"event": "act", "data": [action, value]})
        while (data := self._receive().get("data", {})).get("method") != "custom":
            pass
        self.seen |= data["content"]["args"][0]

    def say(self, content):
        self._send("comm_msg", self.widget, {"method": "custom", "content": content})

    def close_tab(self):
        with closing(HTTPConnection(self.host)) as connection:
            connection.request("POST", f"/_solara/api/close/{self.kernel}?session_id=page")
            connection.getresponse().read()

    def _send(self, kind, channel, data, **more):
        header = {"msg_type": kind, "msg_id": uuid4().hex}
        content = {"comm_id": channel, "data": data, **more}
        message = {"header": header, "content": content, "channel": "shell", "buffers": []}
        self.socket.send(json.dumps(message | {"metadata": {}, "parent_header": {}}))

    def _receive(self):
        return json.loads(self.socket.recv(PATIENCE))["content"]
