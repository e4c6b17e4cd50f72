import type { AnyNode } from "acorn";
import type { Edits } from "./edits.ts";
import { stringIn } from "./syntax.ts";

export const SPLIT = "$sparkishSplit";

/** Turns `text.split(",")` into a call of core/closure/split.ts, which gives the same answer sooner. */
export function rewriteSplit(node: AnyNode, source: string, edits: Edits): void {
  if (node.type !== "CallExpression" || node.arguments.length !== 1 || !stringIn(node.arguments[0])) return;
  const { callee } = node;
  if (callee.type !== "MemberExpression" || callee.object.type === "Super" || mayShortCircuit(node)) return;
  // Only the plain spelling: no comments, and no brackets around the method or the separator.
  const end = node.arguments[0].start;
  const call = /^[\s)]*?(\.\s*split\s*\(\s*)$/.exec(source.slice(callee.object.end, end));
  if (call === null) return;
  edits.insert(node.start, ` ${SPLIT}(`);
  edits.replace({ start: end - call[1].length, end }, ",");
}

function mayShortCircuit(node: AnyNode): boolean {
  if (node.type === "CallExpression") return node.optional || mayShortCircuit(node.callee);
  return node.type === "MemberExpression" && (node.optional || mayShortCircuit(node.object));
}
