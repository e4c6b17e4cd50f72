import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { useContext } from "../support/contexts.ts";
import { sorted } from "./support.ts";

// Every step takes pairs of a key and a number, and gives such pairs, so any order of steps is a valid pipeline.
const keys = fc.oneof(fc.integer({ min: 0, max: 6 }), fc.constantFrom("0", "a", "é", null, [1, "a"], [1], { id: 1 }));
const pairs = fc.array(fc.tuple(keys, fc.integer({ min: -9, max: 9 })), { maxLength: 25, size: "max" });
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const valuesOf = (rows, key) => rows.filter(([other]) => same(key, other)).map(([, value]) => value);
const unique = (rows) => rows.filter((row, index) => rows.findIndex((other) => same(row, other)) === index);
const perKey = (rows, total) => unique(rows.map(([key]) => key)).map((key) => [key, total(valuesOf(rows, key), key)]);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const both = ([a, b]) => ((a ?? 50) * 3 + (b ?? 70)) % 101;

function joined(left, right, keepLeft, keepRight) {
  const matched = left.flatMap(([key, a]) => {
    const partners = valuesOf(right, key);
    return (partners.length === 0 && keepLeft ? [null] : partners).map((b) => [key, both([a, b])]);
  });
  const unmatched = right.filter(([key]) => keepRight && valuesOf(left, key).length === 0);
  return [...matched, ...unmatched.map(([key, b]) => [key, both([null, b])])];
}

// biome-ignore format: one step a line reads as a table
const STEPS = {
  map: [(rdd) => rdd.map(([key, n]) => [n % 3, n + String(key).length]), (rows) => rows.map(([key, n]) => [n % 3, n + String(key).length])],
  mapValues: [(rdd) => rdd.mapValues(async (n) => n + 1), (rows) => rows.map(([key, n]) => [key, n + 1])],
  filter: [(rdd) => rdd.filter(([, n]) => n % 3 !== 0), (rows) => rows.filter(([, n]) => n % 3 !== 0)],
  flatMapValues: [(rdd) => rdd.flatMapValues((n) => (n > 3 ? [n, 1] : [n])), (rows) => rows.flatMap(([key, n]) => (n > 3 ? [[key, n], [key, 1]] : [[key, n]]))],
  mapPartitions: [(rdd) => rdd.mapPartitions((rows) => [...rows].reverse()), (rows) => rows],
  cache: [(rdd) => rdd.cache(), (rows) => rows],
  coalesce: [(rdd, _, n) => rdd.coalesce(n), (rows) => rows],
  repartition: [(rdd, _, n) => rdd.repartition(n), (rows) => rows],
  partitionBy: [(rdd, _, n) => rdd.partitionBy(n), (rows) => rows],
  partitionByFunction: [(rdd, _, n) => rdd.partitionBy(n, (key) => JSON.stringify(key).length), (rows) => rows],
  sortBy: [(rdd, _, n) => rdd.sortBy(([, value]) => value, n % 2 === 0, n), (rows) => rows],
  distinct: [(rdd) => rdd.distinct(), unique],
  reduceByKey: [(rdd) => rdd.reduceByKey((a, b) => a + b), (rows) => perKey(rows, sum)],
  aggregateByKey: [(rdd, _, n) => rdd.aggregateByKey(0, (count) => count + 1, (a, b) => a + b, n), (rows) => perKey(rows, (values) => values.length)],
  groupByKey: [(rdd) => rdd.groupByKey().mapValues(sum), (rows) => perKey(rows, sum)],
  union: [(rdd, other) => rdd.union(other), (rows, other) => [...rows, ...other]],
  unionWithItself: [(rdd) => rdd.union(rdd), (rows) => [...rows, ...rows]],
  intersection: [(rdd, other) => rdd.intersection(other), (rows, other) => unique(rows).filter((row) => other.some((its) => same(row, its)))],
  subtract: [(rdd, other) => rdd.subtract(other), (rows, other) => rows.filter((row) => !other.some((its) => same(row, its)))],
  subtractByKey: [(rdd, other) => rdd.subtractByKey(other), (rows, other) => rows.filter(([key]) => valuesOf(other, key).length === 0)],
  cogroup: [(rdd, other) => rdd.cogroup(other).mapValues(([a, b]) => sum(a) + b.length), (rows, other) => perKey([...rows, ...other], (_, key) => sum(valuesOf(rows, key)) + valuesOf(other, key).length)],
  join: [(rdd, other) => rdd.join(other).mapValues(both), (rows, other) => joined(rows, other, false, false)],
  leftOuterJoin: [(rdd, other, n) => rdd.leftOuterJoin(other.partitionBy(n)).mapValues(both), (rows, other) => joined(rows, other, true, false)],
  rightOuterJoin: [(rdd, other, n) => rdd.rightOuterJoin(other, n).mapValues(both), (rows, other) => joined(rows, other, false, true)],
  fullOuterJoin: [(rdd, other) => rdd.fullOuterJoin(other).mapValues(both), (rows, other) => joined(rows, other, true, true)],
  broadcastJoin: [(rdd, other) => rdd.broadcastJoin(other).mapValues(both), (rows, other) => joined(rows, other, false, false)],
  leftBroadcastJoin: [(rdd, other) => rdd.broadcastJoin(other, { how: "left" }).mapValues(both), (rows, other) => joined(rows, other, true, false)],
  prunedJoin: [(rdd, other) => rdd.prunedJoin(other).mapValues(both), (rows, other) => joined(rows, other, false, false)],
};

const partitions = fc.integer({ min: 1, max: 3 });
const step = fc.record({
  name: fc.constantFrom(...Object.keys(STEPS)),
  other: pairs,
  n: partitions,
  act: fc.boolean(),
});

describe.each([
  { master: "local[2]", conf: {}, numRuns: 120 },
  { master: "local[2]", conf: { "shuffle.memory": 200, "cache.memory": 1, "join.bloomThreshold": 1 }, numRuns: 40 },
  { master: "local-cluster[2,2]", conf: {}, numRuns: 12 },
])("a random pipeline on $master with $conf", ({ master, conf, numRuns }) => {
  const sc = useContext(master, conf);

  it("gives what plain array code gives", { timeout: 180_000 }, async () => {
    const property = fc.asyncProperty(
      pairs,
      partitions,
      fc.array(step, { maxLength: 5 }),
      async (input, slices, steps) => {
        let rdd = sc().parallelize(input, slices);
        let rows = input;
        for (const { name, other, n, act } of steps) {
          rdd = STEPS[name][0](rdd, sc().parallelize(other, n), n);
          rows = STEPS[name][1](rows, other);
          // An action on the way leaves shuffle output and caches for the later ones to start from.
          if (act) expect(await rdd.count()).toBe(rows.length);
        }
        expect(sorted(await rdd.collect())).toEqual(sorted(rows));
      },
    );
    await fc.assert(property, { seed: 5, numRuns });
  });
});
