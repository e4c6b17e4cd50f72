import type { Engine, Figure, Results, Run } from "./results.ts";
import { ENGINE_NAMES, engineOf, figureOf, WORKLOADS } from "./results.ts";
import { judge, type Verdict } from "./targets.ts";

export function formatSeconds(seconds: number): string {
  return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`;
}

export function formatMib(mib: number): string {
  return `${Math.round(mib).toLocaleString("en-US")} MiB`;
}

export function markdownTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** The generated parts of docs/performance.md, by the name in their markers. */
export function sections({ hardware, versions, runs }: Results): Record<string, string> {
  const days = [...new Set(runs.map((run) => run.started.slice(0, 10)))];
  return {
    peers: figureTable(runs, ["sparkish", "peer", "limit"]),
    forms: figureTable(runs, ["sparkish", "form"]),
    targets: markdownTable(["workload", "ratio", "target", "measured", ""], judge(runs).map(verdictRow)),
    machine: `Measured on ${days.join(" and ")}, on ${hardware}, with ${versions.join(", ")}.`,
  };
}

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->`. */
export function fillSections(page: string, texts: Record<string, string>): string {
  return Object.entries(texts).reduce((filled, [name, text]) => {
    const marked = new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`);
    if (!marked.test(filled)) throw new Error(`The page has no <!-- ${name} --> section to fill.`);
    return filled.replace(marked, () => `<!-- ${name} -->\n${text}\n<!-- /${name} -->`);
  }, page);
}

function figureTable(runs: readonly Run[], roles: readonly Engine["role"][]): string {
  const engines = ENGINE_NAMES.filter((name) => roles.includes(engineOf(name).role));
  const cell = (figure: Figure | undefined): string =>
    figure ? `${formatSeconds(figure.seconds)}, ${formatMib(figure.mib)}${figure.runs === 1 ? " ¹" : ""}` : "";
  return markdownTable(
    ["", ...engines.map((name) => engineOf(name).label)],
    WORKLOADS.map((workload) => [workload, ...engines.map((name) => cell(figureOf(runs, name, workload)))]),
  );
}

function verdictRow({ workload, measure, engines, bound, value, met }: Verdict): string[] {
  const ratio = engines.map((name) => engineOf(name).label).join(" ÷ ");
  const what = measure === "seconds" ? "time" : "memory";
  return [
    workload,
    `${what}, ${ratio}`,
    bound.join(" "),
    value.toFixed(value < 10 ? 2 : 1),
    met ? "met" : "**missed**",
  ];
}
