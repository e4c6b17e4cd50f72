const nativeSplit = String.prototype.split;

/** Past this, the runtime's own search pays for the call into it. */
const LONGEST = 256;

/**
 * Equals `text.split(separator)` for a separator that is not empty, and stands in for it in shipped functions. V8's
 * `split` is a call into its runtime, where `indexOf` and `slice` are compiled inline.
 */
export function split(text: string, separator: string): string[] {
  if (typeof text !== "string" || text.length > LONGEST || text.split !== nativeSplit) return text.split(separator);
  const parts: string[] = [];
  let start = 0;
  for (let end = text.indexOf(separator); end >= 0; end = text.indexOf(separator, start)) {
    parts.push(text.slice(start, end));
    start = end + separator.length;
  }
  parts.push(text.slice(start));
  return parts;
}
