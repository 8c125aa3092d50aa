// Runs a real asofd for a test. The console's tests use this too.

import { execFileSync, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

/** Returns a loopback address of a test's own, on which no other test takes a port. */
export function privateHost() {
  return `127.${randomInt(1, 255)}.${randomInt(1, 255)}.${randomInt(1, 255)}`;
}

/** Runs the command `asof`, and returns what it printed. */
export function asof(...args) {
  return execFileSync(process.env.ASOF, args, { encoding: "utf8", stdio: "pipe" }).trim();
}

export class Server {
  directory = mkdtempSync(join(tmpdir(), "asof-typescript-"));
  data = join(this.directory, "data");
  flags = [];
  host = privateHost();
  tcpUrl;
  #grpc = `${this.host}:0`;
  #http = `${this.host}:0`;
  #process;
  #hasEnded = false;

  /** The server is stopped, and its directory removed, when the test ends. */
  constructor(test) {
    test.after(async () => {
      this.#hasEnded = true;
      await this.stop("SIGKILL");
      rmSync(this.directory, { recursive: true });
    });
  }

  get url() {
    return `http://${this.#http}`;
  }

  get grpcUrl() {
    return `http://${this.#grpc}`;
  }

  /** Returns once the server is ready. A later start has the same addresses. */
  async start() {
    if (this.#hasEnded) throw new Error("the test has ended, so nothing would stop this server");
    const addresses = ["--listen", `${this.host}:0`, "--grpc", this.#grpc, "--http", this.#http];
    const args = ["--data", this.data, "--map-bytes-max", "1GiB", ...addresses, ...this.flags];
    this.#process = spawn(process.env.ASOFD, args);
    let log = "";
    this.#process.stderr.on("data", (text) => (log += text));
    const printed = [];
    for await (const line of createInterface({ input: this.#process.stdout })) {
      if (printed.push(line.match(/[\d.]+:\d+/)[0]) < 3) continue;
      [, this.#grpc, this.#http] = printed;
      this.tcpUrl = `tcp://${printed[0]}`;
      return this;
    }
    throw new Error(`asofd did not start: ${log}`);
  }

  signal(name) {
    this.#process.kill(name);
  }

  async stop(signal = "SIGTERM") {
    if (this.#process?.kill(signal)) await once(this.#process, "exit");
  }

  /** Returns how many subscriptions are open over HTTP. */
  async subscribers() {
    const metrics = await (await fetch(`${this.url}/metrics`)).text();
    return Number(metrics.match(/^asof_subscribers\{protocol="http"\} (\d+)/m)[1]);
  }
}
