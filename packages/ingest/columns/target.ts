import {
  LIMITS,
  type SizeLimit,
  SlicebaseError,
  SqlState,
  type SqlType,
  sameType,
  type TableColumn,
  type TableSchema,
  typeName,
} from '../../core/index.ts';
import { badFile, badOption, shown, tooManyColumns } from '../messages.ts';
import type { ReadContext, Source } from '../source.ts';
import { widens } from '../typed/cast.ts';
import { ColumnProfile } from './column-profile.ts';
import { folded, listed, tidyName } from './names.ts';

/** A column of the load, which gathers the columns of that name from every file. */
export interface Target {
  readonly name: string;
  /** From the table or from `--type`. */
  readonly declared: SqlType | undefined;
  readonly notNull: boolean;
  readonly sizeLimit: SizeLimit | undefined;
  readonly profile: ColumnProfile;
  /** Its position in each source that has it. */
  readonly positions: Map<Source, number>;
}

/** The load's columns: those of all the files, in order of appearance. On an append each must be in the table. */
export class Targets {
  readonly all: Target[] = [];
  private readonly bySource = new Map<Source, Target[]>();
  private readonly byKey = new Map<string, Target>();
  private readonly table: TableSchema | undefined;
  /** By their folded names, and by their exact ones. */
  private readonly tableColumns: ReadonlyMap<string, TableColumn>;
  private readonly context: ReadContext;
  private readonly flagged = new Map<string, SqlType>();

  constructor(table: TableSchema | undefined, context: ReadContext) {
    const columns = table?.columns ?? [];
    this.table = table;
    this.tableColumns = new Map(
      [folded, String].flatMap((spelt) => columns.map((column) => [spelt(column.name), column] as const)),
    );
    this.context = context;
    for (const [name, type] of context.options.types ?? []) {
      if (this.flagged.has(this.keyOf(name))) throw badOption(`--type names column ${shown(name)} twice.`);
      this.flagged.set(this.keyOf(name), type);
    }
  }

  /** The target of each of the source's columns, including those that it has found since the last call. */
  of(source: Source): readonly Target[] {
    const targets = this.bySource.get(source) ?? [];
    this.bySource.set(source, targets);
    while (targets.length < source.columns.length) {
      const name = this.nameFor(source, targets.length);
      const target = this.byKey.get(this.keyOf(name)) ?? this.add(name);
      target.positions.set(source, targets.length);
      targets.push(target);
      if (!isUnnamed(target)) this.checkInTable(target);
    }
    return targets;
  }

  /** After the first pass: those to load. A column with neither a name nor a value is only a stray delimiter. */
  settle(filled: ReadonlySet<Target>): Target[] {
    const targets = this.all.filter((target) => filled.has(target) || !isUnnamed(target));
    const [{ file }] = this.bySource.keys();
    if (targets.length === 0) throw badFile(`${file.name} has no columns.`);
    if (targets.length > LIMITS.tableColumns) throw tooManyColumns(file.name, LIMITS.tableColumns);
    const names = targets.map(({ name }) => name);
    for (const [name] of this.context.options.types ?? []) {
      if (this.byKey.has(this.keyOf(name))) continue;
      throw new SlicebaseError(
        SqlState.undefinedColumn,
        `--type names column ${shown(name)}, but the columns are ${listed(names)}.`,
      );
    }
    for (const target of targets.filter(isUnnamed)) {
      this.checkInTable(target);
      const [[source, position]] = target.positions;
      this.context.notices.add(
        `${source.file.name}: column ${position + 1} has no name, and is called ${shown(target.name)}.`,
      );
    }
    for (const source of this.bySource.keys())
      this.noteAbsent(source, this.table?.columns.map(({ name }) => name) ?? names);
    return targets;
  }

  private noteAbsent(source: Source, names: readonly string[]): void {
    const absent = names.filter((name) => !this.byKey.get(this.keyOf(name))?.positions.has(source));
    const filler = this.table ? 'NULL there, or the default' : 'NULL there';
    if (absent.length > 0)
      this.context.notices.add(`${source.file.name} has no column ${listed(absent)}; its rows have ${filler}.`);
  }

  private nameFor(source: Source, position: number): string {
    const { file, columns, positional } = source;
    if (positional && this.table) {
      if (columns.length === this.table.columns.length) return this.table.columns[position].name;
      throw badFile(
        `${file.name} has no header to match by, and it has ${columns.length} columns where the table has ${this.table.columns.length}.`,
      );
    }
    const written = columns[position].name;
    const given = this.tableColumns.has(written) ? written : tidyName(written, position);
    const isTaken = (name: string): boolean => this.byKey.get(this.keyOf(name))?.positions.has(source) ?? false;
    if (!isTaken(given)) return given;
    const spokenFor = new Set(columns.map(({ name }) => folded(name)));
    let name = given;
    for (let suffix = 2; isTaken(name) || spokenFor.has(folded(name)); suffix++) name = `${given}_${suffix}`;
    this.context.notices.add(
      `${file.name}: column ${position + 1} repeats the name ${shown(given)}, and is called ${shown(name)}.`,
    );
    return name;
  }

  private add(name: string): Target {
    const column = this.columnNamed(name);
    const flagged = this.flagged.get(this.keyOf(name));
    if (flagged?.kind === 'interval') throw badOption('--type: no column can be an interval.');
    if (column && flagged && !sameType(flagged, column.type)) {
      throw badOption(
        `--type cannot change column ${shown(column.name)}, which is ${typeName(column.type)}. --replace makes the table anew.`,
      );
    }
    const declared = column?.type ?? flagged;
    const profile = new ColumnProfile(declared);
    const target = {
      name: column?.name ?? name,
      declared,
      notNull: column?.notNull ?? false,
      sizeLimit: column?.sizeLimit,
      profile,
      positions: new Map(),
    };
    this.byKey.set(this.keyOf(name), target);
    this.all.push(target);
    return target;
  }

  private columnNamed(name: string): TableColumn | undefined {
    return this.tableColumns.get(name) ?? this.tableColumns.get(folded(name));
  }

  private keyOf(name: string): string {
    return this.columnNamed(name)?.name ?? folded(name);
  }

  private checkInTable({ name, positions }: Target): void {
    const { table } = this;
    if (!table || this.columnNamed(name)) return;
    const [{ file, delimiter }] = positions.keys();
    const names = listed(table.columns.map((column) => column.name));
    throw new SlicebaseError(
      SqlState.undefinedColumn,
      `${file.name} has a column ${shown(name)}, and table ${shown(table.name)} does not; it has ${names}. ` +
        `Add the column with ALTER TABLE, or use --replace${delimiter ? '; or --header no if the first line is data' : ''}.`,
    );
  }
}

function isUnnamed({ positions }: Target): boolean {
  return [...positions].every(([source, at]) => source.textual && !source.positional && source.columns[at].name === '');
}

/** The type that the files themselves state for the column, if they all state one and one of those holds the rest. */
export function statedType({ positions }: Target): SqlType | undefined {
  const types = [...new Set([...positions].map(([source, position]) => source.columns[position].type))];
  return types.find((to) => to && types.every((from) => from && widens(from, to)));
}
