// A TCP proxy in front of a test's server, which loses replies when it is told to.

import { once } from "node:events";
import { connect, createServer } from "node:net";

export class Proxy {
  /** Each connection is closed once it has passed on this many bytes of replies. */
  replyBytesMax = Infinity;
  /** How many of the next replies to drop, with their connections. */
  repliesToDrop = 0;
  /** How many bytes of replies the server has sent. */
  replyBytes = 0;
  url;
  #clients = new Set();
  #silenced = new Set();

  static async start(test, serverUrl) {
    const proxy = new Proxy();
    const listener = createServer((client) => proxy.#forward(client, new URL(serverUrl)));
    await once(listener.listen(0, "127.0.0.1"), "listening");
    proxy.url = `http://127.0.0.1:${listener.address().port}`;
    test.after(() => {
      listener.close();
      for (const client of proxy.#clients) client.destroy();
    });
    return proxy;
  }

  /** Leaves the present connections open, and passes no more of their replies on. */
  silence() {
    this.#silenced = new Set(this.#clients);
  }

  #forward(client, { hostname, port }) {
    const server = connect(Number(port), hostname);
    this.#clients.add(client);
    client.on("error", () => server.destroy()).on("close", () => server.destroy());
    server.on("error", () => client.end()).on("close", () => client.end());
    client.pipe(server);

    let passedBytes = 0;
    server.on("data", (bytes) => {
      this.replyBytes += bytes.length;
      if (this.#silenced.has(client)) return;
      if (this.repliesToDrop > 0) {
        this.repliesToDrop--;
        server.destroy();
        return;
      }
      client.write(bytes.subarray(0, this.replyBytesMax - passedBytes));
      passedBytes += bytes.length;
      if (passedBytes >= this.replyBytesMax) server.destroy();
    });
  }
}
