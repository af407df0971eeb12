import { type Column, type SqlType, sliceColumn, takeColumn } from '../../core/index.ts';
import { DenseCache, type LookUp } from './dense-cache.ts';
import { KeyCodec } from './key-codec.ts';

/** Rows encoded at a time, so that their words stay in cache. */
const BLOCK_ROWS = 4096;
/** A table of no more slots than this stays in cache by itself. */
const CACHED_SLOTS = 2 ** 16;
/** Differs in each process, so that no fixed set of keys always collides. Ids do not depend on it. */
const SEED = (Math.random() * 2 ** 32) | 0;

/** Numbers distinct keys from 0, in the order that they first appear. NULL equals NULL here. */
export class GroupTable {
  size = 0;
  private readonly codecs: readonly KeyCodec[];
  private readonly stride: number;
  private readonly dense = new DenseCache();
  /**
   * Open addressing, at most half full: an id + 1, or 0. The bits that no id needs are those of the key's hash, so that
   * other keys are seldom fetched to be compared.
   */
  private slots = new Int32Array(64);
  /** The keys with lower ids are in `slots`. The rest were numbered by `dense`, and are hashed only if it gives up. */
  private hashedCount = 0;
  private words = new Int32Array(0);
  private expectedSize = 0;

  constructor(types: readonly SqlType[]) {
    this.codecs = types.map((type) => new KeyCodec(type));
    this.stride = 2 * types.length;
  }

  get sizeBytes(): number {
    const ownBytes = this.slots.byteLength + this.words.byteLength + this.dense.sizeBytes;
    return this.codecs.reduce((total, codec) => total + codec.sizeBytes, ownBytes);
  }

  /** Says that there will be at least so many keys, so that the table grows to that in one step. */
  expect(size: number): void {
    this.expectedSize = size;
  }

  /** Each row's id, adding the keys that are new. */
  assign(columns: readonly Column[], rowCount: number): Uint32Array {
    return new Uint32Array(this.resolve(columns, rowCount, true).buffer);
  }

  /** Each row's id, or -1. */
  find(columns: readonly Column[], rowCount: number): Int32Array {
    return this.resolve(columns, rowCount, false);
  }

  /** The keys, by id. */
  keys(): Column[] {
    const { words, stride, size } = this;
    return this.codecs.map((codec, index) => codec.decode({ words, offset: 2 * index, stride }, size));
  }

  private resolve(columns: readonly Column[], rowCount: number, adding: boolean): Int32Array {
    if (columns.length === 0) {
      if (adding && rowCount > 0) this.size = 1;
      return new Int32Array(rowCount).fill(this.size - 1);
    }
    const lookUp: LookUp = (rows, areNew) => {
      if (areNew && !adding) return new Int32Array(rows.length).fill(-1);
      const keys = rows.length === rowCount ? columns : columns.map((column) => takeColumn(column, rows));
      return areNew ? this.append(keys, rows.length) : this.probeAll(keys, rows.length, adding);
    };
    return this.dense.resolve(columns, rowCount, this.size, lookUp) ?? this.probeAll(columns, rowCount, adding);
  }

  private append(columns: readonly Column[], rowCount: number): Int32Array {
    this.reserveWords(this.size + rowCount);
    const { words, stride, size } = this;
    this.codecs.forEach((codec, index) => {
      codec.encode(columns[index], { words, offset: size * stride + 2 * index, stride }, true);
    });
    const ids = new Int32Array(rowCount);
    for (let row = 0; row < rowCount; row++) ids[row] = size + row;
    this.size += rowCount;
    return ids;
  }

  private probeAll(columns: readonly Column[], rowCount: number, adding: boolean): Int32Array {
    const { stride } = this;
    const ids = new Int32Array(rowCount);
    const words = new Int32Array(Math.min(rowCount, BLOCK_ROWS) * stride);
    for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
      const end = Math.min(start + BLOCK_ROWS, rowCount);
      this.codecs.forEach((codec, index) => {
        codec.encode(sliceColumn(columns[index], start, end), { words, offset: 2 * index, stride }, adding);
      });
      const mostKeys = this.size + (adding ? end - start : 0);
      this.reserveWords(mostKeys);
      this.reserveSlots(mostKeys);
      this.probe(words, ids.subarray(start, end), adding);
      this.hashedCount = this.size;
    }
    return ids;
  }

  private probe(keys: Int32Array, ids: Int32Array, adding: boolean): void {
    const { slots, words, stride } = this;
    const mask = slots.length - 1;
    hashBlock(keys, stride, slots, ids);
    for (let row = 0, at = 0; row < ids.length; row++, at += stride) {
      const tag = ids[row] & ~mask;
      let slot = ids[row] & mask;
      let id = -1;
      for (let entry = slots[slot]; entry !== 0; entry = slots[slot]) {
        if ((entry & ~mask) === tag && sameWords(words, ((entry & mask) - 1) * stride, keys, at, stride)) {
          id = (entry & mask) - 1;
          break;
        }
        slot = (slot + 1) & mask;
      }
      if (id < 0 && adding) {
        id = this.size++;
        slots[slot] = tag | (id + 1);
        for (let i = 0; i < stride; i++) words[id * stride + i] = keys[at + i];
      }
      ids[row] = id;
    }
  }

  private reserveWords(size: number): void {
    const { stride } = this;
    if (size * stride <= this.words.length) return;
    const words = new Int32Array(this.capacityFor(size) * stride);
    words.set(this.words.subarray(0, this.size * stride));
    this.words = words;
  }

  /** Also hashes the keys that have not been. */
  private reserveSlots(size: number): void {
    if (size * 2 > this.slots.length) [this.slots, this.hashedCount] = [new Int32Array(2 * this.capacityFor(size)), 0];
    if (this.hashedCount === this.size) return;
    const { slots, words, stride } = this;
    const hashes = new Int32Array(Math.min(this.size, BLOCK_ROWS));
    for (let firstId = this.hashedCount; firstId < this.size; firstId += BLOCK_ROWS) {
      const block = hashes.subarray(0, this.size - firstId);
      hashBlock(words.subarray(firstId * stride), stride, slots, block);
      placeDistinct(slots, block, firstId);
    }
  }

  private capacityFor(size: number): number {
    return 2 ** Math.ceil(Math.log2(Math.max(size, this.expectedSize)));
  }
}

/** Keeps the compiler from dropping the reads that only bring slots into cache. */
const SINK = new Int32Array(1);

/** Hashes some keys, and reads each one's slot in a loop with no branch, where the cache misses overlap. */
function hashBlock(keys: Int32Array, stride: number, slots: Int32Array, hashes: Int32Array): void {
  const mask = slots.length - 1;
  for (let row = 0; row < hashes.length; row++) hashes[row] = hash(keys, row * stride, stride);
  if (slots.length <= CACHED_SLOTS) return;
  let seen = 0;
  for (let row = 0; row < hashes.length; row++) seen |= slots[hashes[row] & mask];
  SINK[0] = seen;
}

function placeDistinct(slots: Int32Array, hashes: Int32Array, firstId: number): void {
  const mask = slots.length - 1;
  for (let row = 0; row < hashes.length; row++) {
    let slot = hashes[row] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = (hashes[row] & ~mask) | (firstId + row + 1);
  }
}

function hash(words: Int32Array, at: number, count: number): number {
  let mixed = SEED;
  for (let i = 0; i < count; i++) {
    mixed = Math.imul(mixed ^ words[at + i], 0x9e3779b1);
    mixed ^= mixed >>> 15;
  }
  return mixed;
}

function sameWords(a: Int32Array, aAt: number, b: Int32Array, bAt: number, count: number): boolean {
  for (let i = 0; i < count; i++) if (a[aAt + i] !== b[bAt + i]) return false;
  return true;
}
