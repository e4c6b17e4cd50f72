import type { SparkishContext } from "sparkish";

export const add = (a, b) => a + b;
export const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);
export const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** What running `work` adds to the context's totals. */
export async function costOf(sc: SparkishContext, work: () => Promise<unknown>) {
  const before = await sc.metrics();
  await work();
  const after = await sc.metrics();
  return {
    tasks: after.tasks.succeeded - before.tasks.succeeded,
    failed: after.tasks.failed - before.tasks.failed,
    shuffled: after.shuffleBytesWritten - before.shuffleBytesWritten,
  };
}
