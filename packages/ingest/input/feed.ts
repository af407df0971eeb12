import { type Chunk, gathered } from './input-file.ts';

/**
 * Feeds text to a scanner of whole records, and yields the progress after each scan. What a scan leaves over opens
 * the next one, which waits for as much again, so that a long record is not scanned once for every chunk.
 */
export async function* feed(
  text: AsyncIterable<Chunk>,
  sizeBytes: () => number,
  scan: (bytes: Buffer, isLast: boolean) => Buffer,
): AsyncGenerator<number> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const { bytes, fraction } of gathered(text, () => Math.max(sizeBytes(), rest.length))) {
    rest = scan(rest.length > 0 ? Buffer.concat([rest, bytes]) : bytes, false);
    yield fraction;
  }
  scan(rest, true);
  yield 1;
}
