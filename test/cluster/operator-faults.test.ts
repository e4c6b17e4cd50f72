import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { restartApiServer } from "./support/api-server.ts";
import { eventually, jobIn, natsUsage, SUM, SUM_TWICE } from "./support/jobs.ts";
import { output } from "./support/kubectl.ts";
import { imageName, useRelease } from "./support/release.ts";

const release = useRelease({ namespace: "faults-test" });
const named = (name) => jobIn(release, name);
const operators = () => release.list("pods", "app.kubernetes.io/component=operator");
const leader = async () => (await release.get("lease", "sparkish")).spec.holderIdentity;

async function scaleOperator(replicas) {
  await release.kubectl(["scale", "deployment/sparkish", "--replicas", `${replicas}`]);
  await release.kubectl(["rollout", "status", "deployment/sparkish", "--timeout", "2m"]);
  await eventually(operators).toHaveLength(replicas);
}

// Puts fixtures/faulty-proxy.mjs between the operator and the API server.
beforeAll(async () => {
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=proxy -addext subjectAltName=IP:127.0.0.1 -keyout -";
  const data = {
    "ca.crt": await output("openssl", request.split(" ")),
    token: "The proxy has the real one.",
    "proxy.mjs": readFileSync("test/cluster/fixtures/faulty-proxy.mjs", "utf8"),
  };
  await release.apply({ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "proxy" }, data });
  const volumeMounts = [{ name: "proxy", mountPath: "/proxy" }];
  const { securityContext } = (await operators())[0].spec.containers[0];
  const command = ["node", "/proxy/proxy.mjs"];
  const spec = {
    shareProcessNamespace: true,
    volumes: [{ name: "proxy", configMap: { name: "proxy" } }],
    initContainers: [
      { name: "proxy", image: imageName(), restartPolicy: "Always", command, volumeMounts, securityContext },
    ],
    containers: [
      {
        name: "operator",
        volumeMounts: [{ name: "proxy", mountPath: "/var/run/secrets/kubernetes.io/serviceaccount" }],
        env: [
          { name: "KUBERNETES_SERVICE_HOST", value: "127.0.0.1" },
          { name: "KUBERNETES_SERVICE_PORT", value: "8001" },
        ],
      },
    ],
  };
  await release.kubectl(["patch", "deployment/sparkish", "--patch", JSON.stringify({ spec: { template: { spec } } })]);
  await scaleOperator(1);
});

async function expectOneRun(job, executors = 1) {
  await job.reach({
    phase: "Succeeded",
    attempt: 1,
    launch: 1,
    executors: expect.objectContaining({ created: executors, failed: 0 }),
  });
  expect((await job.log()).match(/sum 4950/g)).toHaveLength(1);
  expect(await job.pods("driver")).toHaveLength(1);
}

test("a job runs once when the operator is killed between creating its driver and writing that down", async () => {
  const restarts = async () => (await operators())[0].status.containerStatuses[0];
  const { restartCount } = await restarts();
  await expectOneRun(await named("crash").create(SUM));
  expect(await restarts()).toMatchObject({
    restartCount: restartCount + 1,
    lastState: { terminated: { exitCode: 137 } },
  });
});

test("pod events that come 10 s late cause no surplus pods and no lost driver", async () => {
  const job = await named("late").create(SUM, { executor: { replicas: 2, threads: 1 } });
  await expectOneRun(job, 2);
  const { startTime, driver } = await job.status();
  // Once for the driver's node, and once for an executor's.
  expect(Date.parse(driver.startTime) - Date.parse(startTime)).toBeGreaterThan(20_000);
  await expect.poll(() => job.pods("executor")).toEqual([]);
});

test("a job has succeeded though its driver was deleted while no operator ran", async () => {
  const job = await named("unseen").create(SUM_TWICE);
  await job.paused();
  await scaleOperator(0);
  await job.proceed();
  const driver = `pod/${await job.driver()}`;
  await release.kubectl(["wait", "--for", "jsonpath={.status.phase}=Succeeded", driver, "--timeout", "2m"]);
  await release.kubectl(["delete", driver, "--wait=false"]);
  expect((await job.status()).phase).toBe("Running");
  await scaleOperator(2);
  await job.reach({ phase: "Succeeded", tasks: expect.objectContaining({ succeeded: 8 }) });
  await expect.poll(job.pods).toEqual([]);
});

test("the standby takes over a running job from a leader that is killed", async () => {
  await scaleOperator(2);
  const job = await named("handover").create(SUM_TWICE);
  await job.paused();
  const old = await leader();
  const standby = (await operators()).find(({ metadata }) => metadata.name !== old).metadata.name;
  // Frozen first, so that it can neither resign nor come back under its name.
  await release.kubectl(["exec", old, "--container", "proxy", "--", "node", "/proxy/proxy.mjs", "SIGSTOP"]);
  await release.kubectl(["label", "pod", old, "app.kubernetes.io/component-"]);
  await release.kubectl(["scale", "deployment/sparkish", "--replicas", "1"]);
  await release.kubectl(["delete", "pod", old, "--grace-period", "1", "--wait=false"]);
  await expect.poll(leader).toBe(standby);
  await job.proceed();
  await expectOneRun(job);
});

test("a job is deleted while NATS is down, and the next one runs on a NATS that has lost everything", async () => {
  const doomed = await named("doomed").create(SUM_TWICE);
  await doomed.paused();
  await release.kubectl(["scale", "statefulset/sparkish-nats", "--replicas", "0"]);
  await doomed.reach({ reason: "NatsUnavailable" });
  await doomed.remove();
  await expect.poll(() => release.list("pods,secrets", "sparkish.dev/job=doomed")).toEqual([]);
  const next = await named("patient").create(SUM);
  await next.reach({ phase: "Pending", reason: "NatsUnavailable" });
  await release.kubectl(["scale", "statefulset/sparkish-nats", "--replicas", "1"]);
  await next.reach({ phase: "Succeeded" });
  await expect.poll(() => natsUsage(release)).toEqual([]);
});

test("watches resume after the API server restarts", async () => {
  const job = await named("restart").create(SUM_TWICE);
  await job.paused();
  await restartApiServer();
  await job.proceed();
  await expectOneRun(job);
  await expectOneRun(await named("afterwards").create(SUM));
});
