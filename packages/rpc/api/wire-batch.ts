import type { MessageTypeDefinition } from '@grpc/proto-loader';
import { asError, type Batch, type Field, SlicebaseError, sliceBatch } from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { loadPackage } from '../service.ts';
import { decodeColumn } from './decode-column.ts';
import { encodeColumn, encodedBytes } from './encode-column.ts';
import { malformed } from './malformed.ts';
import { PIECE_BYTES, PieceJoiner, piecesOf } from './pieces.ts';

const LARGEST_BATCH_BYTES = 3 * PIECE_BYTES;

type BatchStep = { readonly batch: v1.Batch } | { readonly batchPiece: v1.Piece };

function batchMessage(): MessageTypeDefinition<v1.Batch, v1.Batch__Output> {
  return loadPackage('slicebase.v1')['slicebase.v1.Batch'] as MessageTypeDefinition<v1.Batch, v1.Batch__Output>;
}

/** Cuts a batch between rows into messages that any client accepts. A row too large even alone goes in pieces. */
export function* encodeBatch(batch: Batch): Iterable<BatchStep> {
  const { rowCount } = batch;
  if (rowCount === 0) return;
  const wire = { rowCount, columns: batch.columns.map(encodeColumn) };
  const sizeBytes = wire.columns.reduce((total, column) => total + encodedBytes(column), 0);
  if (sizeBytes <= LARGEST_BATCH_BYTES) {
    yield { batch: wire };
  } else if (rowCount === 1) {
    for (const batchPiece of piecesOf(batchMessage().serialize(wire))) yield { batchPiece };
  } else {
    const step = Math.ceil((rowCount * PIECE_BYTES) / sizeBytes);
    for (let start = 0; start < rowCount; start += step) yield* encodeBatch(sliceBatch(batch, start, start + step));
  }
}

/** Undoes `encodeBatch`, for one stream. */
export class BatchDecoder {
  readonly #joiner = new PieceJoiner();

  constructor(private readonly fields: readonly Field[]) {}

  /** Null while a batch's pieces are still coming. */
  add(step: { batch?: v1.Batch__Output | null; batchPiece?: v1.Piece__Output | null }): Batch | null {
    if (step.batch) {
      this.checkIdle();
      return this.#decode(step.batch);
    }
    const bytes = this.#joiner.add(step.batchPiece);
    return bytes && this.#decode(parseBatch(bytes));
  }

  checkIdle(): void {
    this.#joiner.checkIdle();
  }

  #decode({ rowCount, columns }: v1.Batch__Output): Batch {
    if (columns.length !== this.fields.length) {
      throw malformed(`a batch has ${columns.length} columns, but ${this.fields.length} fields were declared`);
    }
    const decoded = this.fields.map(({ name, type }, index) => {
      try {
        return decodeColumn(type, rowCount, columns[index]);
      } catch (thrown) {
        const { code, message } = asError(thrown);
        throw new SlicebaseError(code, `column "${name}": ${message}`);
      }
    });
    return { rowCount, columns: decoded };
  }
}

function parseBatch(bytes: Buffer): v1.Batch__Output {
  try {
    return batchMessage().deserialize(bytes);
  } catch (error) {
    throw malformed(`the pieces do not make a Batch: ${(error as Error).message}`);
  }
}
