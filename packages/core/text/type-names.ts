import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  INTEGER,
  INTERVAL,
  NUMERIC,
  numericType,
  REAL,
  SMALLINT,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  TIMESTAMP,
  vectorType,
} from '../data/types.ts';
import { SlicebaseError, SqlState, unsupported } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { quoted } from './invalid-text.ts';

const SPELLINGS: readonly (readonly [SqlType, ...string[]])[] = [
  [BOOLEAN, 'boolean', 'bool'],
  [SMALLINT, 'smallint', 'int2'],
  [INTEGER, 'integer', 'int', 'int4'],
  [BIGINT, 'bigint', 'int8'],
  [NUMERIC, 'numeric', 'decimal'],
  [REAL, 'real', 'float4'],
  [DOUBLE, 'double precision', 'double', 'float', 'float8'],
  [TEXT, 'text', 'varchar', 'character varying', 'bpchar', 'char', 'character', 'name'],
  [DATE, 'date'],
  [TIMESTAMP, 'timestamp', 'timestamp without time zone'],
  [INTERVAL, 'interval'],
  [vectorType(0), 'vector'],
];
const TYPES = new Map(SPELLINGS.flatMap(([type, ...names]) => names.map((name) => [name, type] as const)));
const CHOICES =
  'boolean, smallint, integer, bigint, numeric(p,s), real, double precision, text, date, timestamp, text[] or vector(n)';

const STAND_INS: readonly (readonly [RegExp, string])[] = [
  [/^(small|big)?serial[248]?$/i, 'bigint, and supply the numbers: there are no sequences'],
  [/^timestamp(tz| with time zone)$/i, 'timestamp, and write its values in UTC: there are no time zones'],
  [/^(uuid|jsonb?|xml|inet|cidr|citext|time|timetz)$/i, 'text'],
];

function within(what: string, value: number, least: number, greatest: number): number {
  if (Number.isInteger(value) && value >= least && value <= greatest) return value;
  throw new SlicebaseError(SqlState.invalidParameterValue, `${what} must be ${least} to ${greatest}, not ${value}`);
}

/** The type with this name and modifiers. A bare `vector` has 0 dimensions, which only a cast can settle. */
export function typeNamed(name: string, modifiers: readonly number[] = [], isArray = false): SqlType {
  const type = TYPES.get(name.toLowerCase());
  if (!type) {
    const choices = STAND_INS.find(([pattern]) => pattern.test(name))?.[1] ?? CHOICES;
    throw new SlicebaseError(SqlState.undefinedObject, `type ${quoted(name)} is not supported; use ${choices}`);
  }
  if (isArray && type.kind !== 'text') throw unsupported(`an array of ${name} (the one array type is text[])`);
  if (isArray && modifiers.length > 0) throw unsupported('a length for the elements of an array');
  if (isArray) return TEXT_ARRAY;
  if (modifiers.length === 0) return type;
  const [first, second = 0] = modifiers;
  if (type.kind === 'numeric' && modifiers.length <= 2) {
    const precision = within('the precision of a numeric', first, 1, LIMITS.numericDigits);
    return numericType(precision, within(`the scale of a numeric of precision ${precision}`, second, 0, precision));
  }
  if (modifiers.length === 1) {
    if (type.kind === 'vector' && first > LIMITS.vectorDimensions) {
      const message = `a vector may have at most ${LIMITS.vectorDimensions} dimensions, not ${first}`;
      throw new SlicebaseError(SqlState.programLimitExceeded, message);
    }
    if (type.kind === 'vector') return vectorType(within("a vector's dimensions", first, 1, LIMITS.vectorDimensions));
    if (type.kind === 'double') return within('the precision of a float', first, 1, 53) <= 24 ? REAL : DOUBLE;
    // The type does not keep a length or a precision. A cast applies it, and a column holds it as its `sizeLimit`.
    if (type.kind === 'text' || type.kind === 'timestamp') {
      within(`the size of a ${name}`, first, type.kind === 'text' ? 1 : 0, 2 ** 31 - 1);
      return type;
    }
  }
  throw new SlicebaseError(SqlState.syntaxError, `type ${name} does not take (${modifiers.join(',')})`);
}

/** Reads a type as SQL spells it: `numeric(8, 2)`, `text[]`, `vector(64)`. */
export function parseTypeName(text: string): SqlType {
  const tidy = text.trim().replace(/\s+/g, ' ');
  const [, name = text, modifiers, brackets] = /^([^([]+?) ?(?:\(([^)]+)\))? ?(\[\])?$/.exec(tidy) ?? [];
  const type = typeNamed(name, modifiers?.split(',').map(Number), brackets !== undefined);
  if (modifiers !== undefined && (type.kind === 'text' || type.kind === 'timestamp')) {
    const message = `a load cannot set the size in ${tidy}; write ${type.kind}, or make the table with CREATE TABLE`;
    throw new SlicebaseError(SqlState.featureNotSupported, message);
  }
  if (type.kind === 'vector' && type.dimensions === 0) {
    throw new SlicebaseError(SqlState.invalidParameterValue, 'a vector needs its dimensions, as in vector(64)');
  }
  return type;
}

/** Reads the `COLUMN=TYPE` of a load. */
export function parseColumnType(text: string): [column: string, type: SqlType] {
  const equals = text.lastIndexOf('=');
  if (equals < 1) throw new SlicebaseError(SqlState.invalidParameterValue, '--type takes COLUMN=TYPE, as in zip=text.');
  return [text.slice(0, equals).trim(), parseTypeName(text.slice(equals + 1))];
}
