// Times the smallest job against a batch/v1 Job, and the operator under 1,000 jobs. Needs a testbed that is up:
//   make build && test/testbed/cluster.sh run node_modules/.bin/node bench/operator/main.ts [JOBS]
import { execFileSync, spawn } from "node:child_process";
import { createInterface } from "node:readline";

const NAMESPACE = "operator-bench";
const ROUNDS = 7;
const crowd = Number(process.argv[2] ?? 1000);

function run(program: string, args: string[], input?: object): string {
  return execFileSync(program, args, { input: JSON.stringify(input), encoding: "utf8", maxBuffer: 2 ** 28 });
}

function kubectl(command: string, input?: object): string {
  return run("kubectl", ["--namespace", NAMESPACE, ...command.split(" ")], input);
}

function sparkishJob(name: string, inline: string, more: object = {}): object {
  const spec = { source: { inline }, executor: { replicas: 1, threads: 1 }, ...more };
  return { apiVersion: "sparkish.dev/v1alpha1", kind: "SparkishJob", metadata: { name }, spec };
}

function batchJob(name: string, image: string): object {
  const pod = { restartPolicy: "Never", containers: [{ name, image, command: ["node", "-e", "1"] }] };
  return { apiVersion: "batch/v1", kind: "Job", metadata: { name }, spec: { template: { spec: pod } } };
}

function secondsToComplete(manifest: object): number {
  const began = performance.now();
  kubectl("apply --filename -", manifest);
  kubectl("wait --for condition=Complete --timeout 2m --filename -", manifest);
  const seconds = (performance.now() - began) / 1000;
  kubectl("delete --cascade=foreground --filename -", manifest);
  return seconds;
}

function compareLatency(image: string): void {
  const script = `import { SparkishContext } from "sparkish";
    if ((await new SparkishContext().parallelize([1], 1).count()) !== 1) throw new Error("Wrong count");`;
  const rounds = Array.from({ length: ROUNDS }, (_, round) =>
    [batchJob(`floor-${round}`, image), sparkishJob(`small-${round}`, script)].map(secondsToComplete),
  );
  const [floor, ours] = [0, 1].map((side) => rounds.map((round) => round[side]).sort((a, b) => a - b));
  const median = (times: number[]): number => times[ROUNDS >> 1];
  const show = (times: number[]): string =>
    `${median(times).toFixed(2)} s (${times[0].toFixed(2)} to ${times[ROUNDS - 1].toFixed(2)})`;
  console.log(`| Apply to Complete, batch/v1 Job of \`node -e 1\` | ${show(floor)} | |`);
  console.log(`| Apply to Complete, SparkishJob of one task | ${show(ours)} | |`);
  console.log(`| Ratio | ${(median(ours) / median(floor)).toFixed(2)} | at most 2 |`);
}

/** The jobs are created in ten streams, so that kubectl is not what is measured. */
async function measureCrowd(): Promise<void> {
  const template = 'jsonpath={.metadata.name} {.status.phase} {.status.reason}{"\\n"}';
  const watch = spawn("kubectl", ["--namespace", NAMESPACE, "get", "sparkishjobs", "--watch", "--output", template], {
    stdio: ["ignore", "pipe", "inherit"],
    timeout: 900_000,
  });
  const driver = { template: { spec: { nodeSelector: { no: "node" } } } };
  const jobs = Array.from({ length: crowd }, (_, index) => sparkishJob(`crowd-${index}`, "1", { driver }));
  const began = performance.now();
  for (let stream = 0; stream < 10; stream++) {
    const items = jobs.filter((_, index) => index % 10 === stream);
    const create = ["--namespace", NAMESPACE, "create", "--validate=false", "--filename", "-"];
    spawn("kubectl", create, { stdio: ["pipe", "ignore", "inherit"] }).stdin.end(
      JSON.stringify({ apiVersion: "v1", kind: "List", items }),
    );
  }
  const [seen, explained] = [new Set<string>(), new Set<string>()];
  let seenAt = began;
  for await (const line of createInterface({ input: watch.stdout })) {
    const [name, phase, reason] = line.split(" ");
    if (phase && !seen.has(name) && seen.add(name)) seenAt = performance.now();
    if (reason === "Unschedulable" && explained.add(name).size === crowd) break;
  }
  watch.kill();
  if (explained.size < crowd) throw new Error(`Only ${explained.size} jobs came to say Unschedulable.`);
  const rate = (until: number): string => `${Math.round((crowd * 60_000) / (until - began))} a minute`;
  console.log(`| ${crowd} jobs to their first status | ${rate(seenAt)} | at least 1,000 |`);
  console.log(`| The same to a driver pod and the reason \`Unschedulable\` | ${rate(performance.now())} | |`);
  const status = kubectl(`exec deployment/sparkish -- node -p fs.readFileSync("/proc/1/status","utf8")`);
  const peak = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) / 1024;
  console.log(`| The operator's peak resident memory | ${Math.round(peak)} MiB | under 200 |`);
}

const images = JSON.parse(run(process.execPath, ["test/cluster/load-images.ts"]));
const alone = { watchNamespace: NAMESPACE, crds: { install: false }, rbac: { aggregateToDefaultRoles: false } };
kubectl("apply --filename crds");
kubectl(`create namespace ${NAMESPACE}`);
try {
  const install = `install sparkish charts/sparkish --namespace ${NAMESPACE} --values - --wait`;
  run("helm", install.split(" "), { ...images, ...alone, operator: { replicas: 1 } });
  console.log("| measure | result | target |\n|---|---|---|");
  compareLatency(`${images.image.repository}:${images.image.tag}`);
  await measureCrowd();
} finally {
  // The operator has to outlive the drivers, which hold its finalizer.
  kubectl(`delete --raw /apis/sparkish.dev/v1alpha1/namespaces/${NAMESPACE}/sparkishjobs`);
  kubectl(`delete --raw /api/v1/namespaces/${NAMESPACE}/pods?labelSelector=sparkish.dev/job`);
  while (kubectl("get pods --selector sparkish.dev/job --output name --ignore-not-found")) run("sleep", ["2"]);
  kubectl(`delete namespace ${NAMESPACE}`);
}
