import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { CLI, folderWith, MACHINES_NODE, sparkish, start } from "./command.ts";

const CONTEXT = `import { SparkishContext } from "sparkish"; const sc = new SparkishContext();`;

describe.each([
  ["the project's Node", process.execPath],
  ["the machine's Node", MACHINES_NODE],
])("sparkish run on %s", (_, node) => {
  const run = (files, ...args) => start(node, [CLI, "run", "job.ts", ...args], { cwd: folderWith(files) }).ended;

  it("runs TypeScript as people write it, in a folder with nothing installed", async () => {
    const files = {
      "job.ts": `import { SparkishContext } from "sparkish";
        import { Scale, scaled, Row } from "./scale";
        import { offset } from "./lib/index.js";
        import rows from "./rows.json";
        await using sc = new SparkishContext();
        const result = await sc.parallelize(rows as Row[]).map((row) => scaled(row, Scale.Ten) + offset).collect();
        console.log(JSON.stringify([result, process.argv.slice(2)]));`,
      "scale.ts": `import { offset } from "./lib";
        export enum Scale { Ten = 10 }
        export interface Row { n: number }
        export const scaled = (row: Row, scale: Scale): number => row.n * scale + offset;`,
      "lib/index.ts": Buffer.from("\ufeffexport const offset: number = 1;\r\n", "utf16le"),
      "rows.json": '\ufeff[{ "n": 1 }, { "n": 2 }]',
    };
    const { code, stdout, stderr } = await run(files, "--", "--master", "a b");
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual([
      [12, 22],
      ["--master", "a b"],
    ]);
  });

  it("shows only the job's own lines when an action was not awaited", async () => {
    const job = `${CONTEXT.replace("const sc", "await using sc")} sc.range(2).count();`;
    const { code, stderr } = await run({ "job.ts": job });
    expect(code).toBe(1);
    expect(stderr).toContain("Await the action");
    expect(stderr).not.toMatch(/job\.ts:(?!1\b)\d/);
  });

  it("names the TypeScript line at which a task threw", async () => {
    const job = `${CONTEXT}\ninterface Gone {\n  a: 1;\n}\nawait sc.range(2).foreach(() => {\n  throw new Error("bad row");\n});`;
    const { code, stderr } = await run({ "job.ts": job });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^sparkish: .*bad row/ms);
    expect(stderr).toContain("job.ts:6");
    expect(stderr).not.toMatch(/node:internal|dist\//);
  });

  it("takes `await using` in JavaScript too", async () => {
    const job = `import { SparkishContext } from "sparkish";
      await using sc = new SparkishContext();
      const factor = 2;
      console.log(await sc.range(3).map((n) => n * factor).sum());`;
    const { stdout, stderr } = await run({ "job.ts": 'import "./plain.mjs";', "plain.mjs": job });
    expect(stdout, stderr).toBe("6\n");
  });

  it("names the place of a syntax error in JavaScript", async () => {
    const { stderr } = await run({ "job.ts": 'import "./plain.mjs";', "plain.mjs": "\nconst x = ;" });
    expect(stderr).toMatch(/^sparkish: .*plain\.mjs:2:11: Unexpected ";"\nconst x = ;\n$/);
  });

  it.each([
    ["a syntax error", "\nlet x: = 1;", /^sparkish: .*job\.ts:2:8: Unexpected "="\nlet x: = 1;\n$/],
    ["a missing helper", 'import "./gone";', /^sparkish: Cannot find "\.\/gone", which .*job\.ts imports\.\n$/],
    ["a missing package", 'import "gone";', /^sparkish: Cannot find package 'gone' imported from .*job\.ts\n$/],
    ["a misspelt import", 'import { sin } from "node:os";\nsin();', /job\.ts:1\n.*export named 'sin'\n$/s],
    ["an error", 'type A = 1;\nthrow new TypeError("no");', /^TypeError: no\n +at .*job\.ts:2:7\)?\n$/],
    ["a rejection after the top level", 'setTimeout(async () => { throw new Error("late"); });', /^Error: late\n/],
    ["a promise that never settles", "await new Promise(() => {});", /^sparkish: job\.ts awaits a promise/],
  ])("gives one message for %s", async (_, job, message) => {
    expect(await run({ "job.ts": job })).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(message) });
  });
});

describe("sparkish run", () => {
  it.each([
    [["gone.ts"], /Cannot find the job gone\.ts/],
    [["."], /is not a file/],
    [["job.py"], /a job's name ends in/],
    [["job.mjs", "--master", "spark://host"], /spark:\/\/host/],
    [["job.mjs", "--master", "nats://127.0.0.1:1"], /127\.0\.0\.1:1/],
    [["job.mjs", "--conf", "task.maxAttempt=1"], /Did you mean "task\.maxAttempts"/],
    [["job.mjs", "--conf", "quick"], /key=value/],
    [["job.mjs", "--report", "job.mjs"], /\.html/],
  ])("refuses %j", async (args, message) => {
    const cwd = folderWith({ "job.mjs": `${CONTEXT} await sc.range(1).count();`, "job.py": "" });
    const { code, stderr } = await sparkish(["run", ...args], { cwd });
    expect(code).toBe(1);
    expect(stderr.match(/^sparkish: .*/gm)).toEqual([expect.stringMatching(message)]);
  });

  it.each([
    [["job.ts"], "sparkish run FILE"],
    [["run", "job.ts", "--input", "a.csv"], "go after --"],
  ])("says how %j should have been written", async (args, hint) => {
    expect(await sparkish(args)).toMatchObject({ code: 1, stderr: expect.stringContaining(hint) });
  });

  it("passes on the master and settings, waits for work that is not awaited, and keeps the job's exit code", async () => {
    const job = `${CONTEXT} sc.range(9).glom().count().then((n) => { console.log(n); process.exitCode = 7; });`;
    const cwd = folderWith({ "job.mjs": job });
    expect(await sparkish(["run", "job.mjs", "--master", "local[3]"], { cwd })).toMatchObject({
      code: 7,
      stdout: "3\n",
    });
    const env = { SPARKISH_CONF: '{"default.parallelism":2}' };
    expect((await sparkish(["run", "job.mjs", "--conf", "default.parallelism=5"], { cwd, env })).stdout).toBe("5\n");
  });

  it("ends on Ctrl-C during an endless task, and still writes the report", async () => {
    const job = `import { writeFileSync } from "node:fs"; ${CONTEXT}
      await sc.range(1).foreach(() => { writeFileSync("started", ""); for (;;); });`;
    const cwd = folderWith({ "job.mjs": job });
    const { child, ended } = start(process.execPath, [CLI, "run", "job.mjs", "--report", "report.html"], { cwd });
    await expect.poll(() => readdirSync(cwd), { timeout: 50_000 }).toContain("started");
    child.kill("SIGINT");
    expect((await ended).code).toBe(130);
    expect(readFileSync(join(cwd, "report.html"), "utf8")).toContain("Stopped by SIGINT");
  });

  it("stops quietly when its reader has gone", async () => {
    const cwd = folderWith({ "job.mjs": "setInterval(() => console.log(1), 1);" });
    const { child, ended } = start(process.execPath, [CLI, "run", "job.mjs"], { cwd });
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await ended).toMatchObject({ code: 141, stderr: "" });
  });
});
