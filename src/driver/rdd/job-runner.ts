import type { Fn } from "../../core/plan.ts";

export interface JobRunner {
  /** Gives `consumer(batches, inputOf(partition))` for each partition. */
  run<R>(consumer: Fn, inputOf?: (partition: number) => unknown): Promise<R[]>;
}
