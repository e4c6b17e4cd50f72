import type { EngineName, Run, Workload } from "./results.ts";
import { DATA_WORKLOADS, ENGINE_NAMES, engineOf, figureOf, WORKLOADS } from "./results.ts";

type Measure = "seconds" | "mib";
type Side = EngineName | "best peer";

/** A bound on the ratio of one side's figure to another's. */
interface Target {
  readonly workload: Workload;
  readonly measure: Measure;
  readonly ratio: readonly [Side, Side];
  readonly bound: readonly ["at least" | "at most", number];
}

export interface Verdict extends Target {
  /** The engines that the sides stood for. */
  readonly engines: readonly [EngineName, EngineName];
  readonly value: number;
  readonly met: boolean;
}

const GAINS: Record<Workload, Record<Measure, number>> = {
  hello: { seconds: 15, mib: 3 },
  lookup: { seconds: 4, mib: 5 },
  semijoin: { seconds: 4, mib: 3 },
  shuffle: { seconds: 4, mib: 2 },
  tasks: { seconds: 20, mib: 3 },
};

function gain(workload: Workload, measure: Measure, engine: EngineName, least: number): Target {
  return { workload, measure, ratio: ["best peer", engine], bound: ["at least", least] };
}

function cost(workload: Workload, engine: EngineName, base: EngineName, most: number): Target {
  return { workload, measure: "seconds", ratio: [engine, base], bound: ["at most", most] };
}

const TARGETS: readonly Target[] = [
  ...WORKLOADS.map((workload) => gain(workload, "seconds", "sparkish", GAINS[workload].seconds)),
  ...WORKLOADS.map((workload) => gain(workload, "mib", "sparkish", GAINS[workload].mib)),
  cost("lookup", "sparkish", "duckdb_sql", 2),
  ...DATA_WORKLOADS.map((workload) => cost(workload, "frames", "sparkish", 1)),
  ...DATA_WORKLOADS.map((workload) => cost(workload, "cluster", "sparkish", 1.5)),
  gain("tasks", "seconds", "cluster", 3),
  ...DATA_WORKLOADS.map((workload) => cost(workload, "tenfold", "sparkish", 13)),
];

/** Judges each target whose figures are all there. "Best peer" needs every peer, or a slow one would stand in. */
export function judge(runs: readonly Run[]): Verdict[] {
  return TARGETS.flatMap((target) => {
    const [top, bottom] = target.ratio.map((side) => best(runs, side, target));
    if (!top || !bottom) return [];
    const value = top.value / bottom.value;
    const [kind, bound] = target.bound;
    const met = kind === "at least" ? value >= bound : value <= bound;
    return [{ ...target, engines: [top.engine, bottom.engine] as const, value, met }];
  });
}

function best(runs: readonly Run[], side: Side, target: Target): { engine: EngineName; value: number } | undefined {
  const isPeer = (name: EngineName): boolean =>
    engineOf(name).role === "peer" && engineOf(name).workloads.includes(target.workload);
  const engines = side === "best peer" ? ENGINE_NAMES.filter(isPeer) : [side];
  const figures = engines.flatMap((engine) => figureOf(runs, engine, target.workload) ?? []);
  if (figures.length < engines.length) return undefined;
  return figures
    .map((figure) => ({ engine: figure.engine, value: figure[target.measure] }))
    .reduce((a, b) => (b.value < a.value ? b : a));
}
