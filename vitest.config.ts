import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/cluster/**", "**/fixtures/**", "**/node_modules/**"],
    globalSetup: "test/support/build.ts",
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    // "sparkish" resolves to the built package, which Node must load as a user's would.
    server: { deps: { external: [/\/dist\//] } },
    env: { AWS_EC2_METADATA_DISABLED: "true" },
  },
});
