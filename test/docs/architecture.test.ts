import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, it } from "vitest";
import { folderWith, start } from "../cli/command.ts";

const rows = [...readFileSync("docs/architecture.md", "utf8").matchAll(/^\| `(\w+)\/` \|.*\| ([\w, ]+) \|$/gm)];
const folders = rows.map(([, folder]) => folder);

it("describes every folder of src/", () => {
  expect(folders.toSorted()).toEqual(readdirSync("src").filter((name) => name !== "index.ts"));
});

it("has a linter that refuses exactly the imports that the page does not allow", async () => {
  const imports = rows.flatMap(([, from, allowed]) =>
    folders
      .filter((to) => to !== from)
      .flatMap((to) =>
        [
          [`src/${from}/${to}.ts`, `import "../${to}/a.ts";`],
          [`src/${from}/deep/${to}.ts`, `export const a = await import("../../${to}/deep/a.ts");`],
        ].map(([path, text]) => ({ path, text, refused: allowed !== "all" && !allowed.includes(to) })),
      ),
  );
  const cwd = folderWith({
    "biome.json": JSON.stringify({ overrides: JSON.parse(readFileSync("biome.json", "utf8")).overrides }),
    ...Object.fromEntries(imports.map(({ path, text }) => [path, text])),
  });
  const args = ["lint", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = await start(resolve("node_modules/.bin/biome"), args, { cwd }).ended;
  const refused = [...stdout.matchAll(/noRestrictedImports,file=.*?(src\/.*?\.ts)/g)].map(([, path]) => path);
  expect(refused.sort()).toEqual(imports.flatMap(({ path, refused }) => (refused ? [path] : [])).sort());
});
