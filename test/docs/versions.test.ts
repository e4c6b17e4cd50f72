import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse } from "yaml";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));

it("gives the chart the package's version, which is the tag of its image", () => {
  expect(parse(readFileSync("charts/sparkish/Chart.yaml", "utf8"))).toMatchObject({ version, appVersion: version });
});

it("names that version in the commands of the manual", () => {
  const pages = ["getting-started", "install"].map((page) => readFileSync(`docs/${page}.md`, "utf8"));
  expect(new Set(pages.join("").match(/(?<=sparkish[:-])\d+\.\d+\.\d+/g))).toEqual(new Set([version]));
});
