// Loops between a verbatim chunk of 65,536 rows and the compressed forms: u16 rows, or u16 pairs of start and length - 1.
import { maskSetRange } from './masks';

const CHUNK_BYTES: usize = 8192;

@inline function setRow(words: usize, row: u32): void {
  store<u8>(words + (row >> 3), <u32>load<u8>(words + (row >> 3)) | (1 << (row & 7)));
}

export function chunkAddArray(words: usize, rows: usize, count: usize): void {
  // Neighbouring rows often share a byte, so four distant cursors keep one store from waiting on the last.
  const quarter = (count >> 2) << 1;
  for (let at = rows, end = rows + quarter; at < end; at += 2) {
    setRow(words, load<u16>(at));
    setRow(words, load<u16>(at + quarter));
    setRow(words, load<u16>(at + 2 * quarter));
    setRow(words, load<u16>(at + 3 * quarter));
  }
  for (let at = rows + 4 * quarter; at < rows + 2 * count; at += 2) setRow(words, load<u16>(at));
}

export function chunkAddRuns(words: usize, runs: usize, runCount: usize): void {
  for (const end = runs + 4 * runCount; runs < end; runs += 4) {
    const start = <u32>load<u16>(runs);
    maskSetRange(words, start, start + <u32>load<u16>(runs, 2) + 1);
  }
}

export function chunkFilterArray(out: usize, rows: usize, count: usize, words: usize, wanted: u32): u32 {
  let kept: usize = 0;
  for (const end = rows + 2 * count; rows < end; rows += 2) {
    const row = <u32>load<u16>(rows);
    store<u16>(out + 2 * kept, row);
    kept += <usize>(((<u32>load<u8>(words + (row >> 3)) >> (row & 7)) & 1) == wanted);
  }
  return <u32>kept;
}

export function chunkToArray(out: usize, words: usize): void {
  for (let i: usize = 0; i < CHUNK_BYTES; i += 8) {
    for (let word = load<u64>(words + i); word != 0; word &= word - 1) {
      store<u16>(out, (<u32>i << 3) + <u32>ctz(word));
      out += 2;
    }
  }
}

export function chunkToRuns(out: usize, words: usize): void {
  let carry: u64 = 0;
  let start: u32 = 0;
  for (let i: usize = 0; i < CHUNK_BYTES; i += 8) {
    const word = load<u64>(words + i);
    for (let edges = word ^ ((word << 1) | carry); edges != 0; edges &= edges - 1) {
      const row = (<u32>i << 3) + <u32>ctz(edges);
      if ((word >> ctz(edges)) & 1) start = row;
      else {
        store<u32>(out, start | ((row - start - 1) << 16));
        out += 4;
      }
    }
    carry = word >> 63;
  }
  if (carry) store<u32>(out, start | ((0xffff - start) << 16));
}
