import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { output } from "./kubectl.ts";

/** A Secret as cert-manager would make it: a certificate for these names, its key, and its authority. */
export async function certificateSecret(name: string, hosts: string[]) {
  const folder = mkdtempSync(join(tmpdir(), "sparkish-tls-"));
  const at = (file: string) => join(folder, file);
  const issue = (stem: string, ...flags: string[]) =>
    output("openssl", [
      ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1".split(" "),
      ...["-subj", `/CN=${stem}`, "-keyout", at(`${stem}.key`), "-out", at(`${stem}.crt`), ...flags],
    ]);
  try {
    await issue("ca");
    const names = `subjectAltName=${hosts.map((host) => `DNS:${host}`)}`;
    await issue(
      "tls",
      "-CA",
      at("ca.crt"),
      "-CAkey",
      at("ca.key"),
      "-addext",
      "basicConstraints=CA:FALSE",
      "-addext",
      names,
    );
    const files = ["ca.crt", "tls.crt", "tls.key"].map((file) => [file, readFileSync(at(file), "utf8")]);
    return { apiVersion: "v1", kind: "Secret", metadata: { name }, stringData: Object.fromEntries(files) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
