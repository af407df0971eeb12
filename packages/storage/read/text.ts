import { bitLength, type Column, type Value } from '../../core/index.ts';
import { type Address, maskBytes, maskKernels, scratch, setMaskRows, u32At } from '../../kernels/index.ts';
import { type DescriptorOf, Section } from '../pack/descriptor.ts';
import { clearPadding, verbatimBytes } from '../pack/slice-codec.ts';
import type { Codes, DictionaryColumn, TermsColumn } from '../stored-column.ts';
import type { ColumnBlock } from './column-block.ts';
import { StoredDictionary } from './dictionary.ts';
import { EncodedColumn } from './encoded-column.ts';
import { Rows } from './rows.ts';

/** Up to this many values have a bitmap each. */
const FEW_VALUES = 64;

const maxCodeOf = (size: number): bigint => BigInt(Math.max(0, size - 1));

export class Text extends EncodedColumn implements DictionaryColumn {
  readonly encoding = 'dictionary';
  readonly dictionary: StoredDictionary;
  readonly codes: Codes;
  readonly valueMask: DictionaryColumn['valueMask'];

  constructor(block: ColumnBlock, { size }: DescriptorOf<'dictionary'>) {
    super(block);
    this.dictionary = new StoredDictionary(block, size);
    this.codes = block.codes(Section.firstSlice, maxCodeOf(size));
    this.valueMask = size <= FEW_VALUES ? (code) => this.rowsWith(code) : null;
  }

  /** Made from at most six slices on first use, which costs less than reading it from disk would. */
  private rowsWith(code: number): Address {
    const { rowCount } = this.block.pack;
    const sizeBytes = maskBytes(rowCount);
    return this.block.derived(`value ${code}`, sizeBytes, (mask) => {
      const notNull = this.notNull();
      if (notNull === null) maskKernels.maskSetRange(mask, 0, rowCount);
      else maskKernels.maskOr(mask, mask, notNull, sizeBytes);
      for (let index = 0; index < this.codes.sliceCount; index++) {
        const narrow = (code >>> index) & 1 ? maskKernels.maskAnd : maskKernels.maskAndNot;
        narrow(mask, mask, this.codes.slice(index), sizeBytes);
      }
    });
  }

  decode(rows: Rows, nulls: Uint8Array | null): Column {
    const { type, dictionary } = this;
    const { length } = rows;
    const codes = rows.words(this.codes).slice();
    dictionary.checkCodes(codes);
    if (!dictionary.isSparse(length)) return { form: 'text', type, length, nulls, codes, dictionary: dictionary.all() };
    const strings = Array.from(codes, (code) => dictionary.at(code));
    return { form: 'text', type, length, nulls, codes: codes.map((_, index) => index), dictionary: strings };
  }
}

export class Terms extends EncodedColumn implements TermsColumn {
  readonly encoding = 'terms';
  readonly dictionary: StoredDictionary;

  constructor(
    block: ColumnBlock,
    private readonly layout: DescriptorOf<'terms'>,
  ) {
    super(block);
    this.dictionary = new StoredDictionary(block, layout.size);
  }

  termMask(code: number): Address {
    this.block.pack.counters.slicesRead++;
    return this.block.derived(`term ${code}`, maskBytes(this.block.pack.rowCount), (mask) => this.addRows(code, mask));
  }

  addTermRows(code: number, mask: Address): void {
    this.block.pack.counters.slicesRead++;
    this.addRows(code, mask);
  }

  private addRows(code: number, mask: Address): void {
    const { rowCount } = this.block.pack;
    const { size } = this.layout;
    const postings = this.postings();
    const rows = postings.subarray(size + (code === 0 ? 0 : postings[code - 1]), size + postings[code]);
    if (4 * rows.length < verbatimBytes(rowCount)) {
      if (rows.some((row) => row >= rowCount)) throw this.block.damaged('a term names a row past the last');
      setMaskRows(mask, rows);
    } else {
      // Whatever follows these words is read too, and then cleared.
      maskKernels.maskOr(mask, mask, rows.byteOffset, maskBytes(rowCount));
      clearPadding(mask, rowCount);
    }
  }

  private postings(): Uint32Array {
    const { block } = this;
    const { size } = this.layout;
    return block.hold(Section.postings, (claim) => {
      const postings = u32At(block.place(Section.postings, claim), block.sizeOf(Section.postings) >>> 2);
      block.checkEnds(postings.subarray(0, size), postings.length - size);
      return postings;
    });
  }

  /** Where each row's elements start, and where the last row's end. */
  private offsets(): Uint32Array {
    const { block } = this;
    const { rowCount } = block.pack;
    const address = block.derived('offsets', 4 * (rowCount + 1), (target) => {
      const lengths = block.codes(Section.firstSlice, BigInt(this.layout.maxLength));
      const words = new Rows({ start: 0, end: rowCount }, rowCount).words(lengths);
      const offsets = u32At(target, rowCount + 1);
      let total = 0;
      for (let row = 0; row < rowCount; row++) {
        total += words[row];
        offsets[row + 1] = total;
      }
      if (total !== this.layout.elementCount) throw block.damaged('the lengths of its arrays do not add up');
    });
    return u32At(address, rowCount + 1);
  }

  decode(rows: Rows, nulls: Uint8Array | null): Column {
    const { type, dictionary } = this;
    const offsets = scratch.scope(() => this.offsets());
    const wanted: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      for (let at = offsets[rows.at(i)]; at < offsets[rows.at(i) + 1]; at++) wanted.push(at);
    }
    const { size, maxLength, elementCount } = this.layout;
    const elements = this.block.codes(Section.firstSlice + bitLength(maxLength), maxCodeOf(size), elementCount);
    const codes = new Rows(new Uint32Array(wanted), elementCount).words(elements);
    dictionary.checkCodes(codes);
    const all = dictionary.isSparse(codes.length) ? undefined : dictionary.all();
    const values = new Array<Value>(rows.length).fill(null);
    for (let i = 0, at = 0; i < rows.length; i++) {
      const terms = new Array<string>(offsets[rows.at(i) + 1] - offsets[rows.at(i)]);
      for (let j = 0; j < terms.length; j++, at++) terms[j] = all?.[codes[at]] ?? dictionary.at(codes[at]);
      if (!nulls?.[i]) values[i] = terms;
    }
    return { form: 'boxed', type, length: rows.length, nulls, values };
  }
}
