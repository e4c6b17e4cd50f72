import { SparkishContext } from "sparkish";
import { afterAll, expect, test } from "vitest";

const sc = new SparkishContext({ master: "local[1]" });
afterAll(() => sc.stop());
const pairs: any = sc.parallelize([
  [1, 2],
  [3, 4],
]);

test.each(["map", "flatMap", "filter", "keyBy", "groupBy", "mapValues", "flatMapValues", "foreach"])(
  "%s refuses a function that expects an index",
  async (method) => {
    await expect(async () => pairs[method]((_, index) => index)).rejects.toThrow(/passes one argument.*zipWithIndex/);
  },
);

test.each(["mapPartitions", "foreachPartition"])("%s refuses a function that expects an index", async (method) => {
  await expect(async () => pairs[method](async (_, index) => [index])).rejects.toThrow("mapPartitionsWithIndex");
});

test("whatever sorts refuses a comparator", async () => {
  const falling = (a, b) => b - a;
  for (const sort of [
    () => pairs.sortBy(falling),
    () => pairs.sortByKey({ keyfunc: falling }),
    () => pairs.top(1, falling),
    () => pairs.takeOrdered(1, { key: falling }),
    () => pairs.min(falling),
    () => pairs.max(falling),
  ]) {
    await expect(async () => sort()).rejects.toThrow("not one that compares two rows");
  }
});

test("a function with an optional parameter is still taken", async () => {
  const scaled = (n: number, by?: number) => n * (by ?? 2);
  const numbers = sc.parallelize(["10", "9"]).sortBy(Number.parseInt).map(JSON.parse).map(scaled);
  expect(await numbers.collect()).toEqual([18, 20]);
});

test("a value in place of options is refused", async () => {
  expect(() => new SparkishContext("local[2]" as never)).toThrow("{ appName, master, conf }, but got 'local[2]'");
  await expect(pairs.reduce((a) => a, 0)).rejects.toThrow("use fold() or aggregate()");
  await expect(pairs.collect(5)).rejects.toThrow("collect() takes its options as { signal }, but got 5.");
});

test("`using` without `await` says what to write", () => {
  expect(() => {
    using _ = sc as any;
  }).toThrow("Write `await using`");
});
