// node job.ts make|sort|reduceByKey FOLDER ROWS: prints how many rows came out right.
import { SparkishContext } from "sparkish";

const [workload, folder, rowsText] = process.argv.slice(2);
const rows = Number(rowsText);
const sc = new SparkishContext({ master: "local[2]", conf: { "progress.enabled": false } });
const pairs = sc.textFile(folder).map((line): [string, string] => [line.slice(0, 10), line.slice(11)]);

// 100 bytes a line. The multiplier is prime, so the keys are a permutation of the row numbers.
function lineOf(row: number): string {
  const key = String((row * 15_485_863) % rows).padStart(10, "0");
  return `${key},${key.repeat(9).slice(2)}`;
}

/** The partition's first key, and how many rows from there on have consecutive keys. */
function run(keys: Iterable<string>): [first: number, length: number][] {
  let [first, length] = [Number.NaN, 0];
  for (const key of keys) {
    if (length === 0) first = Number(key);
    if (Number(key) === first + length) length++;
  }
  return [[first, length]];
}

if (workload === "make") {
  await sc.range(0, rows, 1, 8).map(lineOf).saveAsTextFile(folder);
  console.log(rows);
} else if (workload === "sort") {
  const runs = await pairs.sortByKey().keys().mapPartitions(run).collect();
  console.log(runs.reduce((next, [first, length]) => (first === next ? next + length : next), 0));
} else {
  const merged = pairs.reduceByKey((a, b) => a + b);
  console.log(await merged.filter(([key, value]) => value.length === 88 && value.endsWith(key)).count());
}
await sc.stop();
