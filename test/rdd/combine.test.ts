import { describe, expect, test } from "vitest";
import { useContext } from "../support/contexts.ts";
import { add, sorted, upTo } from "./support.ts";

// Enough distinct keys that the map side stops combining, and then each key again.
const KEYS = 70_000;

const keyOf = (i: number) =>
  [`key ${i}`, i, i + 0.5, [i, "é"], { b: i, a: "東" }, new Date(i), `${i}`.padEnd(90, "x")][i % 7];

describe("a shuffle of many keys, of every kind", () => {
  const sc = useContext("local[2]");
  const pairs = () =>
    sc()
      .range(0, 2 * KEYS, 1, 1)
      .map((i) => [keyOf(i % KEYS), i] as const);
  const expected = sorted(upTo(KEYS).map((i) => [keyOf(i), 2 * i + KEYS]));

  test("gives each key back as it came, with its total", async () => {
    expect(sorted(await pairs().reduceByKey(add, 3).collect())).toEqual(expected);
  });

  test("is right when the combiner and the partition function look keys up themselves", async () => {
    const table = sc().broadcast(new Map(upTo(60_000).map((i) => [`other ${i}`, i])));
    const totals = pairs().combineByKey((value) => value * (table.value.get("other 1") ?? 0), add, add, {
      numPartitions: 3,
      partitionFunc: (key) => table.value.get(`other ${JSON.stringify(key).length}`) ?? 0,
    });
    expect(sorted(await totals.collect())).toEqual(expected);
  });
});
