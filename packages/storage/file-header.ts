/**
 * How every stored file starts. The version is written twice so that damage is not mistaken for a newer format.
 *
 *     4 letters | u16 format version | u16 its complement | u32 CRC-32 of what the header covers, which follows it
 */
import { crc32 } from 'node:zlib';
import { bufferOf, type FileId, newerFormat } from '../core/index.ts';
import { damaged } from './file-source.ts';

export const HEADER_BYTES = 12;

export interface FileFormat {
  readonly name: string;
  readonly magic: string;
  readonly version: number;
}

/** Fills in the header at the start of `covered`. */
export function writeHeader(covered: Uint8Array, { magic, version }: FileFormat): void {
  const header = bufferOf(covered);
  header.write(magic, 'latin1');
  header.writeUInt16LE(version, 4);
  header.writeUInt16LE(version ^ 0xffff, 6);
  header.writeUInt32LE(crc32(covered.subarray(HEADER_BYTES)), 8);
}

export function checkFormat(start: Uint8Array, format: FileFormat, file: FileId): void {
  const header = bufferOf(start);
  if (header.length < HEADER_BYTES || header.toString('latin1', 0, 4) !== format.magic) {
    throw damaged(file, `it does not start as a ${format.name} does`);
  }
  const version = header.readUInt16LE(4);
  if (version === 0 || header.readUInt16LE(6) !== (version ^ 0xffff)) throw damaged(file, 'its version is garbled');
  if (version > format.version) throw newerFormat(`the ${format.name} ${file}`, version, format.version);
}

export function checkCovered(covered: Uint8Array, file: FileId): void {
  if (bufferOf(covered).readUInt32LE(8) !== crc32(covered.subarray(HEADER_BYTES))) {
    throw damaged(file, 'its checksum does not match');
  }
}

/** A file whose header covers all of it. */
export function sealFile(body: Uint8Array, format: FileFormat): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES + body.length);
  bytes.set(body, HEADER_BYTES);
  writeHeader(bytes, format);
  return bytes;
}

/** The verified body of such a file. */
export function unsealFile(bytes: Uint8Array, format: FileFormat, file: FileId): Uint8Array {
  checkFormat(bytes, format, file);
  checkCovered(bytes, file);
  return bytes.subarray(HEADER_BYTES);
}
