// Counts parts of speech twice: with the dictionary captured by the closure, and with it broadcast.
import { SparkishContext } from "sparkish";

await using sc = new SparkishContext({ appName: "grammar" });

const dictionary = new Map([
  ["man", "noun"],
  ["is", "verb"],
  ["mortal", "adjective"],
]);
const words = sc.parallelize("man is mortal mortal 1234 789 456 is man".split(" "));

async function countParts(partOf: (word: string) => string | undefined): Promise<string> {
  const counts = await words
    .map((word): [string, number] => [partOf(word) ?? "unknown", 1])
    .reduceByKey((a, b) => a + b)
    .sortByKey()
    .collect();
  return counts.map(([part, count]) => `${part} ${count}`).join(", ");
}

// A captured value travels with every action, and each task works on a copy of its own.
console.log("captured: ", await countParts((word) => dictionary.get(word)));

// A broadcast reaches an executor once, and all of its tasks and later actions share it.
const shared = sc.broadcast(dictionary, { name: "dictionary" });
console.log("broadcast:", await countParts((word) => shared.value.get(word)));
