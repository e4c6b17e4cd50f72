import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { kubectl, output } from "./kubectl.ts";

export async function restartApiServer() {
  if (process.env.SPARKISH_CLUSTER === "kind") {
    const node = `${process.env.KIND_CLUSTER_NAME}-control-plane`;
    await output("docker", ["exec", node, "sh", "-c", "crictl stop --timeout 0 $(crictl ps -q --name kube-apiserver)"]);
  } else {
    const pid = () => Number(readFileSync(`${process.env.TESTBED_DIR}/kube-apiserver.pid`, "utf8"));
    const old = pid();
    process.kill(old, "SIGKILL");
    await expect.poll(pid).not.toBe(old);
  }
  await expect.poll(() => kubectl(["get", "--raw", "/readyz"])).toBe("ok");
}
