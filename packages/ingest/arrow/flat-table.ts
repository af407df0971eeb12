/** A FlatBuffers table whose every read is checked against its buffer. Fields are known by their numbers in the schema. */
export class FlatTable {
  private readonly bytes: Buffer;
  private readonly at: number;

  /** Follows the offset that is stored at `pointer`; the root's is at 0. */
  constructor(bytes: Buffer, pointer = 0) {
    this.bytes = bytes;
    this.at = pointer + bytes.readUInt32LE(pointer);
  }

  byte(field: number): number {
    const at = this.find(field);
    return at === undefined ? 0 : this.bytes.readUInt8(at);
  }

  long(field: number): number {
    const at = this.find(field);
    return at === undefined ? 0 : Number(this.bytes.readBigUInt64LE(at));
  }

  table(field: number): FlatTable | undefined {
    const at = this.find(field);
    return at === undefined ? undefined : new FlatTable(this.bytes, at);
  }

  tables(field: number): FlatTable[] {
    const { byteOffset, length } = this.vector(field, 4);
    const start = byteOffset - this.bytes.byteOffset;
    return Array.from({ length: length / 4 }, (_, index) => new FlatTable(this.bytes, start + index * 4));
  }

  /** The bytes of a string, or of a vector of items of a fixed size. */
  vector(field: number, itemBytes: number): Buffer {
    const pointer = this.find(field);
    if (pointer === undefined) return this.bytes.subarray(0, 0);
    const start = pointer + this.bytes.readUInt32LE(pointer) + 4;
    const end = start + this.bytes.readUInt32LE(start - 4) * itemBytes;
    if (end > this.bytes.length) throw new Error('its metadata runs past its end');
    return this.bytes.subarray(start, end);
  }

  private find(field: number): number | undefined {
    const layout = this.at - this.bytes.readInt32LE(this.at);
    const slot = 4 + 2 * field;
    const offset = slot < this.bytes.readInt16LE(layout) ? this.bytes.readInt16LE(layout + slot) : 0;
    return offset === 0 ? undefined : this.at + offset;
  }
}
