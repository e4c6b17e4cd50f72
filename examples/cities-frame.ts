// Uses one broadcast from a DataFrame in two ways: to rewrite a column, and to filter by it.
import { functions, SparkishContext } from "sparkish";

const { col } = functions;
await using sc = new SparkishContext({ appName: "cities-frame" });

const rows = [
  ["Asha", "Rao", "India", "Hyd"],
  ["Bilal", "Khan", "India", "BAN"],
  ["Chitra", "Iyer", "India", "DEL"],
] as const;

const cities = sc.broadcast({ Hyd: "Hyderabad", BAN: "Bengaluru", DEL: "Delhi" });
const df = sc.createDataFrame(rows, ["FirstName", "LastName", "Country", "City"]);
await df.show();
await df.rdd
  .map((r) => [r[0], r[1], r[2], cities.value[r.City]])
  .toDF()
  .show();
await df.where(col("city").isin(cities)).show();
