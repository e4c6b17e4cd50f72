/** Reads /metrics. `value` is the sum of the matching series, and undefined when there is none. */
export async function scrape(port) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  const series = (name, labels = {}) =>
    text
      .split("\n")
      .filter((line) => line.split(/[{ ]/)[0] === name)
      .filter((line) => Object.entries(labels).every(([key, value]) => line.includes(`${key}="${value}"`)));
  const value = (name, labels) => {
    const values = series(name, labels).map((line) => Number(line.split(" ").at(-1)));
    return values.length > 0 ? values.reduce((a, b) => a + b) : undefined;
  };
  return { text, series, value };
}
