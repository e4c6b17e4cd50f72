import { format } from "node:util";
import { SparkishError } from "sparkish";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { MASTERS, useContext } from "../support/contexts.ts";

const entries = (size) => Array.from({ length: size }, (_, i) => [i, { tags: [i] }]);

/** All that is passed to a method from now on, a line for each call. */
function watch(owner, method) {
  const write = vi.spyOn(owner, method).mockImplementation(() => true);
  onTestFinished(() => write.mockRestore());
  return () => write.mock.calls.map((args) => `${format(...args)}\n`).join("");
}

describe.each(MASTERS)("on %s", (master) => {
  const sc = useContext(master, { "task.maxAttempts": 1, "task.maxLogLines": 50 });
  const inTask = async (f) => (await sc().parallelize([0], 1).map(f).collect())[0];

  test.each([3, 20_000])("every write to a broadcast of %i entries throws, here and in a task", async (size) => {
    const map = new Map(entries(size));
    const b = sc().broadcast({ map, set: new Set(map.keys()), list: entries(size), when: new Date(0) });
    const outcomes = (value) =>
      [
        () => value.map.set(1, 1),
        () => value.map.delete(1),
        () => value.map.clear(),
        () => value.map.get(1).tags.push(1),
        () => value.set.add(-1),
        () => value.list.reverse(),
        () => value.list[1][1].tags[0]++,
        () => value.when.setTime(1),
        () => delete value.map,
        () => Object.assign(value, { more: 1 }),
      ].map((write) => {
        try {
          write();
          return String(write);
        } catch {
          return "threw";
        }
      });
    watch(process.stderr, "write");
    const threw = Array(10).fill("threw");
    const unwrapped = b.value;
    expect(outcomes(b.value)).toEqual(threw);
    expect(await inTask(() => outcomes(b.value))).toEqual(threw);
    expect(await inTask(() => outcomes(unwrapped))).toEqual(threw);
  });

  test("changing the original afterwards has no effect", async () => {
    const original = { list: [1], bytes: Uint8Array.of(1), map: new Map(entries(5000)) };
    const b = sc().broadcast(original);
    original.list[0] = original.bytes[0] = original.map.get(1).tags[0] = 9;
    const read = () => [b.value.list[0], b.value.bytes[0], b.value.map.get(1).tags[0]];
    expect(read()).toEqual([1, 1, 1]);
    expect(await inTask(read)).toEqual([1, 1, 1]);
  });

  test.each([1, 400])("a write to the last of %i typed arrays fails the action, and only that one", async (count) => {
    const b = sc().broadcast(Array.from({ length: count }, (_, i) => Float64Array.of(i, 7)));
    await expect(inTask(() => b.value.at(-1).fill(0).length)).rejects.toThrow(/typed array/);
    expect(await inTask(() => [...b.value.at(-1)])).toEqual([count - 1, 7]);
  });

  test("use after destroy names the line that destroyed it", async () => {
    const b = sc().broadcast(1);
    await b.destroy(); // destroys
    const lines = (await import("node:fs")).readFileSync(import.meta.filename, "utf8").split("\n");
    const place = `${import.meta.filename}:${lines.findIndex((line) => line.endsWith("// destroys")) + 1}`;
    expect(() => b.value).toThrow(`destroyed at ${place}`);
    await expect(inTask(() => b.value)).rejects.toThrow(`destroyed at ${place}`);
  });

  test.each(["destroy", "unpersist"])("%s throws inside a task", async (method) => {
    const b = sc().broadcast(1);
    await expect(inTask(() => b[method]())).rejects.toThrow("only on the driver");
    expect(await inTask(() => b.value)).toBe(1);
  });

  test("an RDD and the context cannot be broadcast", () => {
    expect(() => sc().broadcast({ rows: sc().range(1) })).toThrow("value.rows is an RDD");
    expect(() => sc().broadcast(sc())).toThrow("value is the SparkishContext");
  });

  test("a large capture works, and warns once by name", async () => {
    const stderr = watch(process.stderr, "write");
    const table = sc().broadcast(new Map(entries(60_000))).value;
    const text = "x".repeat(2 ** 20 + 1);
    const small = "x".repeat(2 ** 19);
    const rdd = sc()
      .range(0, 8, 1, 8)
      .map((i) => table.get(i).tags[0] + text.length + small.length);
    expect(await rdd.sum()).toBe(28 + 8 * (text.length + small.length));
    await rdd.count();
    expect(
      stderr()
        .match(/"\w+" \(.*\) is over 1 MiB/g)
        ?.map((warning) => warning.split(" ")[0]),
    ).toEqual(['"table"', '"text"']);
  });

  test("what tasks print arrives in whole lines before the action returns", async () => {
    const stdout = watch(console, "log");
    const stderr = watch(console, "error");
    await sc()
      .range(0, 4, 1, 4)
      .foreach(async (i) => {
        process.stdout.write(`start ${i} `);
        await new Promise((resolve) => setTimeout(resolve, 5));
        console.log("end", { i });
        console.error("problem");
      });
    expect(stdout().trimEnd().split("\n").sort()).toEqual([0, 1, 2, 3].map((i) => `start ${i} end { i: ${i} }`));
    expect(stderr()).toBe("problem\n".repeat(4));
  });

  test("a flood of lines is capped, with a count of the rest", async () => {
    const stdout = watch(console, "log");
    const stderr = watch(process.stderr, "write");
    await sc()
      .range(0, 1000, 1, 2)
      .foreach((i) => console.log(i));
    expect(stdout().trimEnd().split("\n")).toHaveLength(50);
    expect(stderr()).toContain("950 more lines");
  });

  test("a stopped context refuses to broadcast", async () => {
    await sc().stop();
    expect(() => sc().broadcast(1)).toThrow(SparkishError);
  });
});
