import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** Writes each text to its path. With --check on the command line, it names the stale files and fails instead. */
export function writeGenerated(files: Iterable<readonly [path: string, text: string]>): void {
  for (const [path, text] of files) {
    if (!process.argv.includes("--check")) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    } else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
      console.error(`${path} is stale. Run: make generate`);
      process.exitCode = 1;
    }
  }
}
