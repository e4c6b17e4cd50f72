import type { TestProject } from "vitest/node";
import { loadNatsImage, loadSparkishImage } from "./images.ts";
import { kubectl } from "./kubectl.ts";

export default async function setup(project: TestProject) {
  // These tests install CRDs and delete namespaces, so they must never meet somebody's own kubeconfig.
  if (!["testbed", "kind"].includes(process.env.SPARKISH_CLUSTER ?? "")) {
    throw new Error("Run the cluster tests with `make test-cluster` or `make test-kind`.");
  }
  project.provide("image", await loadSparkishImage());
  project.provide("natsImage", await loadNatsImage());
  await kubectl(["apply", "--filename", "crds"]);
  await kubectl(["wait", "--for", "condition=Established", "--filename", "crds"]);
}
