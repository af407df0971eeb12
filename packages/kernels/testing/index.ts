/** From 0 up to 1. */
export type Random = () => number;

export function seededRandom(seed: number): Random {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

export function below(random: Random, limit: number): number {
  return Math.floor(random() * limit);
}

export function pick<T>(random: Random, choices: readonly T[]): T {
  return choices[below(random, choices.length)];
}

/** Far quicker than a deep comparison of large arrays. */
export function sameBytes(a: ArrayBufferView, b: ArrayBufferView): boolean {
  return Buffer.from(a.buffer, a.byteOffset, a.byteLength).equals(Buffer.from(b.buffer, b.byteOffset, b.byteLength));
}

/** A copy that is cut short, lengthened, or changed in a few bytes, most often near the start. */
export function damage(bytes: Uint8Array, random: Random): Uint8Array {
  const kind = random();
  if (kind < 0.1) return bytes.slice(0, below(random, bytes.length));
  if (kind < 0.15) return Buffer.concat([bytes, new Uint8Array(1 + below(random, 4))]);
  const copy = new Uint8Array(bytes);
  for (let left = 1 + below(random, 3); left > 0; left--) {
    const at = Math.floor(random() ** 4 * copy.length);
    copy[at] = pick(random, [0, 255, copy[at] + 1, copy[at] ^ (1 << below(random, 8)), below(random, 256)]);
  }
  return copy;
}
