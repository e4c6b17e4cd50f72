import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { folderWith, start } from "../cli/command.ts";

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8");

it("infers row types through pair operations, joins and frames, and refuses what cannot work", async () => {
  const compilerOptions = {
    typeRoots: [join(process.cwd(), "node_modules/@types")],
    rootDir: "/",
    skipLibCheck: false,
    paths: { sparkish: ["./types/index.d.ts"] },
  };
  const folder = folderWith({
    ...Object.fromEntries(["same.ts", "rdds.ts", "frames.ts"].map((name) => [name, fixture(name)])),
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify({
      extends: join(process.cwd(), "tsconfig.json"),
      compilerOptions,
      include: ["*.ts"],
    }),
  });
  const tsc = (...args) => start("node_modules/.bin/tsc", args).ended;
  // The declarations as users get them, with nothing that is marked internal.
  expect(await tsc("--project", "tsconfig.build.json", "--outDir", join(folder, "types"))).toMatchObject({ code: 0 });
  expect(await tsc("--project", folder)).toMatchObject({ code: 0, stdout: "" });
});
