import { unsupported } from '../core/index.ts';

const ANY_RUN = '.*';
const ANY_ONE = '.';

/** Backs up only to the last `.*`, so no pattern can take long. */
function matches(parts: readonly string[], name: readonly string[]): boolean {
  let [part, at, lastRun, lastRunAt] = [0, 0, -1, 0];
  while (at < name.length) {
    if (parts[part] === ANY_RUN) [lastRun, lastRunAt] = [part++, at];
    else if (parts[part] === ANY_ONE || parts[part]?.replace(/^\\/, '') === name[at]) [part, at] = [part + 1, at + 1];
    else if (lastRun >= 0) [part, at] = [lastRun + 1, ++lastRunAt];
    else return false;
  }
  return parts.slice(part).every((rest) => rest === ANY_RUN);
}

/**
 * The test that a psql query puts on `column`. psql turns a user's `*` and `?` into a regular expression, which is
 * never run as one here. It also folds what was not quoted, so letter case is ignored.
 */
export function namePattern(sql: string, column: string): (name: string) => boolean {
  const start = sql.indexOf(`${column} OPERATOR(pg_catalog.~)`);
  const literal = start < 0 ? null : /(E?)'\^\(((?:[^']|'')*)\)\$'/.exec(sql.slice(start));
  if (literal === null) return () => true;
  const unquoted = literal[2].replaceAll("''", "'");
  const pattern = literal[1] === 'E' ? unquoted.replaceAll('\\\\', '\\') : unquoted;
  const parts = pattern.toLowerCase().match(/\\.|\.\*|./gsu) ?? [];
  if (parts.some((part) => /^[|+*?()[\]{}^]$/.test(part))) throw unsupported('a name pattern with more than * and ?');
  return (name) => matches(parts, Array.from(name.toLowerCase()));
}
