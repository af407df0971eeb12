import { bufferOf, LIMITS } from '../../core/index.ts';

const MAGIC = 0x184d2204;
const [HAS_DICTIONARY, HAS_SIZE, HAS_BLOCK_CHECKSUMS] = [1, 8, 16];
const STORED = 0x8000_0000;

/** Unpacks an LZ4 frame, as Feather files hold by default. Its blocks refer to earlier ones, so they share one output. */
export function unpackLz4Frame(frame: Uint8Array): Uint8Array {
  const input = bufferOf(frame);
  const flags = input[4];
  if (input.readUInt32LE() !== MAGIC || flags & HAS_DICTIONARY) throw new Error('a buffer is not an LZ4 frame');
  const maxBlockBytes = 1 << (8 + 2 * ((input[5] >> 4) & 7));
  let output = new Uint8Array(0);
  let length = 0;
  for (let at = flags & HAS_SIZE ? 15 : 7; input.readUInt32LE(at) !== 0; ) {
    const header = input.readUInt32LE(at);
    const block = input.subarray(at + 4, at + 4 + (header & ~STORED));
    const neededBytes = length + Math.min(maxBlockBytes, block.length * 255);
    if (neededBytes > LIMITS.messageBytes) throw new Error('a buffer is too large');
    if (neededBytes > output.length) {
      const grown = new Uint8Array(Math.max(neededBytes, output.length * 2));
      grown.set(output);
      output = grown;
    }
    if (header & STORED) output.set(block, length);
    length = header & STORED ? length + block.length : unpackBlock(block, output, length);
    at += 4 + block.length + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
  }
  return output.subarray(0, length);
}

/** Returns the output's new length. */
function unpackBlock(block: Buffer, output: Uint8Array, start: number): number {
  let at = 0;
  let to = start;
  const extended = (count: number): number => {
    let total = count;
    for (let byte = count === 15 ? 255 : 0; byte === 255; total += byte) byte = block[at++];
    return total;
  };
  while (at < block.length) {
    const token = block[at++];
    const literalCount = extended(token >> 4);
    if (!(at + literalCount <= block.length && to + literalCount <= output.length))
      throw new Error('an LZ4 block is cut short');
    for (const end = at + literalCount; at < end; ) output[to++] = block[at++];
    if (at === block.length) break;
    const distance = block.readUInt16LE(at);
    at += 2;
    const end = to + extended(token & 15) + 4;
    if (distance === 0 || distance > to || !(end <= output.length))
      throw new Error('an LZ4 block refers outside itself');
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}
