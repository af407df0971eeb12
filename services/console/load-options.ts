import { LIMITS, parseColumnType, SlicebaseError, SqlState } from '../../packages/core/index.ts';
import type { LoadOptions } from '../../packages/ingest/index.ts';

function invalid(name: string, expected: string): SlicebaseError {
  return new SlicebaseError(SqlState.invalidParameterValue, `--${name} takes ${expected}.`);
}

/** The parameters are named as the flags of `slicebase load` are, since messages name those. None is a path. */
export function loadOptionsOf(parameters: URLSearchParams): LoadOptions {
  const text = (name: string): string | undefined => parameters.get(name) ?? undefined;
  const choice = <Choice extends string>(name: string, ...choices: Choice[]): Choice | undefined => {
    const chosen = choices.find((candidate) => candidate === text(name));
    if (chosen === undefined && parameters.has(name)) throw invalid(name, choices.join(' or '));
    return chosen;
  };
  const count = (name: string, min: number, max: number): number | undefined => {
    if (!parameters.has(name)) return undefined;
    const value = Number(text(name));
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw invalid(name, `a whole number from ${min} to ${max}`);
  };
  const table = text('table');
  if (!table) throw invalid('table', 'the name of the table to make, or to append to');
  const header = choice('header', 'yes', 'no');
  const layout = {
    sortBy: text('sort-by')
      ?.split(',')
      .map((name) => name.trim()),
    segmentRows: count('segment-rows', 1, LIMITS.segmentRows),
    columnsPerGroup: count('columns-per-group', 0, LIMITS.tableColumns),
  };
  return {
    table,
    replace: parameters.has('replace'),
    types: parameters.getAll('type').map(parseColumnType),
    nulls: parameters.getAll('null'),
    delimiter: text('delimiter'),
    quote: text('quote'),
    encoding: text('encoding'),
    dateFormat: text('date-format'),
    decimal: choice('decimal', 'point', 'comma'),
    header: header === undefined ? undefined : header === 'yes',
    skip: text('skip'),
    keepSpaces: parameters.has('keep-spaces'),
    blankRows: choice('blank-rows', 'skip', 'keep'),
    sheet: text('sheet'),
    layout: Object.values(layout).some((value) => value !== undefined) ? layout : undefined,
  };
}
