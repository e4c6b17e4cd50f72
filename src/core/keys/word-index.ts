import { discard } from "./discard.ts";
import { Slots } from "./slots.ts";
import { WordWriter } from "./word-writer.ts";
import { hashWords } from "./words.ts";

const INITIAL_SLOTS = 32;
const MAX_LOAD = 0.7;

/**
 * Numbers distinct runs of words in the order of their arrival.
 *
 *   slots ─▶ log:  │ 0 │ words of item 0 │ 1 │ words of item 1 │ …
 *   entries:       │ start of item 0 │ hash of item 0 │ start of item 1 │ …
 */
export class WordIndex {
  readonly log: WordWriter = new WordWriter();
  private readonly entries = new WordWriter();
  private slots = new Slots(new Int32Array(INITIAL_SLOTS), 0);
  private lastHash = 0;

  get size(): number {
    return this.entries.length >> 1;
  }

  /** The memory in use. Room that was reserved but never touched takes none. */
  get bytes(): number {
    return (this.log.length + this.entries.length + this.slots.slots.length) * 4;
  }

  /** The number of the item that `item` holds, or a negative miss to give to `insert`. */
  find(item: WordWriter): number {
    const { words } = this.log;
    this.lastHash = hashWords(item.words, 0, item.length);
    const at = this.slots.find(this.lastHash, words, item.words, 0, item.length);
    return at < 0 ? at : words[at - 1];
  }

  /** Adds the item that `find` has just missed. Words that were added to it since are stored, but never compared. */
  insert(miss: number, item: WordWriter): number {
    const { log, entries, size } = this;
    log.word(size);
    const start = log.length;
    log.append(item.words, 0, item.length);
    entries.word(start);
    entries.word(this.lastHash);
    this.slots.fill(miss, this.lastHash, start);
    if (size + 1 > this.slots.slots.length * MAX_LOAD) this.rebuild(this.slots.slots.length * 2);
    return size;
  }

  startOf(index: number): number {
    return this.entries.words[index * 2];
  }

  hashAt(index: number): number {
    return this.entries.words[index * 2 + 1] >>> 0;
  }

  clear(): void {
    this.log.clear();
    this.entries.clear();
    this.rebuild(INITIAL_SLOTS);
  }

  private rebuild(capacity: number): void {
    discard(this.slots.slots);
    const slots = new Slots(new Int32Array(capacity), this.log.words.length);
    const { words, length } = this.entries;
    for (let i = 0; i < length; i += 2) slots.insert(words[i + 1], words[i]);
    this.slots = slots;
  }
}
