import type { ColumnRef, Node } from 'libpg-query';
import { type AggregateCall, columnRef, constant, type Expr, INTEGER, SqlState } from '../../../core/index.ts';
import { aggregate, project, type Relation, union } from '../../relation.ts';
import { sameExpr } from '../../rewrite.ts';
import { sameNode } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';
import type { Scope, ScopeColumn } from '../scope.ts';

/** `node` is how the key was written, unless it came from a `*`. */
export interface GroupKey {
  readonly expr: Expr;
  readonly node?: Node;
}

type Slot = Pick<Expr, 'type'> &
  (
    | ({ readonly kind: 'key' } & GroupKey)
    | { readonly kind: 'aggregate'; readonly call: AggregateCall }
    /** `grouping()`: a bit for each of these slots, set where a grouping set leaves it out. */
    | { readonly kind: 'bits'; readonly slots: readonly number[] }
  );

/** The columns of a grouped query: its keys, and whatever else its expressions turn out to need. */
export class Grouping {
  private readonly slots: Slot[] = [];
  /** Each grouping set's keys, by slot. */
  private readonly sets: Set<number>[];
  private readonly computedKeys: { readonly node: Node; readonly slot: number }[];

  constructor(
    private readonly source: Source,
    private readonly scope: Scope,
    sets: readonly (readonly GroupKey[])[],
    distinctSets: boolean,
  ) {
    this.sets = sets.map((keys) => new Set(keys.map((key) => this.addKey(key))));
    if (distinctSets) this.sets = [...new Map(this.sets.map((set) => [[...set].sort().join(), set])).values()];
    this.computedKeys = [...new Set(sets.flat())].flatMap(({ node, expr }) =>
      node && !('ColumnRef' in node) && !('A_Const' in node) ? [{ node, slot: this.keySlot(expr) }] : [],
    );
  }

  /** The key that is written as `node` is, if there is one. Bare columns go through `column`. */
  keyFor(node: Node): Expr | undefined {
    const sameColumn = (a: ColumnRef, b: ColumnRef): boolean => this.scope.find(a) === this.scope.find(b);
    const key = this.computedKeys.find((candidate) => sameNode(candidate.node, node, sameColumn));
    return key && this.reference(key.slot);
  }

  column(column: ScopeColumn, location: number | undefined): Expr {
    const slot = this.keySlot(column.expr);
    if (slot >= 0) return this.reference(slot);
    if (!this.isFixedByKey(column)) {
      const message = `column "${column.name}" must appear in the GROUP BY clause or be used in an aggregate function`;
      throw this.source.error(SqlState.groupingError, message, location);
    }
    const added = this.addKey(column);
    for (const set of this.sets) set.add(added);
    return this.reference(added);
  }

  aggregate(call: AggregateCall): Expr {
    const known = this.slots.findIndex((slot) => slot.kind === 'aggregate' && sameCall(slot.call, call));
    return this.reference(known >= 0 ? known : this.slots.push({ kind: 'aggregate', type: call.type, call }) - 1);
  }

  groupingBits(args: readonly Node[], location: number | undefined): Expr {
    const slots = args.map((arg) => {
      const column = 'ColumnRef' in arg ? this.scope.find(arg.ColumnRef) : undefined;
      const key = this.keyFor(arg);
      return column ? this.keySlot(column.expr) : key?.kind === 'column' ? key.index : -1;
    });
    if (slots.includes(-1) || slots.length > 31) {
      throw this.source.error(SqlState.groupingError, 'grouping() takes up to 31 keys of the GROUP BY', location);
    }
    const known = this.slots.findIndex((slot) => slot.kind === 'bits' && slot.slots.join() === slots.join());
    return this.reference(known >= 0 ? known : this.slots.push({ kind: 'bits', type: INTEGER, slots }) - 1);
  }

  /** A column for each slot. Each grouping set is an aggregate of its own, so that each can run on the slices. */
  relation(input: Relation): Relation {
    const calls = this.slots.flatMap((slot) => (slot.kind === 'aggregate' ? [slot.call] : []));
    const ofSet = (set: ReadonlySet<number>): Relation => {
      const members = [...set];
      const keys = members.map((slot) => (this.slots[slot] as GroupKey).expr);
      const outputs = this.slots.map((slot, index) => {
        if (slot.kind === 'aggregate') return columnRef(slot.type, keys.length + calls.indexOf(slot.call));
        if (slot.kind === 'key') {
          return set.has(index) ? columnRef(slot.type, members.indexOf(index)) : constant(slot.type, null);
        }
        return constant(INTEGER, BigInt(slot.slots.reduce((bits, key) => bits * 2 + Number(!set.has(key)), 0)));
      });
      return project(aggregate(input, keys, calls), outputs);
    };
    return union(this.sets.map(ofSet));
  }

  private keySlot(expr: Expr): number {
    return this.slots.findIndex((slot) => slot.kind === 'key' && sameExpr(slot.expr, expr));
  }

  private addKey({ expr }: GroupKey): number {
    const known = this.keySlot(expr);
    return known >= 0 ? known : this.slots.push({ kind: 'key', type: expr.type, expr }) - 1;
  }

  private reference(slot: number): Expr {
    return columnRef(this.slots[slot].type, slot);
  }

  /** Grouping by a table's primary key fixes its other columns too. */
  private isFixedByKey({ range }: ScopeColumn): boolean {
    const key = this.scope.columns.filter((column) => column.range === range && column.inPrimaryKey);
    return key.length > 0 && key.every(({ expr }) => this.sets.every((set) => set.has(this.keySlot(expr))));
  }
}

function sameCall(a: AggregateCall, b: AggregateCall): boolean {
  const same = (x: Expr | null, y: Expr | null): boolean => (x && y ? sameExpr(x, y) : x === y);
  return (
    a.name === b.name &&
    a.distinct === b.distinct &&
    a.within?.fraction === b.within?.fraction &&
    a.within?.separator === b.within?.separator &&
    a.within?.descending === b.within?.descending &&
    same(a.operand, b.operand) &&
    same(a.filter, b.filter)
  );
}
