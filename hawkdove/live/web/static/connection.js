// A websocket that comes back by itself, and what a page remembers between visits.

import { find } from "./dom.js";

const REFUSALS = [1007, 1008, 1009, 1013];

/** `greeting` gives what to say first on each connection, and `hear` takes each message. */
export function connect(path, greeting, hear) {
  const address = new URL(path, location.href);
  address.protocol = location.protocol === "https:" ? "wss:" : "ws:";
  const banner = find("#offline");
  let socket, retry, failures = 0;

  function open() {
    clearTimeout(retry);
    if (socket) {
      socket.onclose = socket.onmessage = null;
      socket.close();
    }
    socket = new WebSocket(address);
    socket.onopen = () => send("hello", greeting());
    socket.onmessage = ({ data }) => {
      banner.hidden = true;
      failures = 0;
      hear(JSON.parse(data));
    };
    socket.onclose = async ({ code, reason }) => {
      const cause = REFUSALS.includes(code) ? reason : ++failures > 2 && (await causeOfFailure());
      banner.textContent = `${cause || "The connection is lost."} Trying again…`;
      banner.hidden = false;
      retry = setTimeout(open, (cause ? 5000 : 700) * (1 + Math.random()));
    };
  }

  /** A browser does not tell why a websocket failed, but a server that can be reached does. */
  async function causeOfFailure() {
    const answer = await fetch(`${path}?origin=${encodeURIComponent(location.origin)}`).catch(() => null);
    return answer?.status === 426 ? answer.text() : "";
  }

  function send(action, value = null) {
    const isOpen = socket.readyState === WebSocket.OPEN;
    if (isOpen) socket.send(JSON.stringify([action, value]));
    return isOpen;
  }

  open();
  return { send, reopen: open };
}

/** Read a stored value, or with `value` store it. A browser may forbid both. */
export function remember(store, key, value) {
  try {
    const storage = Reflect.get(window, store);
    if (value !== undefined) storage.setItem(key, value);
    return storage.getItem(key);
  } catch {
    return value ?? null;
  }
}

/** The teacher's secret leaves the address at once, since that is on the projector. */
export function takeSecret() {
  const query = new URLSearchParams(location.search);
  const secret = query.get("teacher") ?? undefined;
  if (secret !== undefined) {
    query.delete("teacher");
    history.replaceState(null, "", location.pathname + (String(query) && `?${query}`));
  }
  return remember("sessionStorage", "teacher", secret);
}
