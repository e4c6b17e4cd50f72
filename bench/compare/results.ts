export const DATA_WORKLOADS = ["lookup", "semijoin", "shuffle"] as const;
export const WORKLOADS = ["hello", ...DATA_WORKLOADS, "tasks"] as const;
export type Workload = (typeof WORKLOADS)[number];

export interface Engine {
  readonly label: string;
  /** A peer counts towards "best peer". The limit runs no user code. A form is Sparkish used another way. */
  readonly role: "sparkish" | "form" | "peer" | "limit";
  readonly workloads: readonly Workload[];
  /** How many times the usual input it reads. */
  readonly scale?: number;
}

export const ENGINES = {
  sparkish: { label: "Sparkish", role: "sparkish", workloads: WORKLOADS },
  frames: { label: "DataFrame", role: "form", workloads: DATA_WORKLOADS },
  cluster: { label: "local-cluster[2,1]", role: "form", workloads: [...DATA_WORKLOADS, "tasks"] },
  tenfold: { label: "10 × input", role: "form", workloads: DATA_WORKLOADS, scale: 10 },
  pyspark_rdd: { label: "PySpark RDD", role: "peer", workloads: WORKLOADS },
  jvm_rdd: { label: "Spark JVM RDD", role: "peer", workloads: WORKLOADS },
  spark_sql: { label: "Spark SQL", role: "peer", workloads: DATA_WORKLOADS },
  ray_tasks: { label: "Ray", role: "peer", workloads: ["hello", "lookup", "tasks"] },
  duckdb_sql: { label: "DuckDB", role: "limit", workloads: DATA_WORKLOADS },
} satisfies Record<string, Engine>;
export type EngineName = keyof typeof ENGINES;
export const ENGINE_NAMES = Object.keys(ENGINES) as EngineName[];

export function engineOf(name: EngineName): Engine {
  return ENGINES[name];
}

export interface Run {
  readonly engine: EngineName;
  readonly workload: Workload;
  readonly started: string;
  readonly answer: number;
  /** Seconds from the start of the process to its exit. */
  readonly whole: number;
  /** Seconds without the engine's start-up, by the job's own clock. */
  readonly job: number;
  /** The peak of the process tree's summed PSS. */
  readonly mib: number;
}

export interface Results {
  readonly hardware: string;
  readonly versions: readonly string[];
  readonly runs: readonly Run[];
}

export interface Figure {
  readonly engine: EngineName;
  readonly seconds: number;
  readonly mib: number;
  readonly runs: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Medians over an engine's runs. `hello` measures start-up, so its time is the whole process's. */
export function figureOf(runs: readonly Run[], engine: EngineName, workload: Workload): Figure | undefined {
  const own = runs.filter((run) => run.engine === engine && run.workload === workload);
  if (own.length === 0) return undefined;
  const seconds = median(own.map((run) => (workload === "hello" ? run.whole : run.job)));
  return { engine, seconds, mib: median(own.map((run) => run.mib)), runs: own.length };
}

/** An earlier run on the same input that gave another answer. */
export function disagreement(runs: readonly Run[], { engine, workload, answer }: Run): Run | undefined {
  const { scale } = engineOf(engine);
  return runs.find((run) => run.workload === workload && engineOf(run.engine).scale === scale && run.answer !== answer);
}
