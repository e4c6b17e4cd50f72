// Joins many orders with a few products without shuffling the orders: by hand, and with broadcastJoin.
import { SparkishContext } from "sparkish";
import { measure } from "./measure-shuffle.ts";

await using sc = new SparkishContext({ appName: "broadcast-join" });

const orders = sc.range(0, 20_000, 1, 4).map((id): [number, string] => [id % 50, `order ${id}`]);
const products = sc.range(0, 40, 1, 2).map((id): [number, string] => [id, `product ${id}`]);

await measure(sc, "join", orders.join(products));

// A Map holds one value for a key, so this way is right only because no product's id is repeated.
const byId = sc.broadcast(await products.collectAsMap(), { name: "products" });
await measure(
  sc,
  "by hand",
  orders.filter(([id]) => byId.value.has(id)).map(([id, order]) => [id, [order, byId.value.get(id)]]),
);

await measure(sc, "broadcastJoin", orders.broadcastJoin(products));
