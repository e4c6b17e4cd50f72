// On the chart as a first install has it: for all namespaces, and owning the CRDs. NATS keeps its data in a claim.
import { chmodSync, mkdtempSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { CLI, folderWith, MACHINES_NODE, start } from "../cli/command.ts";
import { inNamespace, kubectl } from "./support/kubectl.ts";
import { createNamespace, releaseIn, removeNamespace } from "./support/release.ts";

const release = releaseIn("submit-system");
const jobs = inNamespace("submit-jobs");
const CONTEXT = `import { SparkishContext } from "sparkish"; const sc = new SparkishContext();`;

function submit(files, name, ...args) {
  const options = ["--name", name, "--namespace", jobs.namespace, "--executors", "1"];
  return start(MACHINES_NODE, [CLI, "submit", "job.ts", ...options, ...args], { cwd: folderWith(files) });
}

/** kind has a provisioner, and the testbed has none. */
async function provideVolume() {
  if (process.env.SPARKISH_CLUSTER === "kind") return;
  const path = mkdtempSync(`${process.env.TESTBED_DIR}/volume-`);
  chmodSync(path, 0o777);
  const claimRef = { namespace: release.namespace, name: "data-sparkish-nats-0" };
  const spec = { capacity: { storage: "25Gi" }, accessModes: ["ReadWriteOnce"], hostPath: { path }, claimRef };
  await release.apply({
    apiVersion: "v1",
    kind: "PersistentVolume",
    metadata: { name: path.toLowerCase().split("/").at(-1) },
    spec,
  });
}

beforeAll(async () => {
  await Promise.all([createNamespace(release.namespace), createNamespace(jobs.namespace)]);
  await provideVolume();
  const values = {
    watchNamespace: "",
    crds: { install: true },
    rbac: { aggregateToDefaultRoles: true },
    nats: { persistence: { enabled: true } },
  };
  await release.install(values, ["--take-ownership", "--force-conflicts"]);
});
afterAll(async () => {
  // An operator for all namespaces must not outlive this file, whatever has failed.
  await release.helm(["uninstall", "sparkish", "--no-hooks", "--ignore-not-found"]);
  for (const { namespace } of [release, jobs]) await removeNamespace(namespace);
});

describe("sparkish submit", () => {
  it("runs a job with its helper, package and files, prints its output alone, and takes its code along when deleted", async () => {
    const files = {
      "job.ts": `import { shout } from "./lib/shout"; ${CONTEXT}
        const [path, mark] = process.argv.slice(2);
        const ending = sc.broadcast(mark, { name: "ending" });
        for (const line of await sc.textFile(path).map((line) => shout(line) + ending.value).collect()) console.log(line);`,
      "lib/shout.ts": `import upper from "upper"; export const shout = (text: string): string => upper(text);`,
      "node_modules/upper/index.js": "module.exports = (text) => text.toUpperCase();",
      "data/in put.txt": "één\ntwee\n",
    };
    const { code, stdout, stderr } = await submit(files, "shout", "--files", "data", "--", "data", ' "$(HOME)"').ended;
    expect(code, stderr).toBe(0);
    expect(stdout).toBe('ÉÉN "$(HOME)"\nTWEE "$(HOME)"\n');

    const configMaps = () => jobs.list("configmaps", "sparkish.dev/job=shout");
    expect(await configMaps()).toHaveLength(1);
    const again = await submit(files, "shout").ended;
    expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining("already exists") });
    await jobs.kubectl(["delete", "sparkishjob", "shout"]);
    await expect.poll(configMaps).toEqual([]);
  });

  it("prints a line with a carriage return once, as it was written", async () => {
    const { code, stdout, stderr } = await submit({ "job.ts": 'console.log("50%\\r100%");' }, "progress").ended;
    expect(code, stderr).toBe(0);
    expect(stdout).toBe("50%\r100%\n");
  });

  it("fails with a task's message and line", async () => {
    const job = `${CONTEXT}\nawait sc.range(1).foreach(() => {\n  throw new Error("bad row");\n});`;
    const { code, stderr } = await submit({ "job.ts": job }, "throws", "--conf", "task.maxAttempts=1").ended;
    expect(code).toBe(1);
    expect(stderr).toMatch(/sparkish: The job throws failed .*bad row.*job\.ts:3/s);
  });

  it("streams the log, and leaves the job running on Ctrl-C", async () => {
    const { child, seen, ended } = submit(
      { "job.ts": 'console.log("begun"); setInterval(() => {}, 1000);' },
      "endless",
    );
    await expect.poll(() => seen.stdout).toBe("begun\n");
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 130, stderr: expect.stringContaining("delete sparkishjob endless") });
    expect((await jobs.get("sparkishjob", "endless")).status.phase).toBe("Running");
  });

  it("creates nothing when the API server refuses the spec", async () => {
    const { code, stderr } = await submit(
      { "job.ts": "", "spec.yaml": "backofLimit: 1" },
      "typo",
      "--spec",
      "spec.yaml",
    ).ended;
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("spec.backofLimit") });
    expect(await jobs.list("configmaps", "sparkish.dev/job=typo")).toEqual([]);
  });
});

describe("the release", () => {
  it("lets the default roles see and make jobs", async () => {
    const verbs = async (role) =>
      (await release.get("clusterrole", role)).rules
        .filter((rule) => rule.apiGroups.includes("sparkish.dev"))
        .flatMap((rule) => rule.verbs);
    expect(await verbs("view")).toEqual(["get", "list", "watch"]);
    expect(await verbs("admin")).toEqual(expect.arrayContaining(["get", "create", "delete"]));
  });

  it("keeps the CRDs and the jobs when it is uninstalled, and removes its claim and its roles", async () => {
    expect(await release.list("pvc")).toMatchObject([{ status: { phase: "Bound" } }]);
    await release.helm(["uninstall", "sparkish", "--no-hooks", "--wait"]);
    await expect.poll(() => release.list("pvc")).toEqual([]);
    expect(await kubectl(["get", "clusterroles,clusterrolebindings", "--output=name"])).not.toContain(
      release.namespace,
    );
    expect((await jobs.get("sparkishjob", "throws")).status.phase).toBe("Failed");
  });
});
