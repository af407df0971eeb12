import type { TableInfo } from '../../../packages/core/index.ts';
import { quoteName } from '../../../packages/sql/index.ts';
import { harmless } from '../harmless.ts';

const KEYWORDS = (
  'ALTER ANALYZE AND BETWEEN CASE CREATE DELETE DESC DISTINCT DROP ELSE EXCEPT EXISTS EXPLAIN FILTER FROM GROUP HAVING ' +
  'ILIKE INSERT INTERSECT INTO JOIN LEFT LIKE LIMIT NOT NULL OFFSET ORDER PRIMARY RESET SELECT SET SHOW TABLE THEN ' +
  'TRUNCATE UNION UPDATE VALUES WHEN WHERE WITH'
).split(' ');

const AFTER_WHICH_COMES_A_TABLE = /(\b(from|join|into|update|table|truncate)|\\d)\s+$/i;

/** Completes the word that ends `text`: a table's name where one belongs, and otherwise a column's or a keyword. */
export function complete(text: string, tables: readonly TableInfo[]): [matches: string[], word: string] {
  const inQuotes = text.split('"').length % 2 === 0;
  const word = inQuotes ? text.slice(text.lastIndexOf('"')) : (/[\p{L}\p{N}_]*$/u.exec(text.slice(-200))?.[0] ?? '');
  const before = text.slice(0, text.length - word.length);
  const wantsTable = AFTER_WHICH_COMES_A_TABLE.test(before);
  if (word === '' && !wantsTable) return [[], word];

  const mentioned = tables.filter(({ name }) => before.toLowerCase().includes(name.toLowerCase()));
  const columns = (mentioned.length > 0 ? mentioned : tables).flatMap((table) => table.columns);
  const names = (wantsTable ? tables : [...columns, ...tables]).map(({ name }) => name);
  const spellings = names
    .filter((name) => harmless(name) === name)
    .map((name) => (!inQuotes && /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) ? name : quoteName(name)));
  const keywords = wantsTable ? [] : KEYWORDS.map((keyword) => (/[a-z]/.test(word) ? keyword.toLowerCase() : keyword));
  // Readline only appends, so each match must begin exactly as the word was typed.
  const fold = (spelling: string): string => (inQuotes ? spelling : spelling.toLowerCase());
  const matches = [...spellings, ...keywords]
    .filter((spelling) => fold(spelling).startsWith(fold(word)))
    .map((spelling) => word + spelling.slice(word.length));
  return [[...new Set(matches)].sort(), word];
}
