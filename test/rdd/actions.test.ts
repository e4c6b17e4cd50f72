import { describe, expect, it } from "vitest";
import { useContext } from "../support/contexts.ts";
import { add, costOf, upTo } from "./support.ts";

const sc = useContext("local[2]", { "driver.maxResultSize": "1Mi" });

describe("taking rows", () => {
  it("reads only what take needs", async () => {
    const read = sc().accumulator(0);
    const rows = sc()
      .range(0, 1e12, 1, 100)
      .map((n) => read.add(1) ?? n);
    expect(await costOf(sc(), async () => expect(await rows.take(3)).toEqual([0, 1, 2]))).toMatchObject({ tasks: 1 });
    expect(read.value).toBe(3);
    expect(await rows.take(0)).toEqual([]);
    expect(
      await sc()
        .range(0, 100, 1, 50)
        .filter((n) => n > 90)
        .take(20),
    ).toEqual(upTo(100).slice(91));
  });

  it("tells a row that is undefined from no row", async () => {
    expect(await sc().parallelize([undefined]).first()).toBeUndefined();
    expect(await sc().parallelize([undefined]).isEmpty()).toBe(false);
    expect(
      await sc()
        .parallelize([[1], [2]], 3)
        .reduce((a, b) => a.concat(b)),
    ).toEqual([1, 2]);
  });

  it("computes a partition for toLocalIterator only when it is needed", async () => {
    const seen = [];
    const cost = await costOf(sc(), async () => {
      for await (const n of sc().range(0, 100, 1, 10).toLocalIterator()) if (seen.push(n) === 15) break;
    });
    expect([seen, cost.tasks]).toEqual([upTo(15), 2]);
  });

  it("refuses to collect past the limit, where toLocalIterator still works", async () => {
    const rows = sc()
      .range(0, 3000, 1, 10)
      .map((n) => String(n).padEnd(1000));
    await expect(rows.collect()).rejects.toThrow(/limit of 1.0 MiB.*toLocalIterator/);
    await expect(rows.coalesce(1).collect()).rejects.toThrow(/limit of 1.0 MiB/);
    let count = 0;
    for await (const _ of rows.toLocalIterator()) count++;
    expect(count).toBe(3000);
  });

  it("samples exactly as many rows as asked for", async () => {
    const rows = sc().range(0, 1000, 1, 7);
    const drawn = await rows.takeSample(false, 500, 1);
    expect(new Set(drawn).size).toBe(500);
    expect(drawn.reduce(add) / 500 / 500).toBeCloseTo(1, 0.7);
    expect(await rows.takeSample(false, 500, 1)).toEqual(drawn);
    expect(
      await sc()
        .parallelize([[7]], 3)
        .takeSample(true, 3),
    ).toEqual([[7], [7], [7]]);
    expect(await sc().emptyRDD().takeSample(true, 3)).toEqual([]);
  });

  it("gives the first of equals for min, max and top", async () => {
    const words = sc().parallelize(["bb", "a", "cc", "d"], 3);
    const key = (word) => word.length;
    expect([await words.max(key), await words.min({ key }), await words.top(3, key)]).toEqual([
      "bb",
      "a",
      ["bb", "cc", "a"],
    ]);
    await expect(sc().emptyRDD().max()).rejects.toThrow(/max\(\) needs at least one row/);
  });
});

describe("folding", () => {
  it("merges partitions in their order, and awaits the function", async () => {
    expect(
      await sc()
        .parallelize("abcdefg", 5)
        .reduce(async (a, b) => a + b),
    ).toBe("abcdefg");
  });

  it("leaves the caller's zero as it was", async () => {
    const zero = [];
    const push = (list, row) => list.push(row) && list;
    expect(
      await sc()
        .range(0, 3, 1, 2)
        .aggregate(zero, push, (a, b) => a.push(...b) && a),
    ).toEqual([0, 1, 2]);
    expect(zero).toEqual([]);
  });

  it.each([1, 2, 3, 9])("merges on executors, in a tree of depth %i", async (depth) => {
    const rows = sc().range(0, 100, 1, 30);
    const cost = await costOf(sc(), async () => expect(await rows.treeAggregate(0, add, add, depth)).toBe(4950));
    expect(cost.shuffled > 0).toBe(depth > 1);
  });

  it("runs a generator that is given to foreachPartition", async () => {
    const total = sc().accumulator(0);
    await sc()
      .range(5)
      .foreachPartition(function* (rows) {
        for (const n of rows) yield total.add(n);
      });
    expect(total.value).toBe(10);
  });
});

describe("statistics", () => {
  it("stays accurate far from zero", async () => {
    const stats = await sc()
      .parallelize(
        [4, 7, 13, 16].map((n) => n + 1e9),
        3,
      )
      .stats();
    expect(stats.asDict()).toMatchObject({ count: 4, mean: 1e9 + 10, min: 1e9 + 4, max: 1e9 + 16, variance: 30 });
    expect(stats.variance()).toBe(22.5);
    expect(stats.sampleStdev()).toBe(Math.sqrt(30));
  });

  it("has PySpark's answers for too few numbers, and refuses other rows", async () => {
    expect([await sc().emptyRDD().mean(), await sc().emptyRDD().stdev()]).toEqual([0, Number.NaN]);
    expect(await sc().parallelize([1]).sampleVariance()).toBeNaN();
    await expect(sc().parallelize(["1", "2"]).sum()).rejects.toThrow(/RDD of numbers, but got '\d'/);
  });

  it("makes histograms as PySpark does", async () => {
    expect(await sc().parallelize([3, 3, null, Number.NaN]).histogram(4)).toEqual([[3, 3], [2]]);
    expect(await sc().parallelize(["ab", "ac", "b", "bd", "ef"]).histogram(["a", "b", "c"])).toEqual([
      ["a", "b", "c"],
      [2, 2],
    ]);
    await expect(sc().range(3).histogram([2, 1])).rejects.toThrow(/rising order/);
    await expect(sc().emptyRDD().histogram(2)).rejects.toThrow(/empty RDD/);
  });

  it("estimates the number of distinct rows", async () => {
    const rows = sc()
      .range(0, 100_000, 1, 4)
      .map((n) => `k${n % 30_000}`);
    expect(Math.abs((await rows.countApproxDistinct(0.01)) / 30_000 - 1)).toBeLessThan(0.03);
    expect(await sc().parallelize([1, 1, "1"]).countApproxDistinct()).toBe(2);
  });

  it("counts by value where there are many values, or they are arrays", async () => {
    const counts = await sc()
      .range(0, 300, 1, 3)
      .map((n) => [n % 2, "x"])
      .countByValue();
    expect([counts.size, counts.get([1, "x"])]).toEqual([2, 150]);
  });
});
