/** Where a task is running. */
export interface TaskContext {
  readonly stageId: number;
  readonly partitionId: number;
  /** Counts from 0, and rises with every new run of the task, whatever ended the last. */
  readonly attempt: number;
  readonly executorId: string;
}

let current: TaskContext | null = null;

export function setTaskContext(context: TaskContext | null): void {
  current = context;
}

/** Tells a closure which task it is part of. */
export const TaskContext = {
  /** The running task, or `null` on the driver. */
  get: (): TaskContext | null => current,
};
