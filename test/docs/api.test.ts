import { readFileSync } from "node:fs";
import { expect, it } from "vitest";

// `make lint` sees to it that the report is current.
it("has a doc comment on everything that the package exports, and on each member", () => {
  const declarations = readFileSync("docs/sparkish.api.md", "utf8").split(/^(?=\/\/ @public)/m);
  const exported = declarations.filter((text) => /^(export|function|abstract class|class) /m.test(text));
  expect(exported.length).toBeGreaterThan(50);
  expect(exported.flatMap((text) => text.match(/\(undocumented\)\n.*/g) ?? [])).toEqual([]);
});
