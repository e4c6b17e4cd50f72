import fc from "fast-check";

export const SEEDED = { seed: 20_261, numRuns: 200 };

const text = (max: number, maxLength: number) =>
  fc.string({ unit: fc.integer({ min: 0, max }).map((code) => String.fromCharCode(code)), maxLength, size: "max" });

/** Few enough that equal ones meet, and lengths on both sides of every change of layout. */
export const primitive = fc.oneof(
  fc.constantFrom(undefined, null, true, false, Number.NaN, 0, 1, "1", 1n, "", "\0", "\ud800", "\ud801", "__proto__"),
  fc.constantFrom(2 ** 23, 2 ** 23 - 1, -(2 ** 23), 2 ** 29, -(2 ** 29), -(2 ** 29) - 1, 2 ** 31, -(2 ** 31)),
  fc.double().filter((n) => !Object.is(n, -0)),
  fc.bigInt(),
  text(0x7f, 70),
  text(0xff, 70),
  text(0xffff, 70),
  fc.tuple(text(0x7f, 70), fc.constantFrom("é", "漢")).map((parts) => parts.join("")),
);

export const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: primitive, weight: 3 },
    fc.array(tie("key"), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom("a", "b", "c", "__proto__", 'q"\n'), tie("key"), { noNullPrototype: true }),
    fc.date({ noInvalidDate: true }),
    fc.uint8Array({ maxLength: 6 }),
  ),
}));

/** The obvious implementation of key equality: equal keys, and only those, have equal text. */
export function describeKey(value): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return `${typeof value} ${value}`;
  if (Array.isArray(value)) return `[${value.map(describeKey)}]`;
  if (value instanceof Date) return `date ${value.getTime()}`;
  if (value instanceof Uint8Array) return `bytes(${[...value]})`;
  return `{${Object.keys(value)
    .sort()
    .map((name) => `${JSON.stringify(name)}: ${describeKey(value[name])}`)}}`;
}
