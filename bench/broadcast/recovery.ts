import { setTimeout as sleep } from "node:timers/promises";
import { Cluster } from "./cluster.ts";
import { type Finding, inSeconds, secondsFor } from "./finding.ts";
import { LOOPBACK } from "./hosts.ts";

/** The victim never ends its task. The other executor takes 0.1 s for each. */
async function secondsAfter(signal: NodeJS.Signals): Promise<number> {
  await using cluster = await Cluster.start([LOOPBACK, LOOPBACK]);
  const sc = await cluster.connect();
  const [victim] = cluster.executors;
  const victimPid = victim.pid;
  const job = sc.range(0, 2, 1, 2).foreach(() => {
    const forGood = process.pid === victimPid;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, forGood ? Number.POSITIVE_INFINITY : 100);
  });
  if (await Promise.race([job.then(() => true), sleep(1000)])) throw new Error("The victim got no task.");
  victim.kill(signal);
  return await secondsFor(() => job);
}

export async function recovery(): Promise<Finding> {
  const signals = ["SIGKILL", "SIGSTOP", "SIGTERM"] as const;
  const seconds: number[] = [];
  for (const signal of signals) seconds.push(await secondsAfter(signal));
  return {
    rows: [signals, seconds.map(inSeconds)],
    target: "an executor's task has run elsewhere within 10 s of the signal",
    met: Math.max(...seconds) <= 10,
  };
}
