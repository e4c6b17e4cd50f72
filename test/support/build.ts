import { execFileSync } from "node:child_process";

// Tests import "sparkish" and start its threads from dist/, so dist/ must match the source.
export default function build() {
  execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
}
