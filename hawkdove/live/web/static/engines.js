// Who runs the agents: the Mesa models on the server, or the browser's own engine in a worker.
// Both take a request as [action, value], and reply with the parts of the page that have changed.

import { connect } from "./connection.js";
import { find } from "./dom.js";

const embedded = find("#engine-source");

/** Whether this page is one file, with no server behind it. */
export const isFile = Boolean(embedded);

export const startMesa = (greeting, hear) => ({ name: "mesa", ...connect("socket", greeting, hear), stop() {} });

export function startBrowser(greeting, hear) {
  let worker;
  const send = (action, value = null) => worker.postMessage([action, value]);
  const hello = greeting();
  workerAddress().then((address) => {
    worker = Object.assign(new Worker(address), { onmessage: ({ data }) => hear(data), onerror: complain });
    send("hello", hello);
  }).catch(complain);
  return { name: "browser", send, stop: () => worker.terminate() };
}

/** The file holds the worker's script as gzip, in base 64. */
async function workerAddress() {
  if (!isFile) return "engine.js";
  const packed = new Blob([Uint8Array.from(atob(embedded.textContent), (byte) => byte.charCodeAt(0))]);
  const script = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  return URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
}

function complain() {
  find("#offline").textContent = "The browser's engine did not start. Reload the page, or try a newer browser.";
  find("#offline").hidden = false;
}
