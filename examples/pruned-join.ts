// When the smaller side is too large to broadcast, its keys may not be. Broadcasting only those drops the rows that
// cannot match before they are shuffled: by hand, and with prunedJoin.
import { SparkishContext } from "sparkish";
import { measure } from "./measure-shuffle.ts";

await using sc = new SparkishContext({ appName: "pruned-join" });

const visits = sc.range(0, 20_000, 1, 4).map((id): [number, string] => [id % 2_000, `visit ${id}`]);
const members = sc.range(0, 2_000, 10, 2).map((user): [number, string] => [user, `profile of ${user}`]);

await measure(sc, "join", visits.join(members));

const memberIds = sc.broadcast(new Set(await members.keys().collect()), { name: "members" });
await measure(sc, "by hand", visits.filter(([user]) => memberIds.value.has(user)).join(members));

await measure(sc, "prunedJoin", visits.prunedJoin(members));
