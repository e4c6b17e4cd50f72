// The three data workloads on DataFrames, line for line like peers/spark_sql.py.
// From a folder in which "sparkish" resolves: node frame-workloads.mjs WORKLOAD FOLDER [MASTER]
import { functions as F, SparkishContext } from "sparkish";

const [workload, folder, master = "local[2]"] = process.argv.slice(2);
const sc = new SparkishContext({ appName: workload, master });
const started = performance.now();
const dim = sc.read.csv(`${folder}/dim.csv`, { header: false, schema: "key string, region string" });
const facts = sc.read.csv(`${folder}/facts.csv`, { header: false, schema: "id long, key string, amount long" });

const workloads = {
  async lookup() {
    const totals = facts.join(F.broadcast(dim), "key", "left").groupBy("region").sum("amount");
    return (await totals.collect()).find((row) => row.region === "Region 7")[1];
  },
  async semijoin() {
    const medium = dim.where(F.col("region").endswith("7"));
    return (await facts.join(F.broadcast(medium), "key").agg(F.sum("amount")).first())[0];
  },
  shuffle() {
    return facts.groupBy("key").agg(F.sum("amount").alias("total")).where(F.col("total").gt(5000)).count();
  },
};
console.log(await workloads[workload](), (performance.now() - started) / 1000);
await sc.stop();
