import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { errorOf } from "../failure.ts";
import type { Answer, Calls, FromWorker, WorkerSetup } from "../protocol.ts";

export const setup = workerData as WorkerSetup;
export const mainThread = parentPort as MessagePort;

/** The buffers behind `bytes` move to the main thread, and are empty here afterwards. */
export function post(message: FromWorker, bytes: readonly unknown[] = []): void {
  const buffers = bytes.filter((item) => item instanceof Uint8Array).map(({ buffer }) => buffer as ArrayBuffer);
  mainThread.postMessage(message, buffers);
}

/** Blocks this thread while the main thread does the I/O. Byte arrays among the arguments are handed over. */
export function call<Name extends keyof Calls>(name: Name, ...args: Parameters<Calls[Name]>): ReturnType<Calls[Name]> {
  Atomics.store(setup.answered, 0, 0);
  post({ type: "call", name, args }, args);
  // The main thread's wake-up for the last call can arrive late, and then wakes this one.
  while (Atomics.load(setup.answered, 0) === 0) Atomics.wait(setup.answered, 0, 0);
  const answer = receiveMessageOnPort(setup.answers)?.message as Answer;
  if ("failure" in answer) throw errorOf(answer.failure);
  return answer.value as ReturnType<Calls[Name]>;
}
