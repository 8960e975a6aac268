"""The classroom behind a reverse proxy with a path prefix, and on IPv6."""

import socket
from urllib.parse import urlsplit

import pytest

from hawkdove.live.web import server as serving
from tests.hawkdove.live import browsing
from tests.hawkdove.live.browsing import PHONE, Tab
from tests.hawkdove.live.proxy import proxying


@pytest.fixture
def proxy():
    with proxying() as running:
        yield running


@pytest.mark.browser
@pytest.mark.slow
def test_with_a_public_address_all_works_whatever_host_the_proxy_sends(chromium, proxy):
    with browsing.serving("--public-address", proxy.address) as server:
        proxy.target, proxy.passes_upgrade = server.address, True
        assert f"Students open {proxy.address}/?engine=browser" in server.log.read_text()
        projector = Tab(chromium, f"{proxy.address}/game/?teacher={server.secret}")
        assert projector.page.url == f"{proxy.address}/game"
        phone = Tab(chromium, projector.page.input_value("#address"), PHONE)
        projector.press("Start round 1")
        phone.wait_until("open == 'true'")
        phone.press("Hawk")
        projector.wait_until("played == 1")
        for engine in ("mesa", "browser"):
            phone.open(f"{proxy.address}/?engine={engine}")
            phone.press("Step")
            assert (phone.time > 0, phone.page.input_value("#engine")) == (True, engine)
        for tab in (projector, phone):
            assert tab.errors == []
            assert all(x.replace("ws:", "http:").startswith(proxy.address) for x in tab.addresses)
            tab.page.close()
        assert server.complaints() == []


@pytest.mark.browser
@pytest.mark.slow
def test_the_page_and_the_terminal_name_what_a_proxy_lacks(chromium, proxy):
    with browsing.serving() as server, chromium.new_page() as page:
        proxy.target = server.address
        page.set_default_timeout(1000 * browsing.TIMEOUT)
        for advice, remedy in [("--public-address", "passes_host"), ("Upgrade", "passes_upgrade")]:
            page.goto(f"{proxy.address}/game?teacher={server.secret}")
            page.locator("#offline", has_text=advice).wait_for()
            assert advice in server.complaints()[-1]
            setattr(proxy, remedy, True)
        page.reload()
        page.locator("#teacher").wait_for()
        assert page.input_value("#address") == f"{proxy.address}/game"


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return socket.has_dualstack_ipv6()


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6")
def test_a_real_socket_on_every_address_of_ipv6_takes_ipv4_too():
    with serving.listen("::", 0) as listener:
        here = urlsplit(serving.addresses(listener)[0])
        assert here.hostname == "::1"
        for host in (here.hostname, "127.0.0.1"):
            with socket.create_connection((host, here.port)), listener.accept()[0] as accepted:
                assert accepted.getpeername()[0].endswith(host)
