import { posix } from 'node:path';
import { LIMITS } from '../../core/index.ts';
import { badFile, tooLarge } from '../messages.ts';
import type { Archive } from './archive.ts';

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

export interface Workbook {
  readonly sheets: readonly Sheet[];
  /** Whether days are counted from 1904, as Excel for the Mac once did. */
  readonly from1904: boolean;
  /** The number format of each style. */
  readonly formats: readonly string[];
  readonly stringsPart: string | undefined;
}

/** Stand-ins for the built-in formats that show dates and times, whose spelling depends on the reader's country. */
function builtInFormat(id: number): string {
  if (id === 46) return '[h]:mm:ss';
  if ((id >= 18 && id <= 21) || id === 32 || id === 33 || id === 45 || id === 47) return 'h:mm:ss';
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'yyyy-mm-dd' : 'General';
}

interface Relation {
  readonly id: string | undefined;
  readonly kind: string;
  readonly part: string;
}

async function relationsOf(archive: Archive, part: string): Promise<Relation[]> {
  const folder = posix.dirname(part);
  const relationsPart = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
  const relations: Relation[] = [];
  if (archive.sizeOf(relationsPart) === undefined) return relations;
  await archive.read(relationsPart, {
    open(name, attribute) {
      if (name !== 'Relationship') return;
      const target = posix.resolve('/', folder, attribute('Target') ?? '').slice(1);
      relations.push({ id: attribute('Id'), kind: posix.basename(attribute('Type') ?? ''), part: target });
    },
  });
  return relations;
}

export async function readWorkbook(archive: Archive, file: string): Promise<Workbook> {
  const main = (await relationsOf(archive, '')).find(({ kind }) => kind === 'officeDocument')?.part;
  if (!main?.endsWith('.xml'))
    throw badFile(`${file} is a zip archive, but not an xlsx workbook. Unpack it, or save it as xlsx or CSV.`);
  const relations = await relationsOf(archive, main);
  const sheets: Sheet[] = [];
  let from1904 = false;
  await archive.read(main, {
    open(name, attribute) {
      if (name === 'workbookPr') from1904 ||= /^(1|true)$/.test(attribute('date1904') ?? '');
      const relation = name === 'sheet' ? relations.find(({ id }) => id === attribute('id')) : undefined;
      if (relation?.kind !== 'worksheet') return;
      sheets.push({
        name: attribute('name') ?? '',
        part: relation.part,
        hidden: (attribute('state') ?? 'visible') !== 'visible',
      });
    },
  });
  const partOf = (wanted: string): string | undefined => relations.find(({ kind }) => kind === wanted)?.part;
  const stylesPart = partOf('styles');
  return {
    sheets,
    from1904,
    formats: stylesPart ? await readFormats(archive, stylesPart) : [],
    stringsPart: partOf('sharedStrings'),
  };
}

async function readFormats(archive: Archive, part: string): Promise<string[]> {
  const custom = new Map<number, string>();
  const ids: number[] = [];
  let section = '';
  await archive.read(part, {
    open(name, attribute) {
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      if (name === 'numFmt' && section === 'numFmts')
        custom.set(Number(attribute('numFmtId')), attribute('formatCode') ?? '');
      if (name === 'xf' && section === 'cellXfs') ids.push(Number(attribute('numFmtId')));
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  return ids.map((id) => custom.get(id) ?? builtInFormat(id));
}

/** Gathers a string from its runs, leaving out the phonetic guides that Japanese text carries. */
export class RichText {
  private text = '';
  private inText = false;
  private inGuide = false;

  enter(name: string, entering: boolean): void {
    if (name === 't' || name === 'v') this.inText = entering;
    else if (name === 'rPh') this.inGuide = entering;
  }

  add(text: string): void {
    if (this.inText && !this.inGuide) this.text += text;
    if (this.text.length > LIMITS.cellBytes) throw new Error('a cell is larger than the limit');
  }

  /** Returns the string, and starts the next. XML cannot hold control characters, so they are written as `_x000D_`. */
  take(): string {
    const { text } = this;
    this.text = '';
    return text.includes('_x')
      ? text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
      : text;
  }
}

export async function readStrings(archive: Archive, part: string | undefined, file: string): Promise<string[]> {
  const strings: string[] = [];
  const sizeBytes = part === undefined ? undefined : archive.sizeOf(part);
  if (part === undefined || sizeBytes === undefined) return strings;
  if (sizeBytes > LIMITS.workbookTextBytes)
    throw tooLarge(file, "the workbook's text", LIMITS.workbookTextBytes, 'Save the sheet as CSV.');
  const text = new RichText();
  await archive.read(part, {
    open: (name) => text.enter(name, true),
    text: (part) => text.add(part),
    close: (name) => (name === 'si' ? strings.push(text.take()) : text.enter(name, false)),
  });
  return strings;
}
