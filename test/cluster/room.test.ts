import { afterAll, beforeAll, expect, test } from "vitest";
import { jobIn, manifest } from "./support/jobs.ts";
import { useRelease } from "./support/release.ts";

const release = useRelease({ namespace: "room-test" });

// Resources of the test's own, so that the room is the same on any node.
const SLOT = "sparkish.dev/slot";
const SEAT = "sparkish.dev/seat";

async function setCapacity(capacity) {
  const [{ metadata }] = await release.list("nodes");
  const patch = JSON.stringify({ status: { capacity, allocatable: capacity } });
  await release.kubectl([
    "patch",
    "node",
    metadata.name,
    "--subresource",
    "status",
    "--type",
    "merge",
    "--patch",
    patch,
  ]);
}
beforeAll(() => setCapacity({ [SLOT]: "6", [SEAT]: "100" }));
afterAll(() => setCapacity({ [SLOT]: null, [SEAT]: null }));

async function submit(prefix, count, resource) {
  const resources = { limits: { [resource]: 1 } };
  const spec = {
    source: { inline: 'console.log("ran")' },
    driver: { resources },
    executor: { replicas: 1, threads: 1, resources },
  };
  const names = Array.from({ length: count }, (_, index) => `${prefix}-${index}`);
  await release.apply(...names.map((name) => manifest(name, spec)));
  return names.map((name) => jobIn(release, name));
}

async function expectAllToFinish(jobs) {
  for (const job of jobs) await job.reach({ phase: "Succeeded", attempt: 1 });
}

test("ten jobs finish on a node with room for three", async () => {
  await expectAllToFinish(await submit("crowd", 10, SLOT));
});

test("jobs say that a quota is exceeded, and finish once it has room for one", async () => {
  const quota = (seats) => ({
    apiVersion: "v1",
    kind: "ResourceQuota",
    metadata: { name: "seats" },
    spec: { hard: { [`requests.${SEAT}`]: seats } },
  });
  await release.apply(quota("0"));
  await release.kubectl(["wait", "--for", "jsonpath={.status.hard}", "quota/seats"]);
  const jobs = await submit("quota", 3, SEAT);
  for (const job of jobs) await job.reach({ reason: "QuotaExceeded", message: expect.stringContaining("seats") });
  await release.apply(quota("2"));
  await expectAllToFinish(jobs);
});
