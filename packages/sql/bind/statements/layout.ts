import type { Node } from 'libpg-query';
import { LIMITS, SqlState, type TableColumn, type TableLayout } from '../../../core/index.ts';
import { all, allowOnly, literalText } from '../../syntax/nodes.ts';
import type { Name, Source } from '../../syntax/source.ts';
import { columnIndex, didYouMean } from '../names.ts';

const OPTIONS = ['sort_by', 'partition_by', 'segment_rows', 'columns_per_group'].map((name) => ({ name }));

/** The options in a CREATE TABLE's WITH. */
export function bindLayout(source: Source, columns: readonly TableColumn[], nodes: Node[] | undefined): TableLayout {
  const given = new Map<string, { text: string; location?: number }>();
  const invalid = (message: string, location?: number): Error =>
    source.error(SqlState.invalidParameterValue, message, location);
  for (const option of all('DefElem', nodes)) {
    allowOnly(source, option, ['defname', 'arg', 'defaction']);
    const { defname = '', arg, location } = option;
    if (!OPTIONS.some(({ name }) => name === defname)) {
      throw invalid(`there is no table option "${defname}"${didYouMean(defname, OPTIONS)}`, location);
    }
    if (given.has(defname)) throw invalid(`the option ${defname} is given twice`, location);
    given.set(defname, { text: (arg && literalText(arg)) ?? '', location });
  }
  const count = (name: string, least: number, most: number, otherwise: number): number => {
    const { text = String(otherwise), location } = given.get(name) ?? {};
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw invalid(`${name} must be a whole number from ${least} to ${most}, not "${text}"`, location);
  };
  const keys = (name: string): number[] => {
    const option = given.get(name);
    if (!option) return [];
    const indexes = namesIn(option.text).map((key) => columnIndex(source, columns, key, option.location));
    const unfit = indexes.map((index) => columns[index]).find(({ type }) => ['vector', 'text[]'].includes(type.kind));
    if (unfit) throw invalid(`${name} cannot use "${unfit.name}", which is a ${unfit.type.kind}`, option.location);
    return [...new Set(indexes)];
  };
  return {
    segmentRows: count('segment_rows', 1, LIMITS.segmentRows, LIMITS.segmentRows),
    columnsPerGroup: count('columns_per_group', 0, LIMITS.vectorDimensions, 0),
    sortBy: keys('sort_by'),
    partitionBy: keys('partition_by'),
  };
}

/** Names between commas, each of which may be in double quotes. */
function namesIn(list: string): Name[] {
  return (list.match(/(?:"[^"]*"|[^,])+/g) ?? [list]).map((part) => {
    const text = part.trim();
    const quoted = /^".*"$/s.test(text);
    return { text: quoted ? text.slice(1, -1).replaceAll('""', '"') : text, quoted };
  });
}
