"""A reverse proxy on loopback that strips a path prefix, as nginx does with `proxy_pass`."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

PREFIX = "/biology/hawks"


class Proxy(socketserver.ThreadingTCPServer):
    """`target` is the classroom's address. By default it is set up as badly as a bare nginx."""

    daemon_threads = True
    target = ""
    passes_host = passes_upgrade = False

    @property
    def address(self):
        """Browsers take any name under `localhost` for this computer."""
        return f"http://school.localhost:{self.server_address[1]}{PREFIX}"


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), self.request.makefile("rb", buffering=0) as incoming:
            lines = []
            while line := incoming.readline().decode().strip():
                lines.append(line)
            if lines and lines[0].startswith(f"GET {PREFIX}/"):
                self._pass_on(lines[0].replace(PREFIX, "", 1), lines[1:])
            else:
                self.request.sendall(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")

    def _pass_on(self, request, lines):
        proxy, target = self.server, urlsplit(self.server.target)
        headers = {name.lower(): value for name, value in (x.split(": ", 1) for x in lines)}
        if not proxy.passes_host:
            headers["host"] = target.netloc
        if not (proxy.passes_upgrade and "upgrade" in headers):
            headers.pop("upgrade", None)
            headers["connection"] = "close"
        head = [request, *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        with socket.create_connection((target.hostname, target.port)) as upstream:
            upstream.sendall("\r\n".join(head).encode())
            other = {upstream: self.request, self.request: upstream}
            while True:
                ready = select.select(list(other), [], [])[0][0]
                if not (data := ready.recv(65536)):
                    return
                other[ready].sendall(data)


@contextmanager
def proxying():
    with Proxy(("127.0.0.1", 0), _Relay) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
