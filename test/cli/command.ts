import { spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const CLI = resolve("dist/cli.js");

/** PATH as it is outside npm, which puts the project's Node 24 first. */
export const USERS_PATH = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);

/** The machine's own Node, which in CI is the oldest that the package supports. */
export const MACHINES_NODE = USERS_PATH.split(delimiter)
  .map((folder) => join(folder, "node"))
  .find(existsSync) as string;

export interface Place {
  cwd?: string;
  env?: Record<string, string | undefined>;
}

export function start(program: string, args: string[], { cwd, env }: Place = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const seen = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (chunk) => {
      seen[stream] += chunk;
    });
  }
  const ended = new Promise<{ code: number | string; stdout: string; stderr: string }>((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve({ code: code ?? String(signal), ...seen }));
  });
  return { child, seen, ended };
}

export const sparkish = (args: string[], place?: Place) => start(process.execPath, [CLI, ...args], place).ended;

/** A folder outside the checkout with these files in it, removed after the test. */
export function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "sparkish test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
