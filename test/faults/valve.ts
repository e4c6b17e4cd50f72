import { once } from "node:events";
import { type AddressInfo, createConnection, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import type { NatsServer } from "../support/nats.ts";

/** A way to NATS that shuts, in one direction, once this many bytes have gone through it. */
export async function openValve({ port }: NatsServer, direction: "toServer" | "fromServer", bytes: number) {
  const sockets: Socket[] = [];
  let left = bytes;
  const valve = createServer((client) => {
    const server = createConnection(port, "127.0.0.1");
    const [from, to] = direction === "toServer" ? [client, server] : [server, client];
    to.pipe(from);
    from.on("data", (data) => {
      left -= data.length;
      if (left >= 0) to.write(data);
      else valve.emit("shut");
    });
    for (const socket of [client, server]) {
      sockets.push(socket.setNoDelay());
      socket.on("error", () => {}).on("close", () => (socket === client ? server : client).destroy());
    }
  });
  const cut = () => {
    for (const socket of sockets.splice(0)) socket.destroy();
  };
  await once(valve.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    valve.close();
    cut();
  });
  return {
    url: `nats://127.0.0.1:${(valve.address() as AddressInfo).port}`,
    shut: once(valve, "shut"),
    /** Breaks the connections, and lets new ones through without limit. */
    reset() {
      left = Number.POSITIVE_INFINITY;
      cut();
    },
  };
}
