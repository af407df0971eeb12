import { dirname, resolve } from 'node:path';
import { type Field, findByName } from '../core/index.ts';
import { shown } from './messages.ts';
import type { LoadInput } from './options.ts';

/** What the files' paths show that their content cannot. */
export function* pathNotices(inputs: readonly LoadInput[], fields: readonly Field[]): Iterable<string> {
  const seen = new Set<string>();
  for (const path of inputs.filter((input) => typeof input === 'string')) {
    if (seen.has(resolve(path))) yield `${path} is named more than once, and its rows were loaded each time.`;
    seen.add(resolve(path));
    // Hive, Spark and DuckDB keep a partition's column only in its folder's name.
    for (const [, name] of dirname(path).matchAll(/(?:^|[\\/])(\w+)=/g)) {
      if (findByName(fields, name)) continue;
      yield `Column ${shown(name)} is only in the names of folders, and was not loaded. Write the files with it in them.`;
    }
  }
}
