// Replaces a code in each row from a broadcast object.
import { SparkishContext } from "sparkish";

await using sc = new SparkishContext({ appName: "cities" });

const names: Record<string, string> = { Hyd: "Hyderabad", BAN: "Bangalore", DEL: "Delhi" };
const cities = sc.broadcast(names, { name: "cities" });

const people = sc.parallelize([
  { name: "Asha", city: "Hyd" },
  { name: "Bilal", city: "BAN" },
  { name: "Chitra", city: "DEL" },
  { name: "Dev", city: "Hyd" },
]);
const spelledOut = people.map((person) => ({ ...person, city: cities.value[person.city] }));

for (const { name, city } of await spelledOut.collect()) console.log(`${name} lives in ${city}`);
