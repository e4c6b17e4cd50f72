import { readFileSync } from "node:fs";
import { encodeAccount, encodeOperator, encodeUser, fmtCreds } from "@nats-io/jwt";
import { createAccount, createOperator, createUser } from "@nats-io/nkeys";
import { afterAll, beforeAll, expect, inject, it } from "vitest";
import { parse } from "yaml";
import { createNamespace, releaseIn } from "./support/release.ts";

const release = releaseIn("chart-external");
const text = (bytes) => Buffer.from(bytes).toString();

/** A NATS as its own administrators would set it up: the operator gets a signing key, and never the identity key. */
async function externalNats() {
  const [identity, signing, system, other, user] = [
    createOperator,
    createOperator,
    createAccount,
    createAccount,
    createUser,
  ].map((create) => create());
  const limits = { subs: -1, conn: -1, data: -1, payload: -1, wildcards: true };
  const preload = async (name, key) =>
    `${key.getPublicKey()}: "${await encodeAccount(name, key, { limits }, { signer: identity })}"`;
  const conf = `operator: "${await encodeOperator("theirs", identity, { signing_keys: [signing.getPublicKey()] })}"
    system_account: "${system.getPublicKey()}"
    resolver { type: full, dir: "/data/jwt", allow_delete: true }
    jetstream { store_dir: "/data" }
    resolver_preload { ${await preload("SYS", system)}, ${await preload("billing", other)} }`;
  const chart = parse(readFileSync("charts/sparkish/values.yaml", "utf8"));
  const { repository, tag } = { ...chart.nats.image, ...inject("natsImage") };
  const labels = { app: "their-nats" };
  const container = {
    name: "nats",
    image: `${repository}:${tag}`,
    args: ["--config", "/conf/nats.conf"],
    securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
    volumeMounts: ["conf", "data"].map((name) => ({ name, mountPath: `/${name}` })),
  };
  const volumes = [
    { name: "conf", configMap: { name: "theirs" } },
    { name: "data", emptyDir: {} },
  ];
  const stringData = {
    "signing.nk": `${text(signing.getSeed())}\n`,
    "system.creds": text(fmtCreds(await encodeUser("sparkish", user, system), user)),
  };
  return [
    { kind: "ConfigMap", data: { "nats.conf": conf } },
    { kind: "Secret", stringData },
    { kind: "Service", spec: { selector: labels, ports: [{ port: 4222 }] } },
    { kind: "Pod", spec: { securityContext: chart.podSecurityContext, containers: [container], volumes } },
  ].map((object) => ({ apiVersion: "v1", metadata: { name: "theirs", labels }, ...object }));
}

beforeAll(async () => {
  await createNamespace(release.namespace);
  await release.apply(...(await externalNats()));
  await release.install({ nats: { external: { url: "nats://theirs.chart-external.svc:4222", secretName: "theirs" } } });
});
afterAll(() => (process.env.KEEP_NAMESPACES ? undefined : release.remove()));

it("runs a job on an external NATS, with no server or keys of its own", async () => {
  const example = parse(readFileSync("examples/job.yaml", "utf8"));
  await release.apply({ ...example, spec: { ...example.spec, executor: { replicas: 1 } } });
  const status = async () => (await release.get("sparkishjob", "makerspaces")).status;
  await expect.poll(async () => (await status())?.phase).toMatch(/Succeeded|Failed/);
  expect(await status()).toMatchObject({ phase: "Succeeded", broadcast: { misses: 1, hits: 7 } });
  expect(await release.list("statefulsets")).toEqual([]);
  expect(await release.get("secret", "sparkish-keys")).toBeUndefined();
});
