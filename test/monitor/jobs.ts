import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished } from "vitest";

export const PATIENTLY = { timeout: 50_000 };
export const CLI = resolve("dist/cli.js");

/** A new folder with job.mjs in it. The body starts on line 3, and has `sc`. */
export function writeJob(body, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), "sparkish-monitor-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const context = `const sc = new SparkishContext(${JSON.stringify({ master: "local[2]", ...options })});`;
  writeFileSync(
    join(folder, "job.mjs"),
    `import { SparkishContext, TaskContext } from "sparkish";\n${context}\n${body}\n`,
  );
  return folder;
}

/** `output` grows as the program prints, and `ended` gives it with the exit code. */
export function start(program, args, { cwd, env = {} }) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill());
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  return { child, output, ended: once(child, "close").then(([code]) => ({ code, ...output })) };
}

export function startJob(folder, flags = [], env = {}) {
  return start(process.execPath, [CLI, "run", "job.mjs", ...flags], { cwd: folder, env });
}

/** Source for a job: blocks its thread. */
export const pause = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms})`;

/** Source for a job: blocks its thread until the test makes the file. */
export const waitForFile = (name) =>
  `while (!process.getBuiltinModule("fs").existsSync(${JSON.stringify(name)})) ${pause(20)}`;
