// The smallest broadcast: one number that every task reads.
import { SparkishContext } from "sparkish";

await using sc = new SparkishContext({ appName: "multiply" });

const factor = sc.broadcast(100, { name: "factor" });
const products = sc.parallelize([1, 2, 3, 4, 5]).map((n) => n * factor.value);

console.log(await products.collect());
