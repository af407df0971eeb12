import type { FileHandle } from 'node:fs/promises';
import { MessageHeader, Type } from 'apache-arrow';
import { LIMITS } from '../../core/index.ts';
import { readAt } from '../input/input-file.ts';
import { FlatTable } from './flat-table.ts';

const CONTINUATION = -1;
const [BLOCK_BYTES, NODE_BYTES, REGION_BYTES] = [24, 16, 16];

/**
 * Checks the lengths in an Arrow file's metadata. The library trusts them: one wrong byte can make it loop until
 * memory runs out, or pad a short column with NULLs.
 */
export class Verifier {
  private readonly handle: FileHandle;
  private readonly sizeBytes: number;
  /** For each column, how many nodes of a record batch describe it. */
  private nodeCounts: number[] = [];
  private fieldCount = 0;

  constructor(handle: FileHandle, sizeBytes: number) {
    this.handle = handle;
    this.sizeBytes = sizeBytes;
  }

  async stream(): Promise<void> {
    for (let position = 0; position < this.sizeBytes; ) position = await this.message(position);
  }

  async file(): Promise<void> {
    const tail = await this.read(this.sizeBytes - 10, 10);
    if (tail.toString('latin1', 4) !== 'ARROW1') throw new Error('its footer is missing');
    const footer = new FlatTable(await this.read(this.sizeBytes - 10 - tail.readUInt32LE(), tail.readUInt32LE()));
    this.schema(footer.table(1));
    checkPairs(footer.tables(4));
    for (const blocks of [footer.vector(2, BLOCK_BYTES), footer.vector(3, BLOCK_BYTES)]) {
      for (let at = 0; at < blocks.length; at += BLOCK_BYTES) await this.message(Number(blocks.readBigUInt64LE(at)));
    }
  }

  /** Returns where the next one starts. */
  private async message(position: number): Promise<number> {
    const lengthAt = (await this.read(position, 4)).readInt32LE() === CONTINUATION ? position + 4 : position;
    const metadataBytes = (await this.read(lengthAt, 4)).readUInt32LE();
    if (metadataBytes === 0) {
      if (lengthAt + 4 < this.sizeBytes) throw new Error('it goes on after its end');
      return this.sizeBytes;
    }
    const message = new FlatTable(await this.read(lengthAt + 4, metadataBytes));
    const [kind, header, bodyBytes] = [message.byte(1), message.table(2), message.long(3)];
    checkPairs(message.tables(4));
    if (kind === MessageHeader.Schema) this.schema(header);
    else if (kind === MessageHeader.RecordBatch) checkBatch(header, bodyBytes, this.nodeCounts);
    else if (kind === MessageHeader.DictionaryBatch) checkBatch(header?.table(1), bodyBytes, [1]);
    else throw new Error('it holds something other than a table');
    const end = lengthAt + 4 + metadataBytes + bodyBytes;
    if (end > this.sizeBytes) throw new Error('it ends too soon');
    return end;
  }

  private schema(schema: FlatTable | undefined): void {
    if (!schema || this.fieldCount > 0) throw new Error('it does not have one schema');
    if (schema.byte(0) !== 0) throw new Error('it is big-endian');
    checkPairs(schema.tables(2));
    this.nodeCounts = schema.tables(1).map((field) => this.field(field, 0));
  }

  private field(field: FlatTable, depth: number): number {
    if (depth > LIMITS.nestingDepth || ++this.fieldCount > 16 * LIMITS.tableColumns)
      throw new Error('its schema is too large');
    field.vector(0, 1);
    if (field.byte(2) === Type.Timestamp) field.table(3)?.vector(1, 1);
    if (field.byte(2) === Type.Union) field.table(3)?.vector(1, 4);
    checkPairs(field.tables(6));
    const childNodes = field.tables(5).reduce((total, child) => total + this.field(child, depth + 1), 0);
    return field.table(4) ? 1 : 1 + childNodes;
  }

  private read(position: number, sizeBytes: number): Promise<Buffer> {
    if (position < 0 || position + sizeBytes > this.sizeBytes) throw new Error('it ends too soon');
    return readAt(this.handle, position, sizeBytes);
  }
}

function checkPairs(pairs: readonly FlatTable[]): void {
  for (const pair of pairs) for (const field of [0, 1]) pair.vector(field, 1);
}

function checkBatch(batch: FlatTable | undefined, bodyBytes: number, nodeCounts: readonly number[]): void {
  if (!batch) throw new Error('a message is empty');
  const nodes = batch.vector(1, NODE_BYTES);
  let node = 0;
  for (const count of nodeCounts) {
    if (Number(nodes.readBigUInt64LE(node * NODE_BYTES)) !== batch.long(0))
      throw new Error('a column has the wrong length');
    node += count;
  }
  const regions = batch.vector(2, REGION_BYTES);
  for (let at = 0; at < regions.length; at += REGION_BYTES) {
    if (regions.readBigUInt64LE(at) + regions.readBigUInt64LE(at + 8) > bodyBytes)
      throw new Error('a buffer runs past its batch');
  }
  const counts = batch.vector(4, 8);
  for (let at = 0; at < counts.length; at += 8) {
    if (counts.readBigUInt64LE(at) > regions.length / REGION_BYTES) throw new Error('a column lacks its buffers');
  }
}
