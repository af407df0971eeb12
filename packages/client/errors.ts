import { asError, SlicebaseError, SqlState } from '../core/index.ts';

export function invalid(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.invalidParameterValue, message);
}

/** Whatever fails inside, the caller sees the one error type. */
export async function typedErrors<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (thrown) {
    throw asError(thrown);
  }
}

/** UTF-8 cannot hold half of a surrogate pair, and would store another character in its place. */
export function wellFormed(text: string): string {
  if (!/\p{Cs}/u.test(text)) return text;
  throw new SlicebaseError(SqlState.characterNotInRepertoire, 'text holds half of a surrogate pair');
}

export function kindOf(value: unknown): string {
  if (typeof value !== 'object' || value === null)
    return value === undefined || value === null ? String(value) : `a ${typeof value}`;
  return Array.isArray(value) ? 'such an array' : `an object of class ${value.constructor?.name ?? 'Object'}`;
}

/** JavaScript has no compiler to catch a misspelt option, which would otherwise be passed over. */
export function checkOptionNames<Options extends object>(
  what: string,
  options: Options | undefined,
  known: readonly (keyof Options)[],
): void {
  const [stray] =
    Object.entries(options ?? {}).find(
      ([name, value]) => value !== undefined && !known.includes(name as keyof Options),
    ) ?? [];
  if (stray !== undefined) throw invalid(`${what} has no option "${stray}"; it takes ${known.join(', ')}`);
}
