// Filters by a broadcast Set.
import { SparkishContext } from "sparkish";

await using sc = new SparkishContext({ appName: "lucky-numbers" });

const lucky = sc.broadcast(new Set([1, 2, 3, 4, 5]), { name: "lucky" });
const winners = sc.parallelize([4, 56, 7, 8, 1, 2]).filter((n) => lucky.value.has(n));

console.log(await winners.collect());
