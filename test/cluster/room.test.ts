import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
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

test("a job waits while an admission policy refuses its pods, and finishes once that is lifted", async () => {
  const common = { apiVersion: "admissionregistration.k8s.io/v1", metadata: { name: release.namespace } };
  const matchConstraints = {
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": release.namespace } },
    resourceRules: [{ apiGroups: [""], apiVersions: ["v1"], operations: ["CREATE"], resources: ["pods"] }],
  };
  const validations = [{ expression: "false", message: "frozen" }];
  const binding = { policyName: release.namespace, validationActions: ["Deny"] };
  const kinds = "validatingadmissionpolicybindings,validatingadmissionpolicies";
  const lift = async () => void (await release.kubectl(["delete", kinds, release.namespace, "--ignore-not-found"]));
  onTestFinished(lift);
  await release.apply(
    { ...common, kind: "ValidatingAdmissionPolicy", spec: { matchConstraints, validations } },
    { ...common, kind: "ValidatingAdmissionPolicyBinding", spec: binding },
  );
  // A policy takes a moment to come into force.
  const { spec } = await release.get("pod", "sparkish-nats-0");
  const input = JSON.stringify({ apiVersion: "v1", kind: "Pod", metadata: { name: "probe" }, spec });
  const probe = () => release.kubectl(["create", "--dry-run=server", "--filename=-"], { input });
  await expect.poll(() => probe().catch(String)).toContain("frozen");

  const [job] = await submit("policy", 1, SEAT);
  await job.reach({ phase: "Pending", reason: "FailedCreate", message: expect.stringContaining("frozen") });
  await lift();
  await expectAllToFinish([job]);
});
