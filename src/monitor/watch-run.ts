import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { CONTEXT_CHANNEL, type ContextProbe } from "../core/events.ts";
import { formatBytes } from "../core/units.ts";
import { createLog } from "./log.ts";

export function watchRun(_options: { report?: string }): { finish(error?: unknown): Promise<void> } {
  const probes: ContextProbe[] = [];
  const onContext = (probe: unknown): void => void probes.push(probe as ContextProbe);
  subscribe(CONTEXT_CHANNEL, onContext);
  return {
    async finish() {
      unsubscribe(CONTEXT_CHANNEL, onContext);
      for (const { id, name, bytesSaved } of probes.flatMap((probe) => probe.metrics().broadcasts)) {
        createLog("driver").info({}, `Broadcast ${name ?? id} saved ${formatBytes(bytesSaved)}`);
      }
    },
  };
}
