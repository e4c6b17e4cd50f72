// Counts makerspaces by region, through a broadcast table of postcode districts.
//   sparkish run examples/makerspaces.ts [-- POSTCODES.csv MAKERSPACES.csv]
import { SparkishContext } from "sparkish";

const [postcodes = "examples/data/postcodes.csv", makerspaces = "examples/data/makerspaces.csv"] =
  process.argv.slice(2);

/** Splits at the commas that are outside quotes. */
function fields(line: string): string[] {
  return line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/);
}

await using sc = new SparkishContext({ appName: "makerspaces" });

const regionOfDistrict = await sc
  .textFile(postcodes)
  .map(fields)
  .map((row): [string, string] => [row[0], row[7]])
  .collectAsMap();
const regions = sc.broadcast(regionOfDistrict, { name: "regions" });

const counts = await sc
  .textFile(makerspaces, 8)
  .map(fields)
  .filter((row) => row[0] !== "Timestamp")
  .map((row) => regions.value.get(row[4].split(" ")[0]) ?? "Unknown")
  .countByValue();

for (const [region, count] of counts) console.log(`${region} : ${count}`);
