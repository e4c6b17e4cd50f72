import { ENGINE_NAMES, type Engine, engineOf, type Figure, figureOf, type Run, WORKLOADS } from "./results.ts";
import { formatMib, formatSeconds } from "./tables.ts";

const WIDTH = 860;
const ROW = 19;
const GAP = 16;
const LABELS_END = 200;
const LONGEST_BAR = 240;
const PANELS = [
  { title: "Time", x: 210, measure: "seconds", format: formatSeconds },
  { title: "Peak memory", x: 530, measure: "mib", format: formatMib },
] as const;
const COLOURS: Partial<Record<Engine["role"], string>> = { sparkish: "#e8590c", peer: "#868e96", limit: "#ced4da" };

/** Bars of time and memory. Each workload has a scale of its own, which starts at zero. */
export function chart(runs: readonly Run[]): string {
  const engines = ENGINE_NAMES.filter((name) => engineOf(name).role in COLOURS);
  const parts = PANELS.map(({ title, x }) => text(x, 24, `${title} (shorter is better)`, 'font-weight="600"'));
  let y = 40;
  for (const workload of WORKLOADS) {
    const figures = engines.flatMap((name) => figureOf(runs, name, workload) ?? []);
    if (figures.length === 0) continue;
    parts.push(text(16, y + 12, workload, 'font-weight="600"'));
    parts.push(...figures.flatMap((figure, row) => bars(figure, figures, y + row * ROW)));
    y += figures.length * ROW + GAP;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" width="${WIDTH}" height="${y}" role="img"`,
    ` font-family="system-ui, sans-serif" font-size="13" fill="#212529">`,
    "<title>Time and peak memory of Sparkish and its peers on five workloads</title>",
    `<rect width="${WIDTH}" height="${y}" fill="#fff"/>`,
    ...parts,
    "</svg>\n",
  ].join("\n");
}

function bars(figure: Figure, all: readonly Figure[], y: number): string[] {
  const { label, role } = engineOf(figure.engine);
  const panels = PANELS.flatMap(({ x, measure, format }) => {
    const longest = Math.max(...all.map((other) => other[measure]));
    const width = Math.max(1, Math.round((LONGEST_BAR * figure[measure]) / longest));
    return [
      `<rect x="${x}" y="${y}" width="${width}" height="${ROW - 4}" fill="${COLOURS[role]}"/>`,
      text(x + width + 6, y + 12, format(figure[measure])),
    ];
  });
  return [text(LABELS_END, y + 12, label, 'text-anchor="end"'), ...panels];
}

function text(x: number, y: number, content: string, style?: string): string {
  return `<text x="${x}" y="${y}"${style ? ` ${style}` : ""}>${content}</text>`;
}
