import type { Column, SqlType } from '../../core/index.ts';
import type { Address } from '../../kernels/index.ts';
import { Section } from '../pack/descriptor.ts';
import type { ColumnBlock } from './column-block.ts';
import type { Rows } from './rows.ts';

/** What every encoding has: a column within one reader, and the way back from its slices to its values. */
export abstract class EncodedColumn {
  readonly type: SqlType;
  readonly nullCount: number;

  constructor(protected readonly block: ColumnBlock) {
    this.type = block.descriptor.type;
    this.nullCount = block.descriptor.nullCount;
  }

  notNull(): Address | null {
    return this.nullCount === 0 ? null : this.block.slice(Section.notNull);
  }

  derived(name: string, sizeBytes: number, fill: (address: Address) => void): Address {
    return this.block.derived(`derived ${name}`, sizeBytes, fill);
  }

  /** Runs within a scratch scope. */
  abstract decode(rows: Rows, nulls: Uint8Array | null): Column;
}
