import { SparkishError, TaskContext } from "sparkish";
import { expect, test } from "vitest";
import { joined, openContext, openServer, startExecutors } from "./cluster.ts";
import { newGate } from "./gate.ts";

/** By default, long enough to outlast every timeout that the test sets, and the queue's own. */
const BUSY_SECONDS = Number(process.env.BUSY_SECONDS ?? 8);

test("a task that throws twice and then succeeds counts once", async () => {
  const { sc } = openContext("local-cluster[2,1]");
  const runs = sc.accumulator(0);
  const attempts = sc.range(0, 2, 1, 2).map(() => {
    runs.add(1);
    if (TaskContext.get().attempt < 2) throw new Error("not yet");
    return TaskContext.get().attempt;
  });
  expect([await attempts.collect(), runs.value]).toEqual([[2, 2], 2]);
  expect((await sc.metrics()).tasks).toEqual({ succeeded: 2, failed: 4 });
});

const hopeless: Record<string, [() => unknown, RegExp]> = {
  "always throws": [() => JSON.parse("{"), /JSON/],
  "exits its thread": [() => process.exit(7), /exited with code 7/],
  "exhausts its heap": [
    () => {
      for (const hoard = []; ; ) hoard.push(new Array(10_000).fill(0.5));
    },
    /out of memory/,
  ],
};

test.for([
  ...["local[1]", "local-cluster[1,1]"].flatMap((master) =>
    Object.entries(hopeless).map(([name, [task, cause]]) => ({ name, master, task, cause })),
  ),
  {
    name: "kills its executor",
    master: "local-cluster[1,1]",
    task: () => process.kill(process.pid, "SIGKILL"),
    cause: /executor/,
  },
])(
  "a task that $name fails its action on $master after four attempts, and no more",
  async ({ master, task, cause }) => {
    const { sc } = openContext(master, { "executor.memory": "256Mi" });
    const gate = newGate();
    gate.open();
    const error = await sc
      .range(0, 1, 1, 1)
      .foreach(() => {
        gate.pass();
        task();
      })
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SparkishError);
    expect(error.message).toMatch(cause);
    expect(await sc.range(0, 10).sum()).toBe(45);
    expect(await gate.reached()).toHaveLength(4);
  },
);

test("a task that keeps the CPU is not delivered again", { timeout: (BUSY_SECONDS + 60) * 1000 }, async () => {
  const server = await openServer();
  await startExecutors(server, 2);
  const { sc, seen } = openContext(server.url, { "executor.timeout": "5s", "driver.timeout": "5s" });
  const attempts = sc.range(0, 1, 1, 1).map(() => {
    for (const end = Date.now() + BUSY_SECONDS * 1000; Date.now() < end; );
    return TaskContext.get().attempt;
  });
  expect(await attempts.collect()).toEqual([0]);
  expect(seen("taskStarted")).toHaveLength(1);
});

test("with speculation a second attempt beats a straggler, whose thread is freed", async () => {
  const { sc } = openContext("local-cluster[2,1]", { "task.speculation": true });
  const [never, both] = [newGate(), newGate()];
  const rows = sc.accumulator(0);
  const attempts = sc.range(0, 8, 1, 8).map((n) => {
    const { attempt } = TaskContext.get();
    rows.add(1);
    if (n === 3 && attempt === 0) never.pass();
    return attempt;
  });
  expect([await attempts.collect(), rows.value]).toEqual([[0, 0, 0, 1, 0, 0, 0, 0], 8]);
  await joined(sc, 2);
  const job = sc.range(0, 2, 1, 2).foreach(both.pass);
  expect(new Set(await both.reached(2)).size).toBe(2);
  both.open();
  await job;
});
