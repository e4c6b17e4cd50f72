import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { SparkishContext, SparkishError, TaskContext } from "sparkish";
import { afterAll, describe, expect, it } from "vitest";
import { MASTERS, useContext } from "../support/contexts.ts";
import { add, costOf, upTo } from "./support.ts";

const folder = mkdtempSync(join(tmpdir(), "checkpoints-"));
afterAll(() => rmSync(folder, { recursive: true }));

function failFirstAttempt(row) {
  if (TaskContext.get().attempt === 0) throw new Error("not yet");
  return row;
}

function spin() {
  for (;;);
}

describe.each(MASTERS)("on %s", (master) => {
  const sc = useContext(master);

  function counted(rows = 100) {
    const computed = sc().accumulator(0);
    return {
      computed,
      rdd: sc()
        .range(0, rows, 1, 4)
        .map((n) => computed.add(1) ?? n),
    };
  }

  it.each(["MEMORY_ONLY", "DISK_ONLY"])("computes a %s RDD once, until it is unpersisted", async (level) => {
    const { computed, rdd } = counted();
    rdd.persist(level);
    expect([await rdd.count(), await rdd.map((n) => n * 2).sum(), computed.value]).toEqual([100, 9900, 100]);
    expect([await rdd.unpersist().count(), computed.value]).toEqual([100, 200]);
  });

  it("keeps a task's changes to cached rows from later actions", async () => {
    const rows = sc()
      .parallelize([{ n: 1 }], 1)
      .cache();
    await rows.foreach((row) => row.n++);
    expect(await rows.collect()).toEqual([{ n: 1 }]);
  });

  it("shuffles once for concurrent actions, and not again for later ones", async () => {
    const { computed, rdd } = counted();
    const sums = rdd.map((n) => [n % 3, n]).reduceByKey(add);
    expect(await Promise.all([sums.count(), sums.values().sum(), sums.keys().max()])).toEqual([3, 4950, 2]);
    expect([await sums.count(), computed.value]).toEqual([3, 100]);
  });

  it("needs no destroyed broadcast that lies behind a finished shuffle", async () => {
    const factor = sc().broadcast(2);
    const sums = sc()
      .range(4)
      .map((n) => [0, n * factor.value])
      .reduceByKey(add);
    await sums.count();
    await factor.destroy();
    expect(await sums.collect()).toEqual([[0, 12]]);
  });

  it("saves a checkpoint in one pass, and forgets what led to it", async () => {
    sc().setCheckpointDir(folder);
    const { computed, rdd } = counted();
    rdd.setName("numbers").checkpoint();
    const doubled = rdd.map((n) => n * 2);
    expect(doubled.toDebugString()).toMatch(/map at .*management.test.ts:\d+.*\n.*"numbers".*\n.*range at/);
    expect([await doubled.sum(), await rdd.collect(), computed.value]).toEqual([9900, upTo(100), 100]);
    expect([rdd.isCheckpointed(), existsSync(join(rdd.getCheckpointFile(), "_SUCCESS"))]).toEqual([true, true]);
    expect(doubled.toDebugString()).not.toMatch(/range at/);
  });

  it("counts each partition once in an accumulator, though tasks are retried", async () => {
    const { computed, rdd } = counted();
    const cost = await costOf(sc(), () =>
      rdd
        .cache()
        .map(failFirstAttempt)
        .keyBy((n) => n % 2)
        .groupByKey(2)
        .count(),
    );
    expect([computed.value, cost.failed, cost.tasks]).toEqual([100, 4, 6]);
  });

  it("merges accumulators of any type, from a zero of each task's own", async () => {
    const merge = (all, some) => new Set([...all, ...some]);
    const seen = sc().accumulator(new Set(["start"]), { zero: new Set(), merge });
    await sc()
      .parallelize(["a", "b", "a"], 3)
      .foreach((word) => seen.add(new Set([word])));
    expect([...seen.value].sort()).toEqual(["a", "b", "start"]);
    await expect(
      sc()
        .range(1)
        .foreach(() => seen.value),
    ).rejects.toThrow(/only on the driver/);
    expect(() => sc().accumulator([])).toThrow(/needs the options \{ zero, merge \}/);
  });

  it("rejects with the user's message and line, after four attempts", async () => {
    const failing = sc()
      .range(0, 1, 1, 1)
      .map(() => {
        throw new RangeError("too far");
      });
    const line = Number(/management.test.ts:(\d+)/.exec(new Error().stack)[1]) - 2;
    const error = await failing.count().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SparkishError);
    expect(error.message).toMatch(new RegExp(`RangeError: too far .*management.test.ts:${line}.* 4 attempts`));
    expect(error.cause).toBeInstanceOf(RangeError);
  });

  it("cancels an endless loop, and leaves other actions alone", async () => {
    const abort = new AbortController();
    const endless = sc().range(0, 8, 1, 8).map(spin).count({ signal: abort.signal });
    const other = sc().range(10).sum();
    await sleep(300);
    abort.abort("enough");
    await expect(endless).rejects.toMatchObject({ name: "AbortError", cause: "enough" });
    expect(await other).toBe(45);
    await expect(sc().range(1).count({ signal: abort.signal })).rejects.toThrow(/count\(\) was cancelled/);
  });

  it("finishes a shuffle that a cancelled action had begun", async () => {
    const slow = sc()
      .range(0, 4, 1, 4)
      .map((n) => sleep(100, [n % 2, n]))
      .reduceByKey(add);
    const [first, second] = [slow.count({ signal: AbortSignal.timeout(50) }), slow.values().sum()];
    await expect(first).rejects.toThrow(/cancelled/);
    expect(await second).toBe(6);
  });

  it("runs a long lineage, and names one that is too long", async () => {
    let rdd = sc().range(0, 3, 1, 1);
    for (let step = 0; step < 990; step++) rdd = step % 2 ? rdd.map((n) => n + 1) : rdd.mapPartitions((rows) => rows);
    expect(await rdd.collect()).toEqual([495, 496, 497]);
    for (let step = 0; step < 20; step++) rdd = rdd.map((n) => n);
    await expect(rdd.count()).rejects.toThrow(/More than 1000 steps.*checkpoint/);
  });
});

describe("a context", () => {
  it("cancels its actions when it stops, and refuses new ones", async () => {
    const sc = new SparkishContext({ master: "local" });
    const rows = sc.range(1);
    const endless = expect(rows.map(spin).count()).rejects.toThrow(/stopped while this action was running/);
    await Promise.all([sc.stop(), sc.stop(), endless]);
    await expect(rows.count()).rejects.toThrow(/has been stopped/);
    expect(() => sc.broadcast(1)).toThrow(/has been stopped/);
  });

  it("stops at any moment of its start, without waiting for its executor to join", async () => {
    for (let turns = 0; turns < 12; turns++) {
      const sc = new SparkishContext({ master: "local", conf: { "executor.timeout": "1h" } });
      for (let turn = 0; turn < turns; turn++) await Promise.resolve();
      await expect(sc.stop()).resolves.toBeUndefined();
    }
  });

  it("refuses the RDDs and broadcasts of another", async () => {
    await using first = new SparkishContext({ master: "local" });
    await using second = new SparkishContext({ master: "local" });
    const one = first.broadcast(1);
    expect(() => second.range(1).union(first.range(1))).toThrow(/another SparkishContext/);
    await expect(
      second
        .range(1)
        .map(() => one.value)
        .sum(),
    ).rejects.toThrow(/another SparkishContext/);
  });

  it.each([
    [{ master: "yarn" }, /"yarn" is not a master URL/],
    [{ conf: { "task.maxAttempt": 2 } }, /Did you mean "task.maxAttempts"/],
    [{ conf: { "executor.timeout": "soon" } }, /takes a time such as 30s/],
    [{ mastr: "local" }, /Did you mean "master"/],
  ])("refuses to start with %j", (options, message) => {
    expect(() => new SparkishContext(options)).toThrow(message);
  });
});
