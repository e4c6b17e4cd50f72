import { Agent, type IncomingMessage, request } from "node:http";
import type { Parts } from "./parts.ts";
import { encodeWanted, PART_HEADER } from "./protocol.ts";

const CONNECT_TIMEOUT_MS = 1000;
const SILENCE_TIMEOUT_MS = 2500;

/** No connection could be made, as opposed to one that went wrong. */
export class UnreachableError extends Error {}

export interface Received {
  readonly part: number;
  /** Not yet checked. */
  readonly bytes: Uint8Array;
}

/** Asks peers for the parts of one payload. */
export class PeerClient {
  readonly #agent = new Agent({ keepAlive: true });
  readonly #path: string;
  readonly #token: string;
  readonly #parts: Parts;

  constructor(path: string, token: string, parts: Parts) {
    this.#path = path;
    this.#token = token;
    this.#parts = parts;
  }

  /** Undefined when the peer has none of them yet. Rejects when it is dead, silent, too slow, or talks nonsense. */
  ask(peer: string, wanted: readonly number[], deadlineMs: number): Promise<Received | undefined> {
    const timers: NodeJS.Timeout[] = [];
    const asking = new Promise<Received | undefined>((resolve, reject) => {
      const headers = { authorization: `Bearer ${this.#token}` };
      const call = request(`http://${peer}${this.#path}`, { method: "POST", agent: this.#agent, headers });
      let connected = false;
      let ended = false;
      let signs = 0;
      const fail = (cause: Error): void => {
        if (ended) return;
        reject(connected ? cause : new UnreachableError(cause.message));
        call.destroy();
      };
      // Sockets are read before a timer is believed, in case the delay was our own.
      const every = (ms: number, check: () => void): void =>
        void timers.push(setInterval(() => setImmediate(check), ms));
      let signsSeen = 0;
      every(CONNECT_TIMEOUT_MS, () => connected || fail(new Error("no connection")));
      every(deadlineMs, () => fail(new Error("too slow")));
      every(SILENCE_TIMEOUT_MS, () => {
        if (signs === signsSeen) fail(new Error("silent"));
        signsSeen = signs;
      });
      call.on("socket", (socket) => {
        if (socket.connecting) socket.once("connect", () => (connected = true));
        else connected = true;
      });
      call.on("error", fail).on("response", (response) => {
        response.on("error", fail).on("data", () => signs++);
        const done = (received: Received | undefined): void => {
          ended = true;
          resolve(received);
        };
        if (response.statusCode === 204) response.on("end", () => done(undefined));
        else this.#receive(response, wanted, done, fail);
      });
      call.end(encodeWanted(wanted));
    });
    return asking.finally(() => timers.forEach(clearInterval));
  }

  close(): void {
    this.#agent.destroy();
  }

  #receive(
    response: IncomingMessage,
    wanted: readonly number[],
    done: (received: Received) => void,
    fail: (cause: Error) => void,
  ): void {
    const part = Number(response.headers[PART_HEADER]);
    const size = Number(response.headers["content-length"]);
    if (response.statusCode !== 200 || !wanted.includes(part) || size !== this.#parts.sizeOf(part)) {
      fail(new Error(`unexpected answer ${response.statusCode}`));
      return;
    }
    const bytes = Buffer.allocUnsafe(size);
    let filled = 0;
    response.on("data", (piece: Buffer) => (filled += piece.copy(bytes, filled)));
    response.on("end", () => done({ part, bytes }));
  }
}
