import { isAscii, isUtf8 } from 'node:buffer';
import { KiB, SlicebaseError, SqlState } from '../../core/index.ts';
import { badOption } from '../messages.ts';
import type { ReadContext } from '../source.ts';
import { type Chunk, chunksOf, gathered, type InputFile } from './input-file.ts';

/** Turns the next bytes, or the end of the file, into UTF-8. `valid` is false if it stopped at bytes that are not text. */
type Decoder = (bytes: Buffer | null) => { readonly bytes: Buffer; readonly valid: boolean };

const MARKS: readonly (readonly [string, string])[] = [
  ['efbbbf', 'UTF-8'],
  ['fffe0000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
];
const EMPTY = Buffer.alloc(0);

/** The file's text as valid UTF-8, without a byte-order mark. */
export async function* textOf(file: InputFile, context: ReadContext): AsyncGenerator<Chunk> {
  let yieldedBytes = 0;
  for await (const { bytes, fraction, invalidAs } of decoded(file, context)) {
    yieldedBytes += bytes.length;
    if (invalidAs) {
      const line = await lineAt(decoded(file, context), yieldedBytes);
      throw new SlicebaseError(
        SqlState.characterNotInRepertoire,
        `${file.name} line ${line}: there are bytes that are not ${invalidAs} text. ` +
          "Correct the line, or name the file's encoding, as in --encoding windows-1252.",
      );
    }
    if (bytes.length > 0) yield { bytes, fraction };
  }
}

/** ASCII reads the same in every code page, so the choice of one waits for the first chunk that is not ASCII. */
async function* decoded(file: InputFile, context: ReadContext): AsyncGenerator<Chunk & { invalidAs?: string }> {
  let encoding: string | undefined;
  let decoder: Decoder | undefined;
  let first = true;
  const chunks = gathered(chunksOf(file), () => 64 * KiB);
  for await (const chunk of chunks) {
    let { bytes } = chunk;
    if (first) {
      const mark = MARKS.find(([hex]) => bytes.toString('hex', 0, 4).startsWith(hex));
      if (mark) bytes = bytes.subarray(mark[0].length / 2);
      encoding = mark?.[1] ?? context.options.encoding ?? unmarkedUtf16(bytes);
      first = false;
    }
    if (!encoding && !isAscii(bytes)) {
      // The first such byte may be the chunk's last, which alone shows nothing.
      const next = await chunks.next();
      if (!next.done) bytes = Buffer.concat([bytes, next.value.bytes]);
      const whole = next.done ? bytes : bytes.subarray(0, wholeCharacters(bytes));
      encoding = isUtf8(whole) ? 'UTF-8' : (await import('./detect-encoding.ts')).detectEncoding(file, bytes, context);
    }
    if (encoding) decoder ??= await decoderFor(encoding);
    const text = decoder?.(bytes) ?? { bytes, valid: true };
    yield { bytes: text.bytes, fraction: chunk.fraction, invalidAs: text.valid ? undefined : encoding };
  }
  const rest = decoder?.(null);
  if (rest) yield { bytes: rest.bytes, fraction: 1, invalidAs: rest.valid ? undefined : encoding };
}

function unmarkedUtf16(bytes: Buffer): string | undefined {
  const zeros = [0, 0];
  const length = Math.min(bytes.length, KiB);
  for (let at = 0; at < length; at++) if (bytes[at] === 0) zeros[at % 2]++;
  if (zeros[1] > length / 4 && zeros[0] < length / 32) return 'UTF-16LE';
  return zeros[0] > length / 4 && zeros[1] < length / 32 ? 'UTF-16BE' : undefined;
}

async function decoderFor(encoding: string): Promise<Decoder> {
  if (/^utf-?8$/i.test(encoding)) return utf8Decoder();
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) throw badOption(`--encoding: "${encoding}" is not a known encoding.`);
  const decoder = iconv.getDecoder(encoding);
  // A code page has no replacement character of its own, so one in the output marks bytes that it does not define.
  const invalid = /^(utf|ucs)/i.test(encoding) ? /\p{Surrogate}/u : /\ufffd/;
  const unitBytes = /^(utf-?16|ucs-?2)/i.test(encoding) ? 2 : 1;
  let sizeBytes = 0;
  let held = '';
  return (bytes) => {
    sizeBytes += bytes?.length ?? 0;
    let text = held + ((bytes ? decoder.write(bytes) : decoder.end()) ?? '');
    held = bytes && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    if (held) text = text.slice(0, -1);
    const stop = text.search(invalid);
    const valid = stop < 0 && (bytes !== null || sizeBytes % unitBytes === 0);
    return { bytes: Buffer.from(stop < 0 ? text : text.slice(0, stop)), valid };
  };
}

function utf8Decoder(): Decoder {
  let held: Buffer = EMPTY;
  return (next) => {
    if (!next) return { bytes: EMPTY, valid: held.length === 0 };
    const joined = held.length > 0 ? Buffer.concat([held, next]) : next;
    const bytes = joined.subarray(0, wholeCharacters(joined));
    held = joined.subarray(bytes.length);
    if (isUtf8(bytes)) return { bytes, valid: true };
    const repaired = Buffer.from(bytes.toString());
    const stop = bytes.findIndex((byte, at) => byte !== repaired[at]);
    return { bytes: bytes.subarray(0, stop), valid: false };
  };
}

/** The length without a last UTF-8 character that the next chunk completes. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const leadingOnes = Math.clz32(~(bytes[bytes.length - back] << 24));
    if (leadingOnes !== 1) return leadingOnes > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

/** Lines are counted by reading again, so that good files do not pay for it. */
async function lineAt(chunks: AsyncIterable<Chunk>, offset: number): Promise<number> {
  let line = 1;
  let previous = 0;
  let left = offset;
  for await (const { bytes } of chunks) {
    for (let at = 0; at < bytes.length && at < left; at++) {
      if (bytes[at] === 13 || (bytes[at] === 10 && previous !== 13)) line++;
      previous = bytes[at];
    }
    left -= bytes.length;
    if (left <= 0) break;
  }
  return line;
}
