const nativeSplit = String.prototype.split;

/** Past this, the runtime's own search pays for the call into it. */
const LONGEST = 256;

/**
 * Equals `text.split(separator)` for a separator that is not empty, and stands in for it in shipped functions. V8's
 * `split` is a call into its runtime, where `indexOf` and `slice` are compiled inline.
 */
export function split(text: string, separator: string): string[] {
  if (typeof text !== "string" || text.length > LONGEST || text.split !== nativeSplit) return text.split(separator);
  // An array that is pushed to starts with room for 17 items, and a literal has just what it needs.
  const step = separator.length;
  const first = text.indexOf(separator);
  if (first < 0) return [text];
  const second = text.indexOf(separator, first + step);
  if (second < 0) return [text.slice(0, first), text.slice(first + step)];
  let end = text.indexOf(separator, second + step);
  const third = text.slice(second + step, end < 0 ? text.length : end);
  const parts = [text.slice(0, first), text.slice(first + step, second), third];
  while (end >= 0) {
    const start = end + step;
    end = text.indexOf(separator, start);
    parts[parts.length] = text.slice(start, end < 0 ? text.length : end);
  }
  return parts;
}
