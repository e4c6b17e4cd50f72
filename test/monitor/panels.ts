import { readFileSync } from "node:fs";

export const DASHBOARDS = ["broadcasts", "jobs"].map((name) =>
  JSON.parse(readFileSync(`charts/sparkish/dashboards/${name}.json`, "utf8")),
);

/** Every query of the shipped dashboards, with the variables filled in as Grafana would. */
export function panelQueries(given = {}) {
  const variables = { namespace: ".*", job: ".+", __range: "1h", __rate_interval: "1m", ...given };
  const fill = (expr) => expr.replace(/\$(\w+)/g, (whole, name) => variables[name] ?? whole);
  return DASHBOARDS.flatMap(({ panels }) => panels).flatMap(({ title, targets }) =>
    targets.map(({ expr, legendFormat }) => ({ title, legend: legendFormat, expr: fill(expr) })),
  );
}

export function panelQuery(title, variables) {
  return panelQueries(variables).find((query) => query.title === title).expr;
}
