import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { SETTINGS } from "../../src/core/settings.ts";

it("declares no setting that nothing reads", () => {
  const files = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
  const source = files.map((name) => readFileSync(`src/${name}`, "utf8")).join("\n");
  expect(Object.keys(SETTINGS).filter((name) => !source.includes(`["${name}"]`))).toEqual([]);
});
