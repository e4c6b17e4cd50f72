import { expect, vi } from "vitest";
import { describeNamespace, type Release } from "./release.ts";

export const PRELUDE = `import { SparkishContext, TaskContext } from "sparkish";\nconst sc = new SparkishContext();\n`;
export const SUM = `${PRELUDE}console.log("sum", await sc.range(0, 100, 1, 4).sum());`;

/** In a script: prints "paused", and goes on when the test calls `proceed`. */
export const PAUSE = `
  await new Promise((resolve) => {
    const timer = setInterval(() => {}, 1000);
    process.once("SIGUSR2", () => resolve(clearInterval(timer)));
    console.log("paused");
  });`;
export const SUM_TWICE = `${SUM}${PAUSE}console.log("again", await sc.range(0, 10, 1, 4).sum());`;

const PATIENCE = { timeout: 180_000, interval: 1000 };

/** Like `expect.poll`, which loses track of its test among concurrent ones. */
export function eventually(read: () => Promise<unknown>) {
  const matcher = (name: string) => (expected?: unknown) =>
    vi.waitFor(async () => expect(await read())[name](expected), PATIENCE);
  return {
    toEqual: matcher("toEqual"),
    toMatchObject: matcher("toMatchObject"),
    toHaveLength: matcher("toHaveLength"),
  };
}

export const manifest = (name, { executor, ...spec }) => ({
  apiVersion: "sparkish.dev/v1alpha1",
  kind: "SparkishJob",
  metadata: { name },
  spec: { executor: executor ?? { replicas: 1, threads: 1 }, ...spec },
});

/** What tests do with the job of one name. */
export function jobIn(release: Release, name: string) {
  const status = async () => (await release.get("sparkishjob", name))?.status;
  const pods = (role?: string) =>
    release.list("pods", `sparkish.dev/job=${name}${role ? `,sparkish.dev/role=${role}` : ""}`);
  const driver = async () => (await status()).driver.pod;
  const log = async () => release.kubectl(["logs", await driver()]);
  const job = {
    name,
    status,
    pods,
    driver,
    log,
    async create(inline: string | undefined, spec = {}) {
      await release.apply(manifest(name, { source: { inline }, ...spec }));
      return job;
    },
    patch: (spec) => release.kubectl(["patch", "sj", name, "--type", "merge", "--patch", JSON.stringify({ spec })]),
    remove: () => release.kubectl(["delete", "sj", name]),
    events: async () => (await release.list("events")).filter(({ involvedObject }) => involvedObject.name === name),
    /** Waits for a status like this, and gives up as soon as the job has ended otherwise. */
    async reach(expected) {
      let last: { completionTime?: string } | undefined;
      const settled = async () => {
        last = await status();
        if (!last?.completionTime) expect(last).toMatchObject(expected);
      };
      try {
        await vi.waitFor(settled, PATIENCE);
        expect(last).toMatchObject(expected);
      } catch (error) {
        error.message += `\n${JSON.stringify(last)}\n${await describeNamespace(release.namespace)}`;
        throw error;
      }
      return last;
    },
    async paused(times = 1) {
      await job.reach({ phase: "Running" });
      await eventually(async () => (await log()).match(/^paused$/gm)).toHaveLength(times);
    },
    async proceed(times = 1, pod?: string) {
      if (!pod) await job.paused(times);
      const exec = ["exec", pod ?? (await driver()), "--", "node", "--eval", 'process.kill(1, "SIGUSR2")'];
      // The container may end, and take this process with it, before it has exited.
      await release.kubectl(exec).catch((error) => error.code === 137 || Promise.reject(error));
    },
  };
  return job;
}

/** What the bundled NATS holds, by its own count. */
export async function natsUsage(release: Release) {
  const path = `/api/v1/namespaces/${release.namespace}/pods/sparkish-nats-0:8222/proxy/jsz?accounts=true&streams=true&config=true`;
  const { account_details: accounts = [] } = JSON.parse(await release.kubectl(["get", "--raw", path]));
  return accounts.filter(({ name }) => name.startsWith("sparkish/"));
}
