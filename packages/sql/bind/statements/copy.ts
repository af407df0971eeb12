/** A COPY's rows travel in the PostgreSQL protocol, so it is read for that port rather than bound for the head. */
import type { CopyStmt, DefElem } from 'libpg-query';
import { SqlState } from '../../../core/index.ts';
import { all, allowOnly, as, itemsOf, literalText, stringsOf } from '../../syntax/nodes.ts';
import { parseStatement } from '../../syntax/parse.ts';
import { type Name, quoteName, type Source } from '../../syntax/source.ts';
import { tokensOf } from '../../syntax/tokens.ts';
import { columnIndex } from '../names.ts';
import { USER_SCHEMA } from '../queries/system-views.ts';
import { tableName } from '../table-name.ts';
import { parseSwitch } from './settings.ts';

export interface CopyFormat {
  readonly isCsv: boolean;
  readonly delimiter: string;
  readonly nullText: string;
  /** `match` also checks the names. */
  readonly header: boolean | 'match';
  readonly quote: string;
  readonly escape: string;
}

type Forcing = 'force_quote' | 'force_null' | 'force_not_null';

export interface Copy extends CopyFormat {
  /** The table to append to. Null for COPY TO. */
  readonly into: string | null;
  /** Has the columns that are copied and, for COPY TO, the rows. */
  readonly query: string;
  /** For each of those columns, whether the option names it. */
  forced(option: Forcing, columns: readonly { readonly name: string }[]): boolean[];
}

const CSV_OPTIONS = ['quote', 'escape', 'force_quote', 'force_null', 'force_not_null'];
const OPTIONS = ['format', 'delimiter', 'null', 'header', 'encoding', ...CSV_OPTIONS];

/** Null for any other statement, which is not parsed. */
export async function readCopy(sql: string): Promise<Copy | null> {
  const [first] = tokensOf(sql);
  if (first?.text.toLowerCase() !== 'copy') return null;
  const { node, source } = await parseStatement(sql);
  const copy = node && as('CopyStmt', node);
  if (!copy) return null;
  if (copy.filename !== undefined) {
    throw source.unsupported("COPY with a file or a program on the server; use psql's \\copy, or `slicebase load`");
  }
  if (copy.whereClause) throw source.unsupported('COPY … WHERE');
  allowOnly(source, copy, ['relation', 'query', 'attlist', 'is_from', 'options']);
  const options = optionsOf(source, copy);
  const forced: Copy['forced'] = (option, columns) => {
    const { arg, location } = options.get(option) ?? {};
    const names = source.names(stringsOf(itemsOf(arg)), location);
    const places = new Set(names.map((name) => columnIndex(source, columns, name, location)));
    return columns.map((_, place) => places.has(place) || (arg !== undefined && 'A_Star' in arg));
  };
  return { ...formatOf(source, options, copy.is_from ?? false), ...rowsOf(source, copy), forced };
}

function rowsOf(source: Source, { relation, query, attlist, is_from }: CopyStmt): Pick<Copy, 'into' | 'query'> {
  if (!relation) {
    if (!as('SelectStmt', query)) throw source.unsupported('COPY of a write');
    return { into: null, query: source.firstParenthesized() };
  }
  const { schema = USER_SCHEMA, name } = tableName(source, relation);
  if (is_from && schema !== USER_SCHEMA) throw source.unsupported(`COPY into the schema ${schema}`);
  const spelt = ({ text, quoted }: Name): string => (quoted ? quoteName(text) : text);
  const [, ...columns] = source.names([relation.relname ?? '', ...stringsOf(attlist)], relation.location);
  const list = columns.map(spelt).join(', ') || '*';
  return { into: is_from ? name.text : null, query: `SELECT ${list} FROM ${quoteName(schema)}.${spelt(name)}` };
}

function optionsOf(source: Source, copy: CopyStmt): Map<string, DefElem> {
  const options = new Map<string, DefElem>();
  for (const option of all('DefElem', copy.options)) {
    const { defname = '', location } = option;
    const isMisplaced = defname.startsWith('force_') && (defname === 'force_quote') === Boolean(copy.is_from);
    if (!OPTIONS.includes(defname) || isMisplaced) {
      throw source.unsupported(`the option ${defname.toUpperCase()} of COPY ${copy.is_from ? 'FROM' : 'TO'}`, location);
    }
    if (options.has(defname)) throw source.error(SqlState.syntaxError, 'conflicting or redundant options', location);
    options.set(defname, option);
  }
  return options;
}

function formatOf(source: Source, options: ReadonlyMap<string, DefElem>, isFrom: boolean): CopyFormat {
  const textOf = (name: string, otherwise: string): string => {
    const option = options.get(name);
    return option ? ((option.arg && literalText(option.arg)) ?? 'true') : otherwise;
  };
  const invalid = (name: string, fault: string): Error =>
    source.error(SqlState.invalidParameterValue, `COPY ${name.toUpperCase()} ${fault}`, options.get(name)?.location);
  const character = (name: string, otherwise: string): string => {
    if (/^[^\r\n\x80-\uffff]$/.test(textOf(name, otherwise))) return textOf(name, otherwise);
    throw invalid(name, 'must be one ASCII character, and not a line end');
  };
  const format = textOf('format', 'text');
  if (format !== 'text' && format !== 'csv') throw source.unsupported(`COPY in the format ${format}; use text or csv`);
  if (!/^utf-?8$/i.test(textOf('encoding', 'UTF8'))) {
    throw source.unsupported('COPY in any encoding but UTF8; `slicebase load` reads the others');
  }
  const isCsv = format === 'csv';
  const csvOnly = CSV_OPTIONS.find((name) => options.has(name));
  if (csvOnly && !isCsv) throw source.unsupported(`COPY ${csvOnly.toUpperCase()} outside the format csv`);
  const [delimiter, quote] = [character('delimiter', isCsv ? ',' : '\t'), character('quote', '"')];
  if (isCsv ? delimiter === quote : /[\\.a-z\d]/.test(delimiter)) throw invalid('delimiter', `cannot be ${delimiter}`);
  const nullText = textOf('null', isCsv ? '' : '\\N');
  if ([delimiter, '\r', '\n', ...(isCsv ? [quote] : [])].some((special) => nullText.includes(special))) {
    throw invalid('null', 'cannot hold the delimiter, the quote or a line end');
  }
  const headerText = textOf('header', 'false');
  const header = isFrom && headerText.toLowerCase() === 'match' ? 'match' : parseSwitch(headerText);
  if (header === undefined) throw invalid('header', `cannot be ${headerText}`);
  return { isCsv, delimiter, nullText, header, quote, escape: character('escape', quote) };
}
