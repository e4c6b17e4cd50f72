import { execFileSync } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { encodeAccount, encodeOperator, encodeUser, fmtCreds } from "@nats-io/jwt";
import { createAccount, createOperator, createUser } from "@nats-io/nkeys";
import { afterAll, afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort, until } from "../support/nats.ts";
import { openDriver, openExecutor, openServer } from "./support.ts";

const folder = mkdtempSync(join(tmpdir(), "sparkish-connect-"));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

async function listenWith(onSocket) {
  const server = createServer(onSocket).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return { url: `nats://127.0.0.1:${server.address().port}` };
}

/** Blocks the thread, as a job's own code may, once the client has dialled. The first socket only awaits a greeting. */
function stallHandshake(ms: number) {
  const stall = vi.fn(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms));
  let sockets = 0;
  const onSocket = ({ socket }) => ++sockets === 2 && socket.once("connect", stall);
  subscribe("net.client.socket", onSocket);
  onTestFinished(() => void unsubscribe("net.client.socket", onSocket));
  return stall;
}

describe("one clear message", () => {
  test("when nothing listens, without the password", async () => {
    const address = `127.0.0.1:${await freePort()}`;
    await expect(openDriver({ url: `nats://me:secret@${address}` })).rejects.toThrow(
      `Cannot connect to NATS at nats://${address}: connect ECONNREFUSED ${address}. Check the master URL, and that nats-server is running there.`,
    );
  });

  test("when the server stays silent, and no socket is left open", async () => {
    let closed = false;
    const silent = await listenWith((socket) => socket.on("close", () => (closed = true)).resume());
    await expect(openDriver(silent, { "nats.connectTimeout": "100ms" })).rejects.toThrow("no answer within 100 ms");
    await until("the socket is closed", () => closed);
  });

  test("when the account allows no more connections", async () => {
    const account = "a { jetstream: enabled, limits { max_connections: 1 }, users: [{ user: u, password: p }] }";
    const server = await openServer({ config: `accounts { ${account} }\nno_auth_user: u` });
    await openDriver(server);
    await expect(openDriver(server)).rejects.toThrow(/did not accept the connection.*limit on connections/);
  });

  test("when something else listens", async () => {
    await expect(openDriver(await listenWith((socket) => socket.end("SSH-2.0\r\n")))).rejects.toThrow(
      "not a NATS server",
    );
  });

  test.each([
    [{ jetstream: false }, "has no JetStream. Start it with --jetstream."],
    [{ config: "max_payload: 64KB" }, "needs a max_payload of at least 128.0 KiB."],
    [
      { config: "accounts { a { users: [{ user: u, password: p }] } }\nno_auth_user: u" },
      "JetStream not enabled for account",
      { "nats.connectTimeout": "1s" },
    ],
    [
      { config: 'authorization { users: [{ user: u, password: p, permissions: { publish: "x" } }] }\nno_auth_user: u' },
      "Permissions Violation",
    ],
  ])("for a server set up with %o", async (options, message, conf = {}) => {
    await expect(openDriver(await openServer(options), conf)).rejects.toThrow(message);
  });

  test.each([
    ["SPARKISH_NATS_REPLICAS", "many", "must be a number from 1 to 5"],
    ["SPARKISH_NATS_REPLICAS", "3", "replicas > 1 not supported"],
    ["SPARKISH_NATS_CREDS", "/no/such.creds", "Cannot read the file that SPARKISH_NATS_CREDS names"],
    ["SPARKISH_NATS_CREDS", import.meta.filename, "SPARKISH_NATS_CREDS does not name a .creds file"],
    ["SPARKISH_NATS_CERT", import.meta.filename, "Set both SPARKISH_NATS_CERT and SPARKISH_NATS_KEY"],
    ["SPARKISH_PEER_PORT", "http", "must be a port"],
  ])("for a bad %s (%#)", async (name, value, message) => {
    const server = await openServer();
    vi.stubEnv(name, value);
    await expect(openExecutor(server)).rejects.toThrow(message);
  });
});

test("one live server in the list is enough", async () => {
  const url = `nats://127.0.0.1:${await freePort()},${(await openServer()).url}`;
  await expect((await openDriver({ url })).blobs.drop("g")).resolves.toBeUndefined();
});

test.each([
  ["the server's wait for credentials", 2500],
  ["nats.connectTimeout", 5500],
])("synchronous code that outlasts %s does not fail the connection", async (_, ms) => {
  const { url } = await openServer({ config: "authorization { token: t }" });
  const stall = stallHandshake(ms);
  await openDriver({ url: url.replace("//", "//t@") });
  expect(stall).toHaveBeenCalledOnce();
});

describe("credentials", () => {
  test.each([
    ['user: me, password: "1234@p/ß"', `me:${encodeURIComponent("1234@p/ß")}`],
    ['token: "s3cret"', "s3cret"],
  ])("in the URL, for %s", async (authorization, userinfo) => {
    const { url } = await openServer({ config: `authorization { ${authorization} }` });
    await expect(openDriver({ url })).rejects.toThrow(/Authorization Violation\. Give credentials/);
    await openDriver({ url: url.replace("//", `//${userinfo}@`) });
  });

  test("in a .creds file, with either line ending", async () => {
    const [operator, account, user] = [createOperator(), createAccount(), createUser()];
    const system = createAccount();
    const limits = { conn: -1, subs: -1, data: -1, payload: -1, disk_storage: -1, streams: -1, consumer: -1 };
    const preload = [
      `${account.getPublicKey()}: ${await encodeAccount("job", account, { limits }, { signer: operator })}`,
      `${system.getPublicKey()}: ${await encodeAccount("system", system, {}, { signer: operator })}`,
    ];
    const server = await openServer({
      config: `operator: ${await encodeOperator("test", operator)}\nsystem_account: ${system.getPublicKey()}\nresolver: MEMORY\nresolver_preload { ${preload.join("\n")} }`,
    });
    const creds = Buffer.from(fmtCreds(await encodeUser("me", user, account), user)).toString();
    vi.stubEnv("SPARKISH_NATS_CREDS", join(folder, "me.creds"));
    for (const text of [creds, creds.replaceAll("\n", "\r\n")]) {
      writeFileSync(join(folder, "me.creds"), text);
      await expect((await openDriver(server)).blobs.put("g", Uint8Array.of(1))).resolves.toBeTypeOf("string");
    }
  });
});

describe("TLS", () => {
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });

  test("checks the server, and shows a client certificate", async () => {
    const server = await openServer({
      config: `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${cert}", verify: true, timeout: 30 }`,
    });
    const secure = { url: server.url.replace("nats:", "tls:") };
    await expect(openDriver(secure)).rejects.toThrow(/self-signed certificate.*SPARKISH_NATS_CA/);
    vi.stubEnv("SPARKISH_NATS_CA", cert);
    await expect(openDriver(secure, { "nats.connectTimeout": "2s" })).rejects.toThrow(/SPARKISH_NATS_CERT/);
    vi.stubEnv("SPARKISH_NATS_CERT", cert);
    vi.stubEnv("SPARKISH_NATS_KEY", key);
    await expect(openDriver({ url: secure.url.replace("127.0.0.1", "localhost") })).rejects.toThrow("does not match");
    const [driver, executor] = [await openDriver(secure), await openExecutor(secure)];
    const blob = await executor.blobs(driver.app).put("g", Uint8Array.of(1));
    expect(await driver.blobs.get("g", blob, 0, 1)).toEqual(Uint8Array.of(1));
  });

  test("synchronous code that outlasts the server's wait for a handshake does not fail the connection", async () => {
    const { url } = await openServer({ config: `tls { cert_file: "${cert}", key_file: "${key}" }` });
    vi.stubEnv("SPARKISH_NATS_CA", cert);
    const stall = stallHandshake(2500);
    await openDriver({ url });
    expect(stall).toHaveBeenCalledOnce();
  });

  test("tls:// never falls back to plain text", async () => {
    const { url } = await openServer();
    await expect(openDriver({ url: url.replace("nats:", "tls:") })).rejects.toThrow("server does not support 'tls'");
  });
});
