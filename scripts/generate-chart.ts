// Writes the chart's values.yaml, its schema and its reference page.
import { z } from "zod";
import { CHART_VALUES } from "./chart-values.ts";
import { writeGenerated } from "./generated-files.ts";

type Schema = z.core.JSONSchema.JSONSchema;

const NOTICE = "Generated from scripts/chart-values.ts by `make generate`.";

/** Groups and values in order, each with the keys that lead to it. Only a value has a description. */
function flatten(group: Schema, path: string[] = []): { path: string[]; schema: Schema }[] {
  return Object.entries(group.properties as Record<string, Schema>).flatMap(([key, schema]) => [
    { path: [...path, key], schema },
    ...(schema.description ? [] : flatten(schema, [...path, key])),
  ]);
}

const schema = z.toJSONSchema(CHART_VALUES, { target: "draft-7" }) as Schema;
const entries = flatten(schema);

const yaml = entries.flatMap(({ path, schema: { description, default: fallback } }) => {
  const indent = "  ".repeat(path.length - 1);
  const key = `${indent}${path.at(-1)}:`;
  const lines = description ? [`${indent}# ${description}`, `${key} ${JSON.stringify(fallback)}`] : [key];
  return indent ? lines : ["", ...lines];
});

const rows = entries
  .filter((entry) => entry.schema.description)
  .map(
    ({ path, schema }) => `| \`${path.join(".")}\` | \`${JSON.stringify(schema.default)}\` | ${schema.description} |`,
  );

const page = `<!-- ${NOTICE} -->

# Chart values

The values of charts/sparkish. Helm rejects any other key. [Installing on Kubernetes](install.md) shows them in use.

| value | default | meaning |
|---|---|---|
${rows.join("\n")}
`;

// A parent chart passes these two to its subcharts.
const properties = { ...schema.properties, global: { type: "object" }, enabled: { type: "boolean" } };

writeGenerated([
  ["charts/sparkish/values.yaml", `# ${NOTICE}\n${yaml.join("\n")}\n`],
  ["charts/sparkish/values.schema.json", `${JSON.stringify({ ...schema, properties }, null, 2)}\n`],
  ["docs/chart-values.md", page],
]);
