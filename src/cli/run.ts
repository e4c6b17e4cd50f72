import { SparkishError } from "../core/errors.ts";
import { type Conf, confFromEnvironment, parseSettings } from "../core/settings.ts";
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

  const { watchRun } = await import("../monitor/watch-run.ts");
  const run = watchRun({ report });
  // As in `sparkish run job.ts | head`: the reader has all that it wants.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    process.exit(141);
  });
  // Without a report to write, Node's own handling is better: it also ends a job that never yields.
  if (report !== undefined) {
    process.once("SIGINT", () => run.finish(new SparkishError("Interrupted.")).finally(() => process.exit(130)));
  }
  try {
    await runScriptToEnd(file, args);
  } catch (error) {
    await run.finish(error);
    throw error;
  }
  await run.finish();
}
