// HTTP and TCP have no one server to be tested against, so these run in the test's process.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import net from "node:net";
import { buffer } from "node:stream/consumers";
import tls from "node:tls";
import { gunzipSync } from "node:zlib";
import split from "split2";
import { freePort } from "./server.js";

async function listen(t, server, receiver) {
  const sockets = new Set();
  server.on("connection", (socket) => {
    receiver.connections++;
    sockets.add(socket.on("close", () => sockets.delete(socket)));
  });
  Object.assign(receiver, {
    port: await freePort(),
    connections: 0,
    start: () => once(server.listen(receiver.port, "127.0.0.1"), "listening").then(() => receiver),
    /** Abruptly, as a crash would. */
    async stop() {
      if (!server.listening) return;
      const closed = once(server.close(), "close");
      for (const socket of sockets) socket.resetAndDestroy();
      await closed;
    },
  });
  t.teardown(receiver.stop);
  return receiver.start();
}

/** `answer` gives a request's status and perhaps headers and body, or nothing to stay silent. `lines` are those it accepted. */
export function startHttpReceiver(t, { answer = () => [200], secure } = {}) {
  const receiver = { requests: [], lines: [] };
  const handle = async (request, response) => {
    const bytes = await buffer(request).catch(() => undefined);
    if (!bytes) return;
    const { method, url, headers } = request;
    const received = {
      method,
      url,
      headers,
      body: String(headers["content-encoding"] === "gzip" ? gunzipSync(bytes) : bytes),
    };
    receiver.requests.push(received);
    const [status, replyHeaders, body] = answer(received) ?? [];
    if (status < 300) for (const line of received.body.split("\n")) if (line) receiver.lines.push(line);
    if (status) response.writeHead(status, replyHeaders).end(body);
  };
  return listen(t, secure ? https.createServer(secure, handle) : http.createServer(handle), receiver);
}

export function startTcpReceiver(t, { secure, allowHalfOpen = false } = {}) {
  const receiver = { lines: [], mostBytes: 0 };
  const handle = (socket) => {
    // A sender that is killed leaves half a line, which never gets its line end.
    socket
      .on("error", () => {})
      .pipe(split(/(?<=\n)/))
      .on("data", (line) => line.endsWith("\n") && receiver.lines.push(line.slice(0, -1)));
    socket.on("data", () => (receiver.mostBytes = Math.max(receiver.mostBytes, socket.bytesRead)));
  };
  return listen(t, secure ? tls.createServer(secure, handle) : net.createServer({ allowHalfOpen }, handle), receiver);
}
