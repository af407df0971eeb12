import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { addAbortSignal, Readable } from 'node:stream';
import { Bitmap, looksLikeRoaring } from '../../../packages/bitmap/index.ts';
import { asError, LIMITS, newId, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import { type Invocation, UsageError } from '../command.ts';
import type { RowsFlags } from '../commands/bitmap.ts';
import { type DatabaseFlags, withDatabase } from '../database-flags.ts';
import { print } from '../output.ts';
import { RowNumberReader } from './row-numbers.ts';

/** Enough to tell Roaring from text, and to see a byte-order mark. */
const SNIFF_BYTES = 4;

function idOf(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new UsageError(`a bit-vector's id is a whole number below 2^53, not "${text}"`);
}

async function readBitmap(path: string, signal: AbortSignal): Promise<Uint8Array> {
  const source = path === '-' ? 'standard input' : path;
  const text = new RowNumberReader(source);
  const held: Buffer[] = [];
  let heldBytes = 0;
  let isRoaring: boolean | undefined;
  try {
    for await (const piece of addAbortSignal(signal, path === '-' ? process.stdin : createReadStream(path))) {
      held.push(piece);
      heldBytes += piece.length;
      if (heldBytes >= SNIFF_BYTES) isRoaring ??= looksLikeRoaring(Buffer.concat(held));
      if (isRoaring === false) text.add(Buffer.concat(held.splice(0)));
      else if (heldBytes > LIMITS.bitmapBytes) {
        throw new SlicebaseError(
          SqlState.programLimitExceeded,
          `${source} is over the limit of ${LIMITS.bitmapBytes} bytes`,
        );
      }
    }
  } catch (cause) {
    if (cause instanceof SlicebaseError || signal.aborted) throw cause;
    const { code, message } = asError(cause);
    throw new SlicebaseError(code, `cannot read ${source}: ${message}`, { cause });
  }
  if (isRoaring) return Buffer.concat(held);
  text.add(Buffer.concat(held));
  return text.finish().toRoaring();
}

function checkOutput({ count, out }: RowsFlags): void {
  if (count && out === '-') throw new UsageError('--count and --out - cannot both have standard output');
}

async function show(roaring: Uint8Array, { count, out }: RowsFlags, signal: AbortSignal): Promise<void> {
  if (out !== undefined) await (out === '-' ? print(roaring) : writeFile(out, roaring));
  if (count) return print(`${Bitmap.fromRoaring(roaring).count()}\n`);
  if (out !== undefined) return;
  for (const rows of Bitmap.fromRoaring(roaring).rowsByChunk()) {
    await print(`${rows.join('\n')}\n`);
    // A write to a file never waits, so without this Ctrl-C would go unseen.
    await new Promise(setImmediate);
    signal.throwIfAborted();
  }
}

export async function runPut({ args, flags, signal }: Invocation<DatabaseFlags>): Promise<void> {
  const entry = { id: idOf(args[0]), roaring: await readBitmap(args[1], signal) };
  await withDatabase(flags, (database) => database.putBitmaps(Readable.from([entry]), { signal, requestId: newId() }));
  const count = Bitmap.fromRoaring(entry.roaring).count();
  console.error(`Stored bit-vector ${entry.id}: ${count} row${count === 1 ? '' : 's'}.`);
}

export async function runGet({ args, flags, signal }: Invocation<RowsFlags>): Promise<void> {
  const id = idOf(args[0]);
  checkOutput(flags);
  const roaring = await withDatabase(flags, async (database) => {
    for await (const entry of database.getBitmaps([id], { signal })) return entry.roaring;
    throw new SlicebaseError(SqlState.undefinedObject, `bit-vector ${id} does not exist`);
  });
  await show(roaring, flags, signal);
}

export async function runDelete({ args, flags, signal }: Invocation<DatabaseFlags>): Promise<void> {
  const ids = [...new Set(args.map(idOf))];
  const count = await withDatabase(flags, (database) => database.deleteBitmaps(ids, { signal, requestId: newId() }));
  const absent = count < ids.length ? `; ${ids.length - count} did not exist` : '';
  console.error(`Deleted ${count} bit-vector${count === 1 ? '' : 's'}${absent}.`);
}

export async function runQuery({ args: [query], flags, signal }: Invocation<RowsFlags>): Promise<void> {
  checkOutput(flags);
  await show(await withDatabase(flags, (database) => database.queryBitmaps(query, { signal })), flags, signal);
}
