import { isAscii } from 'node:buffer';
import { bufferOf, compareText } from '../../core/index.ts';
import { u8At, u32At } from '../../kernels/index.ts';
import { Section } from '../pack/descriptor.ts';
import type { Dictionary } from '../stored-column.ts';
import type { ColumnBlock } from './column-block.ts';

/** Roughly what a string takes beside its characters, with its place in an array. */
const STRING_BYTES = 32;

interface Strings {
  readonly ends: Uint32Array;
  readonly text: Buffer;
}

/** Searched where it lies, as UTF-8: only the strings that are asked for are decoded. */
export class StoredDictionary implements Dictionary {
  private held: Strings | undefined;

  constructor(
    private readonly block: ColumnBlock,
    readonly size: number,
  ) {}

  at(code: number): string {
    const { ends, text } = this.strings();
    return text.toString('utf8', code === 0 ? 0 : ends[code - 1], ends[code]);
  }

  lowerBound(text: string): number {
    let [low, high] = [0, this.size];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareText(this.at(middle), text) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  codeOf(text: string): number {
    const code = this.lowerBound(text);
    return code < this.size && this.at(code) === text ? code : -1;
  }

  all(): readonly string[] {
    return this.block.hold('strings', (claim) => {
      const { ends, text } = this.strings();
      // Cutting up one string is several times quicker than decoding each.
      const ascii = isAscii(text) ? text.toString('latin1') : undefined;
      claim.count(this.size * STRING_BYTES + text.length * (ascii === undefined ? 2 : 1));
      const strings = new Array<string>(this.size);
      for (let code = 0, start = 0; code < ends.length; start = ends[code++]) {
        strings[code] = ascii?.slice(start, ends[code]) ?? text.toString('utf8', start, ends[code]);
      }
      return strings;
    });
  }

  /** Throws unless every code names a string. 0 always passes, since a NULL row has it. */
  checkCodes(codes: Uint32Array): void {
    const limit = Math.max(1, this.size);
    for (let i = 0; i < codes.length; i++)
      if (codes[i] >= limit) throw this.block.damaged('a code is not in the dictionary');
  }

  /** Whether so few strings are wanted that it is quicker to decode them alone than to decode and keep them all. */
  isSparse(wantedCount: number): boolean {
    return wantedCount * 32 < this.size;
  }

  private strings(): Strings {
    const { block, size } = this;
    this.held ??= block.hold(Section.dictionary, (claim) => {
      const textBytes = block.sizeOf(Section.dictionary) - 4 * size;
      if (textBytes < 0) throw block.damaged('the dictionary is cut short');
      const address = block.place(Section.dictionary, claim);
      const ends = u32At(address, size);
      block.checkEnds(ends, textBytes);
      return { ends, text: bufferOf(u8At(address + 4 * size, textBytes)) };
    });
    return this.held;
  }
}
