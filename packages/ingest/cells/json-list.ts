/** The items of a JSON array, or undefined if the text is not one. */
export function jsonList(text: string): unknown[] | undefined {
  if (!text.startsWith('[') || !text.endsWith(']')) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isTextList(items: readonly unknown[]): items is string[] {
  return items.every((item) => typeof item === 'string' && !/\p{Surrogate}/u.test(item));
}

export function isNumberList(items: readonly unknown[]): items is number[] {
  return items.every((item) => typeof item === 'number');
}
