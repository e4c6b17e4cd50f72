import { memoryBudget } from "../core/memory.ts";
import { MiB } from "../core/units.ts";
import { Executor } from "../executor/executor.ts";
import { inProcessTransport } from "../transport/in-process.ts";
import { LocalBlobStore } from "../transport/local-blob-store.ts";
import type { DriverTransport } from "../transport/transport.ts";
import type { Connection } from "./master.ts";

/** Shuffle output is written once and read once, and the system's page cache serves that as well as our own memory. */
const MOST_SHUFFLE_IN_MEMORY = 32 * MiB;

/** One executor inside the job's process. */
export function startLocal(threads: number, { settings, listener }: Connection): DriverTransport {
  const budget = Math.min(memoryBudget(settings, threads).cache, MOST_SHUFFLE_IN_MEMORY);
  const { driver, executor: transport } = inProcessTransport(
    listener,
    new LocalBlobStore(budget, settings["spill.directory"]),
  );
  const executor = new Executor(transport, { id: "local", threads, settings });
  return {
    ...driver,
    async close(): Promise<void> {
      await executor.stop();
      await driver.close();
    },
  };
}
