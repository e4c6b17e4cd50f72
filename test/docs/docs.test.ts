import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { folderWith, sparkish, start } from "../cli/command.ts";

const pages = [...readdirSync("."), ...readdirSync("docs").map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md") && !path.endsWith(".api.md"))
  .map((path) => ({ path, text: readFileSync(path, "utf8") }));

// A block marked `ts` is a whole program, and a `text` block right after it is what it prints.
const SAMPLE = /^```ts\n(?<program>(?:(?!```).*\n)*)```\n+(?:```text\n(?<output>(?:(?!```).*\n)*)```)?/gm;
const samples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(SAMPLE)].map(({ index, groups }) => ({
    place: `${path}:${text.slice(0, index).split("\n").length}`,
    ...groups,
  })),
);

describe("the manual", () => {
  it("has no program that the search for them misses", () => {
    const fences = pages.flatMap(({ text }) => text.match(/^\s*```(ts|typescript)\s*$/gm) ?? []);
    expect(samples.length).toBeGreaterThan(0);
    expect(samples.length).toBe(fences.length);
  });

  it.each(samples)("runs the program at $place", async ({ program, output }) => {
    const { code, stdout, stderr } = await sparkish(["run", join(folderWith({ "job.ts": program }), "job.ts")]);
    expect(code, stderr).toBe(0);
    if (output !== undefined) expect(stdout.trimEnd()).toBe(output.trimEnd());
  });

  it("has programs that pass a strict type check", async () => {
    const files = samples.map(({ place, program }) => [`${place.replace(/\W/g, "-")}.mts`, program]);
    const compilerOptions = {
      typeRoots: [join(process.cwd(), "node_modules/@types")],
      noUnusedLocals: false,
      rootDir: "/",
    };
    const tsconfig = { extends: join(process.cwd(), "tsconfig.json"), compilerOptions, include: ["*.mts"] };
    const folder = folderWith({ ...Object.fromEntries(files), "tsconfig.json": JSON.stringify(tsconfig) });
    expect(await start("node_modules/.bin/tsc", ["--project", folder]).ended).toMatchObject({ code: 0, stdout: "" });
  });

  it("links only to files that exist", () => {
    const targets = pages.flatMap(({ path, text }) => {
      const prose = text.replace(/```.*?```/gs, "").replace(/`[^`\n]*`/g, "");
      return [...prose.matchAll(/\]\((?!\w+:)([^)#]+)/g)].map(([, target]) => join(dirname(path), target));
    });
    expect(targets.filter((target) => !existsSync(target))).toEqual([]);
  });

  it("has the chart's current values, as do values.yaml and its schema", async () => {
    const check = await start(process.execPath, ["scripts/generate-chart.ts", "--check"]).ended;
    expect(check).toMatchObject({ code: 0, stderr: "" });
  });
});
