import { type Conf, SparkishContext } from "sparkish";
import { afterAll, beforeAll } from "vitest";

export const MASTERS = ["local[2]", "local-cluster[2,2]"];

/** One context for all tests of the enclosing suite. */
export function useContext(master: string, conf: Conf = {}): () => SparkishContext {
  let sc: SparkishContext;
  beforeAll(() => {
    sc = new SparkishContext({ master, conf: { "progress.enabled": false, ...conf } });
  });
  afterAll(() => sc.stop());
  return () => sc;
}
