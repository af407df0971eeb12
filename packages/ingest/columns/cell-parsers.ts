import {
  checkRange,
  exactRange,
  isFloat,
  joinTimestamp,
  parseValue,
  SlicebaseError,
  SqlState,
  type SqlType,
  scaleOf,
  typeName,
  type Value,
  vectorOf,
} from '../../core/index.ts';
import { type Cursor, Kind } from '../cells/cells.ts';
import { isNumberList, isTextList, jsonList } from '../cells/json-list.ts';
import { MomentReader } from '../cells/moment-reader.ts';
import { NumberReader, POINT } from '../cells/number-reader.ts';
import { booleanWord } from '../cells/words.ts';
import type { Reading } from './decide.ts';

/** Why a value does not fit its column, as words that follow the value. */
export class Misfit {
  readonly code: string;
  readonly reason: string;
  /** A type that might hold it. */
  readonly wider: string;

  constructor(code: string, reason: string, wider = 'text') {
    this.code = code;
    this.reason = reason;
    this.wider = wider;
  }
}

/** Gives a float, or an exact type's whole number, which is a bigint only beyond 2^53. */
export interface ScalarParser {
  /** The first whole number that a float could not hold exactly. */
  readonly rounded?: string;
  parse(cursor: Cursor): number | bigint | Misfit;
}

export function scalarParser(reading: Reading): ScalarParser {
  const { kind } = reading.type;
  if (kind === 'boolean') return new BooleanParser();
  if (kind === 'date' || kind === 'timestamp') return new MomentParser(reading);
  return isFloat(reading.type) ? new FloatParser(reading) : new ExactParser(reading);
}

const NOT_A_NUMBER = new Misfit(SqlState.invalidTextRepresentation, 'is not a number');

function outOfRange(type: SqlType, wider: string): Misfit {
  return new Misfit(SqlState.numericValueOutOfRange, `is out of range for ${typeName(type)}`, wider);
}

class ExactParser implements ScalarParser {
  private readonly reader = new NumberReader();
  private readonly reading: Reading;
  private readonly scale: number;
  private readonly range: readonly [bigint, bigint];
  private readonly least: number;
  private readonly greatest: number;

  constructor(reading: Reading) {
    this.reading = reading;
    this.scale = scaleOf(reading.type);
    this.range = exactRange(reading.type);
    [this.least, this.greatest] = this.range.map(Number);
  }

  parse({ bytes, start, end, kind }: Cursor): number | bigint | Misfit {
    const { type, mark = POINT } = this.reading;
    if (!this.reader.read(bytes, start, end, kind === Kind.native ? POINT : mark)) return NOT_A_NUMBER;
    const value = this.reader.scaled(this.scale);
    if (typeof value === 'number' && value >= this.least && value <= this.greatest) return value;
    if (value !== undefined)
      return value >= this.range[0] && value <= this.range[1] ? value : outOfRange(type, 'numeric');
    if (this.reader.special !== undefined) return outOfRange(type, 'float');
    const reason = type.kind === 'numeric' ? `has more decimals than ${typeName(type)} keeps` : 'is not an integer';
    return new Misfit(SqlState.invalidTextRepresentation, reason, 'numeric');
  }
}

class FloatParser implements ScalarParser {
  rounded: string | undefined;
  private readonly reader = new NumberReader();
  private readonly reading: Reading;

  constructor(reading: Reading) {
    this.reading = reading;
  }

  parse({ bytes, start, end, kind }: Cursor): number | Misfit {
    const { reader } = this;
    const { type, mark = POINT } = this.reading;
    if (!reader.read(bytes, start, end, kind === Kind.native ? POINT : mark)) return NOT_A_NUMBER;
    const value = type.kind === 'real' ? Math.fround(reader.float()) : reader.float();
    const lost = !Number.isFinite(value) || (value === 0 && reader.digitCount > 0);
    if (reader.special !== undefined) return value;
    if (lost) return outOfRange(type, 'text');
    if (reader.scale === 0 && reader.digitCount > 7 && BigInt(value) !== BigInt(reader.scaled(0) ?? 0))
      this.rounded ??= bytes.toString('utf8', start, end);
    return value;
  }
}

const DAY_MICROS = 86_400_000_000;

class MomentParser implements ScalarParser {
  private readonly reader = new MomentReader();
  private readonly reading: Reading;

  constructor(reading: Reading) {
    this.reading = reading;
  }

  parse(cursor: Cursor): number | bigint | Misfit {
    const { reader } = this;
    const { type, order = 'dmy' } = this.reading;
    const days = reader.read(cursor) || reader.readCompact(cursor) ? reader.days(order) : Number.NaN;
    if (Number.isNaN(days)) {
      const reason = `is not a ${type.kind}${reader.separator ? ` in the order ${order}` : ''}`;
      return new Misfit(SqlState.invalidDatetimeFormat, reason);
    }
    if (type.kind === 'date') {
      return reader.micros === 0 ? days : new Misfit(SqlState.invalidDatetimeFormat, 'has a time of day', 'timestamp');
    }
    const micros = days * DAY_MICROS + reader.micros;
    if (Math.abs(micros) < 9e15) return micros;
    return orMisfit(type, () => checkRange(type, joinTimestamp(days, reader.micros)));
  }
}

class BooleanParser implements ScalarParser {
  parse(cursor: Cursor): number | Misfit {
    const word = booleanWord(cursor);
    return word ? Number(word.value) : new Misfit(SqlState.invalidTextRepresentation, 'is not a boolean');
  }
}

/** Reads a vector or a `text[]`, written as JSON or as PostgreSQL writes it. */
export function parseList(type: SqlType, text: string): Value | Misfit {
  const items = jsonList(text);
  return orMisfit(type, () => {
    if (items && type.kind === 'vector' && isNumberList(items)) return vectorOf(items, type.dimensions);
    if (!items || type.kind === 'vector') return parseValue(type, text);
    return isTextList(items) ? items : new Misfit(SqlState.invalidTextRepresentation, 'has items that are not text');
  });
}

function orMisfit<T>(type: SqlType, read: () => T): T | Misfit {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SlicebaseError)) throw error;
    return new Misfit(error.code, `is not a ${typeName(type)} (${error.message})`);
  }
}
