import { Encoder } from "../../core/codec/codec.ts";
import type { Block } from "../../core/plan.ts";
import { KiB, MiB } from "../../core/units.ts";
import { concatenate, totalLength } from "../blocks.ts";
import type { ResolvedAggregator } from "../kernels/resolve.ts";
import { call } from "../worker/bridge.ts";
import { currentTask } from "../worker/task-state.ts";
import { CombineTable } from "./combine-table.ts";
import { asPair } from "./pair.ts";
import type { Router, ShuffleSink } from "./routing.ts";

/** Output this small rides in the task's result, which spares a store and a fetch. */
const INLINE_BYTES = 4 * KiB;

/** Gathers keys and values by partition, and stores all partitions' bytes together, as one blob at a time. */
class BlockWriter {
  readonly blocks: Block[][];
  readonly #encoders: (Encoder | undefined)[];
  readonly #group: string;
  readonly #blobBytes: number;
  #pending = 0;

  constructor({ group, partitions }: ShuffleSink) {
    this.blocks = Array.from({ length: partitions }, () => []);
    this.#encoders = new Array(partitions).fill(undefined);
    this.#group = group;
    // With many partitions a blob grows, so that each block stays worth its fetch.
    this.#blobBytes = Math.min(Math.max(4 * MiB, partitions * 64 * KiB), currentTask().memory / 4);
  }

  write(partition: number, key: unknown, value: unknown): void {
    this.#encoders[partition] ??= new Encoder(KiB);
    const encoder = this.#encoders[partition];
    const before = encoder.length;
    encoder.write(key);
    encoder.write(value);
    this.#pending += encoder.length - before;
    if (this.#pending >= this.#blobBytes) this.flush();
  }

  flush(): void {
    const parts = this.#encoders.map((encoder) => encoder?.take() ?? new Uint8Array());
    const bytes = totalLength(parts);
    const blob = bytes > INLINE_BYTES ? call("putBlob", this.#group, concatenate(parts)) : undefined;
    let offset = 0;
    for (const [partition, part] of parts.entries()) {
      if (part.length === 0) continue;
      this.blocks[partition].push(blob === undefined ? part : { blob, offset, length: part.length });
      offset += part.length;
    }
    currentTask().counters.shuffleBytesWritten += bytes;
    this.#pending = 0;
  }
}

/** The map side of a shuffle. Returns the blocks of each partition. */
export async function writeShuffle(
  batches: AsyncIterable<unknown[]>,
  sink: ShuffleSink,
  route: Router,
  aggregator: ResolvedAggregator | undefined,
): Promise<Block[][]> {
  const writer = new BlockWriter(sink);
  if (aggregator) await writeCombined(batches, writer, route, aggregator);
  else for await (const batch of batches) writeEach(batch, writer, route);
  writer.flush();
  return writer.blocks;
}

function writeEach(rows: unknown[], writer: BlockWriter, route: Router, create?: (value: unknown) => unknown): void {
  for (let i = 0; i < rows.length; i++) {
    const pair = asPair(rows[i]);
    writer.write(route(pair[0]), pair[0], create ? create(pair[1]) : pair[1]);
  }
}

/** Where nearly every key of a trial is new, a table costs more than it saves, and the next rows go around it. */
const TRIAL_ROWS = 65_536;
const NEARLY_ALL = 0.97;
const BYPASS_ROWS = 32 * TRIAL_ROWS;

async function writeCombined(
  batches: AsyncIterable<unknown[]>,
  writer: BlockWriter,
  route: Router,
  { create, add }: ResolvedAggregator,
): Promise<void> {
  const table = new CombineTable(create, add, currentTask().memory);
  let seen = 0;
  let bypass = 0;
  const drain = (): void => {
    table.drain((hash, key, value) => writer.write(route(key, hash), key, value));
    seen = 0;
  };
  for await (const batch of batches) {
    if (bypass > 0) {
      bypass -= batch.length;
      writeEach(batch, writer, route, create);
      continue;
    }
    const full = table.addAll(batch);
    seen += batch.length;
    if (seen >= TRIAL_ROWS && table.values.length > seen * NEARLY_ALL) bypass = BYPASS_ROWS;
    if (full || bypass > 0) drain();
  }
  drain();
}
