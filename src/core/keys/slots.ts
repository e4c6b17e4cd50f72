/**
 * An open-addressed index over items that lie in an array of words. A slot is one word, 0 when empty:
 *
 *   ┌───────────────────────┬──────────────────────────────┐
 *   │ check bits of the hash│ where the item starts (not 0)│
 *   └───────────────────────┴──────────────────────────────┘
 *
 * The position takes only the bits that it needs. The rest turn most wrong slots away without a second cache miss.
 * The hash's high bits choose the slot, because its low bits chose the partition.
 */
export class Slots {
  readonly slots: Int32Array;
  private readonly scale: number;
  private positionMask: number;

  /** `limit` is the highest position that an item may have. One slot must always stay empty. */
  constructor(slots: Int32Array, limit: number) {
    this.slots = slots;
    this.scale = slots.length / 2 ** 32;
    this.positionMask = maskFor(limit);
  }

  /** Where in `items` the `length` words at `key[from]` are. If nowhere, `~slot` for the slot that they would take. */
  find(hash: number, items: Int32Array, key: Int32Array, from: number, length: number): number {
    const { slots, positionMask } = this;
    const check = checkBits(hash) & ~positionMask;
    for (let slot = this.home(hash); ; slot = slot + 1 === slots.length ? 0 : slot + 1) {
      const entry = slots[slot];
      if (entry === 0) return ~slot;
      if ((entry & ~positionMask) !== check) continue;
      const at = entry & positionMask;
      let same = 0;
      while (same < length && items[at + same] === key[from + same]) same++;
      if (same === length) return at;
    }
  }

  /** `miss` is what `find` gave. */
  fill(miss: number, hash: number, at: number): void {
    if (at > this.positionMask) this.widen(at);
    this.slots[~miss] = (checkBits(hash) & ~this.positionMask) | at;
  }

  /** Adds an item that is known to be new. */
  insert(hash: number, at: number): void {
    const { slots } = this;
    let slot = this.home(hash);
    while (slots[slot] !== 0) slot = slot + 1 === slots.length ? 0 : slot + 1;
    this.fill(~slot, hash, at);
  }

  private home(hash: number): number {
    return ((hash >>> 0) * this.scale) | 0;
  }

  private widen(limit: number): void {
    const { slots } = this;
    const kept = ~maskFor(limit) | this.positionMask;
    for (let slot = 0; slot < slots.length; slot++) slots[slot] &= kept;
    this.positionMask = maskFor(limit);
  }
}

function maskFor(limit: number): number {
  return -1 >>> Math.clz32(limit | 1);
}

function checkBits(hash: number): number {
  return Math.imul(hash, 0x9e3779b1 | 0);
}
