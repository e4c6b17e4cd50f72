import { constants } from "node:os";
import { SparkishError } from "../core/errors.ts";
import { type Conf, confFromEnvironment, parseSettings } from "../core/settings.ts";
import { watchRun } from "../monitor/watch-run.ts";
import { findScript, runScriptToEnd } from "./run-script.ts";

interface RunOptions {
  readonly file: string;
  readonly args: readonly string[];
  readonly master?: string;
  readonly conf: Conf;
  readonly report?: string;
}

export async function runCommand({ file, args, master, conf, report }: RunOptions): Promise<void> {
  findScript(file);
  const merged = { ...confFromEnvironment(), ...conf };
  parseSettings(merged);
  process.env.SPARKISH_CONF = JSON.stringify(merged);
  if (master !== undefined) process.env.SPARKISH_MASTER = master;

  const run = watchRun({ report });
  // Without a report to write, Node's own handling is better: it also ends a job that never yields.
  if (report !== undefined) {
    for (const signal of ["SIGINT", "SIGTERM"] as const) {
      process.once(signal, async () => {
        await run.finish(new SparkishError(`Stopped by ${signal}.`));
        process.exit(128 + constants.signals[signal]);
      });
    }
  }
  try {
    await runScriptToEnd(file, args);
  } catch (error) {
    await run.finish(error);
    throw error;
  }
  await run.finish();
}
