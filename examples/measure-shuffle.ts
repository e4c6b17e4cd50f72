// Shared by the two join examples.
import type { RDD, SparkishContext } from "sparkish";

/** Counts the rows, and prints how many bytes were shuffled to get them. */
export async function measure<Row>(sc: SparkishContext, label: string, rdd: RDD<Row>): Promise<void> {
  const before = await sc.metrics();
  const rows = await rdd.count();
  const after = await sc.metrics();
  console.log(`${label}: ${rows} rows, ${after.shuffleBytesWritten - before.shuffleBytesWritten} bytes shuffled`);
}
