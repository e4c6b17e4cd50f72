import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { folderWith, start } from "../cli/command.ts";

it("infers row types through pair operations and joins, and refuses what cannot work", async () => {
  const compilerOptions = {
    typeRoots: [join(process.cwd(), "node_modules/@types")],
    rootDir: "/",
    skipLibCheck: false,
  };
  const folder = folderWith({
    "job.mts": readFileSync(new URL("fixtures/inference.ts", import.meta.url), "utf8"),
    "tsconfig.json": JSON.stringify({
      extends: join(process.cwd(), "tsconfig.json"),
      compilerOptions,
      include: ["*.mts"],
    }),
  });
  expect(await start("node_modules/.bin/tsc", ["--project", folder]).ended).toMatchObject({ code: 0, stdout: "" });
});
