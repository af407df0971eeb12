/** The item with this spelling or else, unless the name was quoted, with this spelling in any letter case. */
export function findByName<T extends { readonly name: string }>(
  items: readonly T[],
  name: string,
  isQuoted = false,
): T | undefined {
  const exact = items.find((item) => item.name === name);
  return exact ?? (isQuoted ? undefined : items.find((item) => item.name.toLowerCase() === name.toLowerCase()));
}
