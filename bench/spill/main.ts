// Sorts and reduces 2 GB of distinct keys in a process that a cgroup holds to 512 MiB, and then without a limit.
// Needs Linux and root. Usage: node bench/spill/main.ts [ROWS]
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const LIMIT = 512 * 2 ** 20;
const rows = Number(process.argv[2] ?? 20_000_000);
const folder = mkdtempSync(join(tmpdir(), "sparkish-spill-"));

function makeCgroup(): string {
  const own = readFileSync("/proc/self/cgroup", "utf8");
  const v1 = /:memory:(.*)/.exec(own)?.[1];
  const group = join("/sys/fs/cgroup", v1 === undefined ? "" : `memory${v1}`, `sparkish-spill-${process.pid}`);
  mkdirSync(group);
  writeFileSync(join(group, v1 === undefined ? "memory.max" : "memory.limit_in_bytes"), String(LIMIT));
  if (existsSync(join(group, "memory.swap.max"))) writeFileSync(join(group, "memory.swap.max"), "0");
  return group;
}

/** The job's seconds and peak resident MiB. Throws unless every row came out right. */
function run(workload: string, cgroup?: string): string {
  const peak = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";
  const job = [
    process.execPath,
    "--import",
    peak,
    join(import.meta.dirname, "job.ts"),
    workload,
    `${folder}/in`,
    `${rows}`,
  ];
  const enter = cgroup ? 'echo $$ > "$0/cgroup.procs" && exec "$@"' : 'exec "$@"';
  const started = performance.now();
  const output = execFileSync("sh", ["-c", enter, cgroup ?? "-", ...job], { encoding: "utf8" });
  const [right, kib] = output.trim().split("\n").map(Number);
  if (right !== rows) throw new Error(`${workload} got ${right} of ${rows} rows right.`);
  return `${((performance.now() - started) / 1000).toFixed(1)} s, ${Math.round(kib / 1024)} MiB`;
}

const cgroup = makeCgroup();
try {
  run("make");
  console.log(`| ${rows / 1e7} GB | held to 512 MiB | no limit |\n|---|---|---|`);
  for (const workload of ["sort", "reduceByKey"])
    console.log(`| ${workload} | ${run(workload, cgroup)} | ${run(workload)} |`);
} finally {
  rmdirSync(cgroup);
  rmSync(folder, { recursive: true });
}
