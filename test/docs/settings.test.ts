import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { SETTINGS } from "../../src/core/settings.ts";
import { start } from "../cli/command.ts";

it("lists the current settings in the manual", async () => {
  const check = await start(process.execPath, ["scripts/generate-settings.ts", "--check"]).ended;
  expect(check).toMatchObject({ code: 0, stderr: "" });
  expect(readFileSync("docs/configuration.md", "utf8")).toContain("| `task.maxAttempts` | count | `4` |");
});

it("declares no setting that nothing reads", () => {
  const files = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
  const source = files.map((name) => readFileSync(`src/${name}`, "utf8")).join("\n");
  expect(Object.keys(SETTINGS).filter((name) => !source.includes(`["${name}"]`))).toEqual([]);
});
