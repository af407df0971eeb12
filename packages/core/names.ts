import { SlicebaseError, SqlState } from './errors.ts';

/** The item with this spelling or else, unless the name was quoted, with this spelling in any letter case. */
export function findByName<T extends { readonly name: string }>(
  items: readonly T[],
  name: string,
  isQuoted = false,
): T | undefined {
  const exact = items.find((item) => item.name === name);
  return exact ?? (isQuoted ? undefined : items.find((item) => item.name.toLowerCase() === name.toLowerCase()));
}

/** The table that a load means, where it is named as SQL would name it: `public.sales`, `"my.table"`. */
export function loadedTableName(tables: readonly { readonly name: string }[], written: string): string {
  const [, quoted, bare] = /^(?:public\.|"public"\.)?(?:"(.+)"|(.*))$/is.exec(written) as RegExpExecArray;
  const name = quoted?.replaceAll('""', '"') ?? bare;
  const known = findByName(tables, name) ?? findByName(tables, written);
  if (known || !bare?.includes('.')) return known?.name ?? name;
  const message = `${written} is not in the schema public, which is the only one; if the dot is part of the name, put the name in double quotes`;
  throw new SlicebaseError(SqlState.featureNotSupported, message);
}
