import { isFloat, isInteger, type SqlType } from '../../core/index.ts';
import { type Cells, Cursor, Kind } from '../cells/cells.ts';
import { type BooleanWord, booleanWord, isMissingWord } from '../cells/words.ts';
import type { ListColumn } from '../source.ts';
import { ListProfile } from './list-profile.ts';
import { MomentProfile } from './moment-profile.ts';
import { NumberProfile } from './number-profile.ts';
import type { Sample, Sampler } from './sample.ts';

export type Family = 'number' | 'date' | 'boolean' | 'list' | 'text';

export interface Tally {
  readonly family: Family;
  count: number;
  /** How many were strings in a format that could have said otherwise. */
  stringCount: number;
  first?: Sample;
}

/** Once this many values are plain text, and they are most of the column, the rest can change nothing. */
const SETTLED_COUNT = 32;

/** The family whose conventions a column of the type needs settled, if any. */
function familyOf(type: SqlType): Family | undefined {
  if (isInteger(type) || isFloat(type) || type.kind === 'numeric') return 'number';
  return type.kind === 'date' || type.kind === 'timestamp' ? 'date' : undefined;
}

/** What the first pass learns of one column, in constant space. */
export class ColumnProfile {
  readonly numbers = new NumberProfile();
  readonly moments = new MomentProfile();
  readonly lists = new ListProfile();
  readonly booleans = new Set<BooleanWord>();
  /** The family last met comes first, since the next cell is most likely of it. */
  private readonly candidates: Tally[];
  private readonly text: Tally = { family: 'text', count: 0, stringCount: 0 };
  private settled: boolean;
  private readonly declared: boolean;

  constructor(declared: SqlType | undefined) {
    const families = declared ? [familyOf(declared) ?? []].flat() : (['number', 'date', 'boolean', 'list'] as const);
    this.candidates = families.map((family) => ({ family, count: 0, stringCount: 0 }));
    this.declared = declared !== undefined;
    this.settled = families.length === 0;
  }

  get wantsMore(): boolean {
    return !this.settled;
  }

  /** The families that were met, the commonest first. */
  tallies(): Tally[] {
    return [...this.candidates, this.text].filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  }

  nextFile(): void {
    this.numbers.doubt.nextFile();
    this.moments.doubt.nextFile();
  }

  addCells(cells: Cells, sampleOf: (row: number, text: string) => Sample): void {
    const cursor = new Cursor(cells);
    let row = 0;
    const sample = (): Sample =>
      sampleOf(row, cursor.shortText() || `${cursor.bytes.toString('utf8', cursor.start, cursor.start + 80)}…`);
    for (; row < cells.length && !this.settled; row++) {
      if (!cursor.moveTo(row)) continue;
      const tally = this.accepts(this.candidates[0].family, cursor, sample)
        ? this.candidates[0]
        : this.other(cursor, sample);
      if (!tally) continue;
      if (tally.count++ === 0) tally.first = sample();
      if (cursor.kind === Kind.string) tally.stringCount++;
    }
  }

  addLists(column: ListColumn): void {
    const tally = this.candidates.find(({ family }) => family === 'list');
    if (!tally) return;
    tally.count += column.length;
    this.lists.addColumn(column);
  }

  private other(cursor: Cursor, sample: Sampler): Tally | undefined {
    const { candidates, text } = this;
    if (isMissingWord(cursor.shortText())) return undefined;
    for (let i = 1; i < candidates.length; i++) {
      if (!this.accepts(candidates[i].family, cursor, sample)) continue;
      [candidates[0], candidates[i]] = [candidates[i], candidates[0]];
      return candidates[0];
    }
    this.settled = !this.declared && text.count >= SETTLED_COUNT && candidates.every(({ count }) => count < text.count);
    return text;
  }

  private accepts(family: Family, cursor: Cursor, sample: Sampler): boolean {
    if (family === 'number') return this.numbers.add(cursor, sample);
    if (family === 'date') return this.moments.add(cursor, sample);
    if (family === 'list') return this.lists.add(cursor);
    const word = booleanWord(cursor);
    if (!word || word.pair === '1') return false;
    this.booleans.add(word);
    return true;
  }
}
