/** Builds a dictionary from ranges of one buffer, making a string only of each range that is new. */
export class Interner {
  readonly dictionary: string[] = [];
  private readonly bytes: Buffer;
  /** Open addressing. Each slot is a code plus one, and that entry's hash, start and length. */
  private slots = new Int32Array(4 * 64);
  /** Random, so that no file can be made in which every value collides. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  codeOf(start: number, end: number): number {
    const { bytes, slots } = this;
    const length = end - start;
    let hash = this.seed;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    hash ^= hash >>> 15;
    const mask = slots.length - 1;
    let slot = (hash << 2) & mask;
    for (; slots[slot] !== 0; slot = (slot + 4) & mask) {
      if (slots[slot + 1] !== hash || slots[slot + 3] !== length) continue;
      const other = slots[slot + 2];
      let same = 0;
      while (same < length && bytes[start + same] === bytes[other + same]) same++;
      if (same === length) return slots[slot] - 1;
    }
    const code = this.add(bytes.toString('utf8', start, end));
    slots[slot] = code + 1;
    slots[slot + 1] = hash;
    slots[slot + 2] = start;
    slots[slot + 3] = length;
    if (this.dictionary.length * 8 > slots.length) this.grow();
    return code;
  }

  /** Adds text without looking for it; a dictionary may hold repeats. */
  add(text: string): number {
    return this.dictionary.push(text) - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 4);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 4) {
      if (old[from] === 0) continue;
      let slot = (old[from + 1] << 2) & mask;
      while (slots[slot] !== 0) slot = (slot + 4) & mask;
      for (let part = 0; part < 4; part++) slots[slot + part] = old[from + part];
    }
    this.slots = slots;
  }
}
