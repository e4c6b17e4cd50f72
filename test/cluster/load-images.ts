// Loads this checkout's images into the testbed, and prints the chart values that name them.
import { loadNatsImage, loadSparkishImage } from "./support/images.ts";

if (!process.env.SPARKISH_CLUSTER) throw new Error("Run this through test/testbed/cluster.sh run.");
console.log(JSON.stringify({ image: await loadSparkishImage(), nats: { image: await loadNatsImage() } }));
