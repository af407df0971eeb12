import {
  LIMITS,
  SlicebaseError,
  SqlState,
  type SqlType,
  sameType,
  type TableSchema,
  typeName,
} from '../../core/index.ts';
import { badOption, shown, tooManyColumns } from '../messages.ts';
import type { ReadContext, Source } from '../source.ts';
import { widens } from '../typed/cast.ts';
import { ColumnProfile } from './column-profile.ts';

/** A column of the load, which gathers the columns of that name from every file. */
export interface Target {
  readonly name: string;
  /** From the table or from `--type`. */
  readonly declared: SqlType | undefined;
  readonly notNull: boolean;
  readonly profile: ColumnProfile;
  /** Its position in each source that has it. */
  readonly positions: Map<Source, number>;
}

/** Names are the same whatever their case, or the way that their accents are stored. */
const keyOf = (name: string): string => name.normalize().toLowerCase();

/** The load's columns: the table's on an append, and otherwise those of all the files, in order of appearance. */
export class Targets {
  readonly all: Target[] = [];
  private readonly bySource = new Map<Source, Target[]>();
  private readonly byKey = new Map<string, Target>();
  private readonly table: TableSchema | undefined;
  private readonly context: ReadContext;
  private readonly flagged: ReadonlyMap<string, SqlType>;

  constructor(table: TableSchema | undefined, context: ReadContext) {
    this.table = table;
    this.context = context;
    this.flagged = new Map([...(context.options.types ?? [])].map(([name, type]) => [keyOf(name), type]));
  }

  /** The target of each of the source's columns, including those that it has found since the last call. */
  of(source: Source): readonly Target[] {
    const targets = this.bySource.get(source) ?? [];
    this.bySource.set(source, targets);
    if (source.positional && this.table && source.columns.length !== this.table.columns.length) {
      const counts = `it has ${source.columns.length} columns and the table has ${this.table.columns.length}`;
      throw new SlicebaseError(SqlState.badFileFormat, `${source.file.name} has no header to match by, and ${counts}.`);
    }
    while (targets.length < source.columns.length) {
      const target = this.targetNamed(this.nameFor(source, targets.length), source);
      target.positions.set(source, targets.length);
      targets.push(target);
    }
    return targets;
  }

  /** After the first pass: those to load. A column with neither a name nor a value is only a stray delimiter. */
  settle(isFilled: (target: Target) => boolean): Target[] {
    const { table, context } = this;
    for (const name of context.options.types?.keys() ?? []) {
      if (this.byKey.has(keyOf(name))) continue;
      const names = this.all.slice(0, 20).map((target) => shown(target.name));
      throw new SlicebaseError(
        SqlState.undefinedColumn,
        `--type names column ${shown(name)}, but the columns are ${names.join(', ')}.`,
      );
    }
    const targets = this.all.filter((target) => isFilled(target) || !this.isUnnamed(target));
    for (const target of targets) {
      const [[source, position]] = target.positions;
      if (this.isUnnamed(target))
        context.notices.add(
          `${source.file.name}: column ${position + 1} has no name, and is called ${shown(target.name)}.`,
        );
      if (table && !this.columnNamed(target.name)) throw this.unknownColumn(target.name, source, table);
    }
    if (targets.length > LIMITS.tableColumns)
      throw tooManyColumns([...this.bySource.keys()][0].file.name, LIMITS.tableColumns);
    for (const source of this.bySource.keys()) {
      const wanted = table ? table.columns.map(({ name }) => name) : targets.map(({ name }) => name);
      const absent = wanted.filter((name) => !this.byKey.get(keyOf(name))?.positions.has(source));
      if (absent.length === 0) continue;
      const names = absent.slice(0, 10).map(shown).join(', ') + (absent.length > 10 ? ', …' : '');
      context.notices.add(
        `${source.file.name} has no column ${names}; its rows have NULL there${table ? ', or the default' : ''}.`,
      );
    }
    return targets;
  }

  isUnnamed({ positions }: Target): boolean {
    return [...positions].every(
      ([source, position]) => !source.positional && source.columns[position].name.trim() === '',
    );
  }

  private nameFor(source: Source, position: number): string {
    if (source.positional && this.table) return this.table.columns[position].name;
    const given = source.columns[position].name.replace(/\s+/g, ' ').trim() || `column${position + 1}`;
    const exact = this.table?.columns.some(({ name }) => name === source.columns[position].name);
    const isTaken = (name: string): boolean => this.byKey.get(keyOf(name))?.positions.has(source) ?? false;
    if (exact && !isTaken(source.columns[position].name)) return source.columns[position].name;
    if (!isTaken(given)) return given;
    let name = given;
    const isSpokenFor = (): boolean =>
      isTaken(name) || source.columns.some((column) => keyOf(column.name) === keyOf(name));
    for (let suffix = 2; isSpokenFor(); suffix++) name = `${given}_${suffix}`;
    this.context.notices.add(
      `${source.file.name}: column ${position + 1} repeats the name ${shown(given)}, and is called ${shown(name)}.`,
    );
    return name;
  }

  private targetNamed(name: string, source: Source): Target {
    const key = keyOf(name);
    const known = this.byKey.get(key);
    if (known) return known;
    const column = this.columnNamed(name);
    const flagged = this.flagged.get(key);
    if (this.table && !column && !/^column\d+$/.test(name)) throw this.unknownColumn(name, source, this.table);
    if (column && flagged && !sameType(flagged, column.type)) {
      throw badOption(
        `--type cannot change column ${shown(column.name)}, which is ${typeName(column.type)}. --replace makes the table anew.`,
      );
    }
    if (flagged?.kind === 'interval') throw badOption('--type: no column can be an interval.');
    const declared = column?.type ?? flagged;
    const profile = new ColumnProfile(declared);
    const target = {
      name: column?.name ?? name,
      declared,
      notNull: column?.notNull ?? false,
      profile,
      positions: new Map(),
    };
    this.byKey.set(key, target);
    this.all.push(target);
    return target;
  }

  private columnNamed(name: string): TableSchema['columns'][number] | undefined {
    const columns = this.table?.columns ?? [];
    return (
      columns.find((column) => column.name === name) ?? columns.find((column) => keyOf(column.name) === keyOf(name))
    );
  }

  private unknownColumn(name: string, source: Source, table: TableSchema): SlicebaseError {
    const names = table.columns.slice(0, 20).map((column) => shown(column.name));
    return new SlicebaseError(
      SqlState.undefinedColumn,
      `${source.file.name} has a column ${shown(name)}, and table ${shown(table.name)} does not; it has ${names.join(', ')}. ` +
        `Add the column with ALTER TABLE, or use --replace${source.delimiter ? '; or --header no if the first line is data' : ''}.`,
    );
  }
}

/** The type that the files themselves state for the column, if they all state one and one of those holds the rest. */
export function statedType({ positions }: Target): SqlType | undefined {
  const types = [...positions].map(([source, position]) => source.columns[position].type);
  return types.find((to) => to && types.every((from) => from && widens(from, to)));
}
