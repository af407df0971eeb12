import type { Node, WindowDef } from 'libpg-query';
import {
  BIGINT,
  type Expr,
  type ExprOf,
  INTERVAL,
  type Interval,
  intervalSpan,
  type SortKey,
  SqlState,
} from '../../../core/index.ts';
import { alike, castTo, sumOf } from '../../../scalar/index.ts';
import type { Frame } from '../../relation.ts';
import type { Clause } from '../context.ts';

/** The bits of a parsed frame. */
const RANGE = 0x2;
const ROWS = 0x4;
const UNBOUNDED_START = 0x20;
const UNBOUNDED_END = 0x100;
const START_PRECEDES = 0x800;
const END_PRECEDES = 0x1000;
const EXCLUSIONS = 0x38000;

export function bindFrame(clause: Clause, over: WindowDef, order: readonly SortKey[]): Frame {
  const { frameOptions: bits = 0, startOffset, endOffset, location } = over;
  if (bits & EXCLUSIONS) throw clause.context.source.unsupported('EXCLUDE in a window frame', location);
  const count = (node: Node | undefined, precedes: number): number => {
    if (!node || bits & RANGE) return 0;
    const { value } = checkOffset(clause, castTo(clause.operand(node), BIGINT, 'implicit'));
    return Number(value) * (precedes ? -1 : 1);
  };
  const frame: Frame = {
    unit: bits & ROWS ? 'rows' : 'groups',
    start: bits & UNBOUNDED_START ? -Infinity : count(startOffset, bits & START_PRECEDES),
    end: bits & UNBOUNDED_END ? Infinity : count(endOffset, bits & END_PRECEDES),
  };
  if (!(bits & RANGE) || !(startOffset ?? endOffset)) return frame;
  if (order.length !== 1) {
    throw clause.context.source.error(SqlState.windowingError, 'RANGE with an offset needs one ORDER BY key', location);
  }
  const bounds = [
    valueAtOffset(clause, order[0], startOffset, bits & START_PRECEDES),
    valueAtOffset(clause, order[0], endOffset, bits & END_PRECEDES),
  ];
  const [key, start, end] = alike([order[0].expr, ...bounds]);
  return { ...frame, range: [key, start, end] };
}

function valueAtOffset(clause: Clause, { expr, descending }: SortKey, node: Node | undefined, precedes: number): Expr {
  if (!node) return expr;
  const written = clause.operand(node);
  const isTime = ['date', 'timestamp', 'interval'].includes(expr.type.kind);
  const offset = checkOffset(clause, isTime ? castTo(written, INTERVAL, 'implicit') : alike([expr, written])[1]);
  return sumOf([
    { negated: false, operand: expr },
    { negated: Boolean(precedes) !== descending, operand: offset },
  ]);
}

function checkOffset({ context: { source } }: Clause, offset: Expr): ExprOf<'constant'> {
  if (offset.kind !== 'constant') throw source.unsupported('a frame offset that is not a constant');
  if (offset.value === null) throw source.error(SqlState.nullValueNotAllowed, 'a frame offset must not be NULL');
  const size = offset.type.kind === 'interval' ? intervalSpan(offset.value as Interval) : offset.value;
  if (Number(size) >= 0) return offset;
  throw source.error(SqlState.invalidPrecedingOrFollowingSize, 'a frame offset must not be negative');
}
