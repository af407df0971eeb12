import { Bitmap } from '../bitmap/index.ts';
import type { BitmapEntry, Database } from '../core/index.ts';
import { invalid, typedErrors } from './errors.ts';
import type { QueryOptions } from './query.ts';

/** Row numbers below 2^32, in any order, or a bit-vector that is already in the portable Roaring format. */
type BitVectorInput = Iterable<number> | { readonly roaring: Uint8Array };

export interface BitVector {
  /** In the portable Roaring format, which the Roaring libraries of every language read. */
  readonly roaring: Uint8Array;
  count(): number;
  /** In rising order. */
  rows(): Uint32Array;
}

function bitVectorOf(roaring: Uint8Array): BitVector {
  return {
    roaring,
    count: () => Bitmap.fromRoaring(roaring).count(),
    rows: () => Bitmap.fromRoaring(roaring).toRows(),
  };
}

function roaringOf(input: BitVectorInput): Uint8Array {
  if ('roaring' in input) return input.roaring;
  if (input instanceof Uint8Array) throw invalid('give bytes in the Roaring format as { roaring: bytes }');
  const rows = Array.from(input);
  const bad = rows.findIndex((row) => row >>> 0 !== row);
  if (bad >= 0) throw invalid(`a row number is a whole number from 0 to 2^32 - 1, not ${rows[bad]}`);
  return Bitmap.fromRows(rows).toRoaring();
}

/** Raw bit-vectors, stored under whole-number ids. */
export class BitVectors {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async put(id: number, bits: BitVectorInput, options?: QueryOptions): Promise<void> {
    await this.putAll([[id, bits]], options);
  }

  /** Stores or replaces them all in one commit, and returns how many. */
  putAll(
    entries: Iterable<readonly [number, BitVectorInput]> | AsyncIterable<readonly [number, BitVectorInput]>,
    options?: QueryOptions,
  ): Promise<number> {
    async function* encoded(): AsyncIterable<BitmapEntry> {
      for await (const [id, bits] of entries) yield { id, roaring: roaringOf(bits) };
    }
    return typedErrors(() => this.#database.putBitmaps(encoded(), options));
  }

  get(id: number, options?: QueryOptions): Promise<BitVector | null> {
    return typedErrors(async () => {
      for await (const { roaring } of this.#database.getBitmaps([id], options)) return bitVectorOf(roaring);
      return null;
    });
  }

  /** Returns how many of them existed. */
  delete(ids: readonly number[], options?: QueryOptions): Promise<number> {
    return typedErrors(() => this.#database.deleteBitmaps(ids, options));
  }

  /** ORs each range of ids and ANDs the ranges: `[2,3]&[4,6]`. */
  query(ranges: string, options?: QueryOptions): Promise<BitVector> {
    return typedErrors(async () => bitVectorOf(await this.#database.queryBitmaps(ranges, options)));
  }
}
