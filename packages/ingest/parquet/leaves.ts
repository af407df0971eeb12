import type { SchemaElement, SchemaTree } from 'hyparquet';
import { SlicebaseError, SqlState } from '../../core/index.ts';
import type { ReadContext } from '../source.ts';
import { placeOf } from '../typed/numbers.ts';
import { type Logical, logicalOf } from './logical.ts';

/** A stored column. Each is loaded as a column of its own, so a struct's fields become `address.city` and the like. */
export interface Leaf extends Logical {
  readonly name: string;
  readonly element: SchemaElement;
  /** The definition level of a value that is not NULL. */
  readonly maxLevel: number;
  /** For each list around the values, outermost first, the definition level at which it has an item. */
  readonly listLevels: readonly number[];
}

export function leavesOf(root: SchemaTree, file: string, context: ReadContext): Leaf[] {
  /** `wrappers` counts the levels below that are only the format's scaffolding for a list or map. */
  function visit(
    { element, children }: SchemaTree,
    path: readonly string[],
    level: number,
    lists: readonly number[],
    wrappers: number,
  ): Leaf[] {
    const names = wrappers > 0 ? path : [...path, element.name];
    const origin = { file, column: names.join('.'), context };
    const maxLevel = level + Number(element.repetition_type !== 'REQUIRED');
    const listLevels = element.repetition_type === 'REPEATED' ? [...lists, maxLevel] : lists;
    if (maxLevel > 255) throw new Error('the schema is nested too deeply');
    const kind = element.logical_type?.type ?? element.converted_type;
    if (kind === 'VARIANT') {
      throw new SlicebaseError(
        SqlState.featureNotSupported,
        `${placeOf(origin)}: the Parquet type VARIANT is not supported.`,
      );
    }
    if (element.type) return [{ name: origin.column, element, maxLevel, listLevels, ...logicalOf(element, origin) }];
    const opened = kind === 'LIST' ? (children[0]?.children.length === 1 ? 2 : 1) : Number(kind === 'MAP');
    return children.flatMap((child) => visit(child, names, maxLevel, listLevels, Math.max(opened, wrappers - 1)));
  }
  return root.children.flatMap((child) => visit(child, [], 0, [], 0));
}
