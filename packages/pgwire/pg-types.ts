import { NUMERIC, type SqlType } from '../core/index.ts';

/** PostgreSQL's numbers for its types. A vector has none that drivers know, and so goes as text. */
export const OID = {
  boolean: 16,
  bigint: 20,
  smallint: 21,
  integer: 23,
  text: 25,
  vector: 25,
  real: 700,
  double: 701,
  'text[]': 1009,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  numeric: 1700,
} as const;

/** name, text, unknown, char(n) and varchar. */
export const TEXT_OIDS: ReadonlySet<number> = new Set([19, OID.text, 705, 1042, 1043]);

/** Arrays of the types above. */
export const ARRAY_OIDS: ReadonlySet<number> = new Set([
  1000, 1005, 1007, 1009, 1014, 1015, 1016, 1021, 1022, 1115, 1182, 1231,
]);

const SIZE_BYTES: Partial<Record<SqlType['kind'], number>> = {
  boolean: 1,
  smallint: 2,
  integer: 4,
  bigint: 8,
  real: 4,
  double: 8,
  date: 4,
  timestamp: 8,
  interval: 16,
};

export function pgTypeOf(type: SqlType): { oid: number; sizeBytes: number; modifier: number } {
  const modifier = type.kind === 'numeric' && !type.unconstrained ? ((type.precision << 16) | type.scale) + 4 : -1;
  return { oid: OID[type.kind], sizeBytes: SIZE_BYTES[type.kind] ?? -1, modifier };
}

const DECLARED_TYPES = new Map<number, SqlType>([
  ...Object.keys(SIZE_BYTES).map((kind) => [OID[kind as SqlType['kind']], { kind } as SqlType] as const),
  [OID.timestamptz, { kind: 'timestamp' }],
  [OID.numeric, NUMERIC],
]);

/** Null leaves a parameter to take its type from where it stands. Text does too, since drivers send anything as text. */
export function declaredType(oid: number): SqlType | null {
  return DECLARED_TYPES.get(oid) ?? null;
}
