/**
 * A node's control files are runs of frames. The header has its own checksum, so that a damaged length is not taken
 * for a write that was cut short.
 *
 *     u32 format | u32 length | u32 CRC-32 of the body | u32 CRC-32 of those three | body
 */
import { crc32 } from 'node:zlib';
import { bufferOf, decodeMessage, encodeMessage } from '../../core/index.ts';
import { checkFormat, FORMAT } from '../formats.ts';

const HEADER_BYTES = 16;

export function encodeFrame(value: unknown): Uint8Array {
  const body = encodeMessage(value);
  const frame = Buffer.alloc(HEADER_BYTES + body.length);
  frame.writeUInt32LE(FORMAT, 0);
  frame.writeUInt32LE(body.length, 4);
  frame.writeUInt32LE(crc32(body), 8);
  frame.writeUInt32LE(crc32(frame.subarray(0, 12)), 12);
  frame.set(body, HEADER_BYTES);
  return frame;
}

/** The whole frames, or undefined if there is damage. A last frame that is cut short or all zeros is a torn write. */
export function decodeFrames<T>(bytes: Uint8Array, what: string): T[] | undefined {
  const values: T[] = [];
  let rest = bufferOf(bytes);
  while (rest.length >= HEADER_BYTES) {
    if (rest.readUInt32LE(12) !== crc32(rest.subarray(0, 12))) {
      return rest.every((byte) => byte === 0) ? values : undefined;
    }
    checkFormat(rest.readUInt32LE(0), what);
    const end = HEADER_BYTES + rest.readUInt32LE(4);
    if (end > rest.length) break;
    const body = rest.subarray(HEADER_BYTES, end);
    if (rest.readUInt32LE(8) !== crc32(body)) return undefined;
    values.push(decodeMessage<T>(body));
    rest = rest.subarray(end);
  }
  return values;
}
