import { type Field, type SqlType, typeNamed, vectorType } from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { malformed } from './malformed.ts';

const KINDS: Readonly<Record<SqlType['kind'], v1.TypeKind__Output>> = {
  boolean: 'TYPE_KIND_BOOLEAN',
  smallint: 'TYPE_KIND_SMALLINT',
  integer: 'TYPE_KIND_INTEGER',
  bigint: 'TYPE_KIND_BIGINT',
  numeric: 'TYPE_KIND_NUMERIC',
  real: 'TYPE_KIND_REAL',
  double: 'TYPE_KIND_DOUBLE',
  text: 'TYPE_KIND_TEXT',
  date: 'TYPE_KIND_DATE',
  timestamp: 'TYPE_KIND_TIMESTAMP',
  interval: 'TYPE_KIND_INTERVAL',
  'text[]': 'TYPE_KIND_TEXT_ARRAY',
  vector: 'TYPE_KIND_VECTOR',
};
const KINDS_BY_WIRE_NAME = new Map(Object.entries(KINDS).map(([kind, wire]) => [wire, kind as SqlType['kind']]));

export function encodeType(type: SqlType): v1.Type {
  return { ...type, kind: KINDS[type.kind] };
}

export function decodeType(wire: v1.Type__Output | null): SqlType {
  const kind = wire && KINDS_BY_WIRE_NAME.get(wire.kind);
  if (!wire || !kind) throw malformed('a type has no kind, or one that this version does not know');
  if (kind === 'vector') return wire.dimensions === 0 ? vectorType(0) : typeNamed(kind, [wire.dimensions]);
  if (kind !== 'numeric') return { kind };
  const type = typeNamed(kind, [wire.precision, wire.scale]);
  return wire.unconstrained && type.kind === 'numeric' ? { ...type, unconstrained: true } : type;
}

export function encodeFields(fields: readonly Field[]): v1.Field[] {
  return fields.map(({ name, type }) => ({ name, type: encodeType(type) }));
}

export function decodeFields(fields: readonly v1.Field__Output[]): Field[] {
  return fields.map(({ name, type }) => ({ name, type: decodeType(type) }));
}
