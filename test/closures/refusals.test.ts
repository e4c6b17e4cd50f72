import { EventEmitter } from "node:events";
import { readFileSync } from "node:fs";
import { Socket } from "node:net";
import { PassThrough } from "node:stream";
import { SparkishError } from "sparkish";
import { describe, expect, test } from "vitest";
import { MASTERS, useContext } from "../support/contexts.ts";
import { explode } from "./fixtures/shapes.ts";

const HERE = import.meta.filename;
const SHAPES = HERE.replace("refusals.test.ts", "fixtures/shapes.ts");

/** The file and line that end with this comment. */
function place(comment: string, file = HERE) {
  const lines = readFileSync(file, "utf8").split("\n");
  return `${file}:${lines.findIndex((line) => line.endsWith(`// ${comment}`)) + 1}`;
}

class Vault {
  #secret = 1;
  open() {
    return this.#secret;
  }
}

class Sealed extends Error {
  #code = 1;
  get code() {
    return this.#code;
  }
}

describe.each(MASTERS)("on %s", (master) => {
  const sc = useContext(master, { "task.maxAttempts": 1 });

  async function refusalOf(f) {
    const before = (await sc().metrics()).tasks;
    const error = await sc()
      .parallelize([1])
      .map(f)
      .collect()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SparkishError);
    expect((await sc().metrics()).tasks).toEqual(before);
    return error.message;
  }

  test.each([
    ["a socket", () => new Socket(), "mapPartitions"],
    ["a stream", () => new PassThrough(), "mapPartitions"],
    ["a promise", () => Promise.resolve(), "Await it"],
    ["a WeakMap", () => new WeakMap(), "Use a Map"],
    ["a running generator", () => (function* () {})(), "Spread it"],
    ["an RDD", () => sc().range(3), ""],
    ["the SparkishContext", () => sc(), "driver only"],
    ["an instance of Vault, whose private #secret cannot be copied", () => new Vault(), "ordinary properties"],
    ["an instance of Sealed, whose private #code cannot be copied", () => new Sealed(), "ordinary properties"],
    ["an instance of Headers", () => new Headers(), "create the instance"],
    [
      "an Intl.DateTimeFormat that cannot",
      () => new Intl.DateTimeFormat("ja", { month: "long", day: "numeric" }),
      "Create it",
    ],
    ["an EventEmitter", () => new EventEmitter(), "inside the function"],
    ["a Proxy", () => new Proxy({}, {}), "inside the function"],
    ["the unique symbol", () => Symbol("mine"), "Symbol.for"],
  ])("%s is refused before any task runs", async (what, make, advice) => {
    const db = { pool: [{ held: make() }] };
    const message = await refusalOf((x) => {
      return [x, db]; // uses db
    });
    expect(message).toContain(`Cannot send "db" (${place("uses db")}) to executors: db.pool[0].held is ${what}`);
    expect(message).toContain(advice);
  });

  test("a refusal names the helpers that lead to it", async () => {
    const pending = Promise.resolve();
    const inner = () => pending; // uses pending
    const outer = () => inner();
    const message = await refusalOf(() => outer());
    expect(message).toContain(`"pending" (${place("uses pending")})`);
    expect(message).toMatch(/needed by map at .*refusals\.test\.ts:\d+, through "outer", then "inner"/);
  });

  test("an arrow's this is refused", async () => {
    class Job {
      factor = 2;
      scale() {
        return (x) => x * this.factor; // uses this
      }
    }
    expect(await refusalOf(new Job().scale())).toContain(`Cannot send "this" (${place("uses this")})`);
  });

  test("a method that needs its class is refused on its own", async () => {
    expect(await refusalOf(Vault.prototype.open)).toContain("#secret works only inside its class");
  });

  test("every form of assignment to a captured variable points to accumulators", async () => {
    let count = 0;
    const increment = () => count++; // assigns
    expect(await refusalOf(increment)).toContain(`Cannot send "count" (${place("assigns")})`);
    const forms = [
      (x) => {
        count += x;
      },
      (x) => {
        [count] = [x];
      },
      (x) => {
        for (count of [x]);
      },
      () => increment(),
    ];
    for (const f of forms) expect(await refusalOf(f)).toContain("accumulator");
    expect(count).toBe(0);
  });

  test("rows and broadcasts are refused with their path", () => {
    expect(() => sc().parallelize([1, { later: Promise.resolve() }], 1)).toThrow(
      /parallelize .*\[1\]\.later is a promise/,
    );
    expect(() => sc().broadcast({ cache: new WeakMap() })).toThrow(/broadcast .*value\.cache is a WeakMap/);
  });

  test("a result that cannot travel fails the action", async () => {
    const vaults = sc()
      .range(1)
      .map(() => new Vault());
    await expect(vaults.collect()).rejects.toThrow("private #secret");
  });

  test("a task's error has the lines of the job and of its modules", async () => {
    const helper = (x: number): number => {
      type Unused = string;
      return `${x as unknown as Unused}`.split(",").length + explode(x); // calls explode
    };
    const failing = sc()
      .range(1)
      .map((x) => {
        return helper(x) + 1; // calls helper
      });
    const error = await failing.collect().catch((thrown) => thrown);
    const text = `${error.message}\n${error.stack}`;
    for (const line of [place("explode's line", SHAPES), place("calls explode"), place("calls helper")]) {
      expect(text).toContain(`${line}:`);
    }
    expect(text).not.toMatch(/sparkish-(function|module)/);
  });
});
