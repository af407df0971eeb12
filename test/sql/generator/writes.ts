import type { Dice } from './dice.ts';
import { columnsOf, Expressions } from './expressions.ts';
import { DIMENSION, DIMENSION_ROWS, FACT, insertRows, LOOSE } from './schema.ts';

/** Random writes that keep every table's `id` distinct. */
export class Writes {
  private nextId = 1;

  constructor(
    private readonly dice: Dice,
    private readonly isLarge: boolean,
  ) {}

  fill(factRows: number): string[] {
    const { dice } = this;
    return [
      insertRows(dice, DIMENSION, 1, DIMENSION_ROWS),
      insertRows(dice, LOOSE, 0, 9),
      ...[0.6, 0.3, 0.1].map((share) => this.insert(Math.ceil(factRows * share))),
    ];
  }

  next(): string {
    const { dice } = this;
    const exprs = new Expressions(dice, columnsOf(FACT), !this.isLarge);
    const few = (): string => `f.id % ${dice.int(3, 9)} = ${dice.int(0, 2)} AND (${exprs.condition()})`;
    const assignment = (): string => {
      const { name, kind } = dice.pick(FACT.columns.slice(3));
      return `${name} = ${exprs.of(kind, dice.int(0, 1))}`;
    };
    return dice.oneOf(
      () => this.insert(dice.pick([1, 2, 30])),
      () => `DELETE FROM f WHERE ${few()}`,
      () => `DELETE FROM f USING e WHERE e.k = f.k AND ${few()}`,
      () => `UPDATE f SET ${assignment()} WHERE ${dice.chance(0.8) ? few() : exprs.condition()}`,
      () => `UPDATE f SET s = dim.label, n = dim.m FROM dim WHERE dim.id = f.k AND ${few()}`,
      () => `INSERT INTO f (id, k, s, n) SELECT id + ${this.takeIds(2 * DIMENSION_ROWS)}, e, label, m FROM dim`,
      () => `DELETE FROM dim WHERE id = ${dice.int(1, DIMENSION_ROWS)}`,
      () => `${insertRows(dice, DIMENSION, dice.int(1, DIMENSION_ROWS), 3)} ON CONFLICT ${this.conflictAction()}`,
    );
  }

  private conflictAction(): string {
    const update = '(id) DO UPDATE SET label = excluded.label, m = dim.m + 1';
    return this.dice.pick(['DO NOTHING', update, `${update} WHERE dim.e < excluded.e`]);
  }

  private insert(count: number): string {
    return insertRows(this.dice, FACT, this.takeIds(count), count);
  }

  private takeIds(count: number): number {
    this.nextId += count;
    return this.nextId - count;
  }
}
