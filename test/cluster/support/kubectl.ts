import { execFile } from "node:child_process";

/** Gives a program's output, or rejects with its errors. */
export function output(program: string, args: string[], { input = "", env = {} } = {}) {
  return new Promise<string>((resolve, reject) => {
    const options = { maxBuffer: 2 ** 28, env: { ...process.env, ...env } };
    const child = execFile(program, args, options, (error, stdout) => (error ? reject(error) : resolve(stdout)));
    // A program may exit without reading its input; its exit code tells how it went.
    child.stdin?.on("error", () => {}).end(input);
  });
}

export const kubectl = (args: string[], options?: { input?: string }) => output("kubectl", args, options);

/** kubectl, bound to one namespace. */
export function inNamespace(namespace: string) {
  const bound = (args: string[], options?: { input?: string }) => kubectl(["--namespace", namespace, ...args], options);
  const get = async (...args: string[]) =>
    JSON.parse((await bound(["get", ...args, "--ignore-not-found", "--output", "json"])) || "null") ?? undefined;
  return {
    namespace,
    kubectl: bound,
    /** One object, or undefined. */
    get: (kind: string, name: string) => get(kind, name),
    list: async (kind: string, selector = "") => (await get(kind, "--selector", selector))?.items ?? [],
    apply: (...items: object[]) =>
      bound(["apply", "--filename", "-"], { input: JSON.stringify({ apiVersion: "v1", kind: "List", items }) }),
  };
}
