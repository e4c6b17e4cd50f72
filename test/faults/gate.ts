import { readdirSync, writeFileSync } from "node:fs";
import { folderWith } from "../cli/command.ts";
import { until } from "../support/nats.ts";

/** Holds tasks at a known point, so that a fault strikes exactly there. It works through files, and needs no NATS. */
export function newGate() {
  const folder = folderWith({});
  const pids = () =>
    readdirSync(folder)
      .filter((name) => name !== "open")
      .map((name) => Number.parseInt(name, 10));
  return {
    /** For tasks: blocks the thread until the gate is open. */
    pass: () => {
      const fs = process.getBuiltinModule("node:fs");
      fs.writeFileSync(`${folder}/${process.pid}-${Math.random()}`, "");
      while (!fs.existsSync(`${folder}/open`)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    },
    /** The process of each task that has come to the gate, once there are this many. */
    reached: (count = 1) => until(`${count} tasks are at the gate`, () => pids().length >= count && pids()),
    open: () => writeFileSync(`${folder}/open`, ""),
  };
}
