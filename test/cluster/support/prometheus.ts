import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { parse } from "yaml";
import { freePort, kill, until } from "../../support/nats.ts";
import { inNamespace } from "./kubectl.ts";

const CONFIG = "test/cluster/fixtures/prometheus.yaml";
export const RULES = "charts/sparkish/alerts/rules.yaml";

/** A pod with the labels that Prometheus's Kubernetes discovery gives it. */
function targetOf({ metadata, status }) {
  const annotations = Object.entries(metadata.annotations ?? {}).map(([name, value]) => [
    `__meta_kubernetes_pod_annotation_${name.replace(/\W/g, "_")}`,
    value,
  ]);
  const labels = {
    __meta_kubernetes_namespace: metadata.namespace,
    __meta_kubernetes_pod_name: metadata.name,
    __meta_kubernetes_pod_phase: status.phase,
    __meta_kubernetes_pod_ip: status.podIP,
    ...Object.fromEntries(annotations),
  };
  return { targets: [status.podIP], labels };
}

/** Lists every pod for HTTP discovery. Which of them are scraped, and on what port, is left to Prometheus. */
function podListServer(namespace: string) {
  return createServer((_, response) =>
    inNamespace(namespace)
      .list("pods")
      .then((pods) => JSON.stringify(pods.filter(({ status }) => status.podIP).map(targetOf)))
      .then(
        (body) => response.writeHead(200, { "content-type": "application/json" }).end(body),
        () => response.writeHead(503).end(),
      ),
  );
}

/** The Prometheus on PATH, scraping one namespace during the tests of a `describe`. */
export function usePrometheus(namespace: string) {
  const podList = podListServer(namespace);
  let folder: string, child: ChildProcess, url: string;

  /** Gives its log if it exits, and nothing once it is ready. */
  async function start(discovery: object) {
    const { global, scrape_configs } = parse(readFileSync(CONFIG, "utf8"));
    const { kubernetes_sd_configs: _, ...scraping } = scrape_configs[0];
    const config = { global, scrape_configs: [{ ...scraping, ...discovery }], rule_files: [resolve(RULES)] };
    writeFileSync(join(folder, "config.json"), JSON.stringify(config));
    const address = `127.0.0.1:${await freePort()}`;
    url = `http://${address}`;
    const flags = ["--config.file=config.json", "--storage.tsdb.path=data", `--web.listen-address=${address}`];
    child = spawn("prometheus", flags, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
    let log = "";
    let exited = false;
    child.on("close", () => (exited = true)).stderr.on("data", (data) => (log += data));
    await once(child, "spawn");
    await until("Prometheus is ready", () => exited || log.includes("Server is ready"));
    return exited ? log : undefined;
  }

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "sparkish-prometheus-"));
    const pods = { role: "pod", kubeconfig_file: process.env.KUBECONFIG, namespaces: { names: [namespace] } };
    let failure = await start({ kubernetes_sd_configs: [pods] });
    // Debian builds its Prometheus without Kubernetes discovery.
    if (failure?.includes("field kubernetes_sd_configs not found")) {
      console.warn("This Prometheus has no Kubernetes discovery, so it gets the list of pods over HTTP.");
      await once(podList.listen(0, "127.0.0.1"), "listening");
      const list = { url: `http://127.0.0.1:${podList.address().port}/`, refresh_interval: "2s" };
      failure = await start({ http_sd_configs: [list] });
    }
    if (failure !== undefined) throw new Error(`Prometheus exited:\n${failure}`);
  });
  afterAll(async () => {
    await kill(child);
    podList.close();
    rmSync(folder, { recursive: true, force: true });
  });

  const api = async (path: string, parameters = {}) => {
    const { data, error } = await (await fetch(`${url}/api/v1/${path}?${new URLSearchParams(parameters)}`)).json();
    if (error) throw new Error(error);
    return data;
  };
  const values = async (query: string) => (await api("query", { query })).result.map(({ value }) => Number(value[1]));
  return { api, values };
}
