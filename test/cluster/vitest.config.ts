import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

export default defineConfig({
  test: {
    ...base.test,
    include: ["test/cluster/**/*.test.ts"],
    exclude: ["**/fixtures/**", "**/node_modules/**"],
    globalSetup: ["test/support/build.ts", "test/cluster/support/setup.ts"],
    // The files share one small node, and one of them restarts its API server.
    fileParallelism: false,
    maxWorkers: 1,
    maxConcurrency: 3,
    testTimeout: 300_000,
    hookTimeout: 420_000,
    expect: { poll: { timeout: 180_000, interval: 500 } },
  },
});
