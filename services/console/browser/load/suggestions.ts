export interface Suggestion {
  readonly name: string;
  /** Absent where the message names the option and leaves its value to the user. */
  readonly value?: string;
}

/** What a value looks like, for each option whose value a message may give. `--replace` is never one click away. */
const VALUES = new Map([
  ['type', /^ (?:'(.*?=[\w ()[\],]+)'|([\p{L}\p{N}_.=-]+=\w+))/u],
  ['date-format', /^ (dmy|mdy|ymd)\b/],
  ['decimal', /^ (point|comma)\b/],
  ['header', /^ (yes|no)\b/],
  ['quote', /^ (none)\b/],
  ['skip', /^ (\d+)\b/],
  ['encoding', /^ (\w+[-_][\w-]*\w)/],
  ['rejects', /^ FILE()/],
]);

/** The options that a load's error names. Text in double quotes is the file's own, and is passed over. */
export function suggestionsIn(message: string): Suggestion[] {
  const found = new Map<string, Suggestion>();
  for (const match of message.matchAll(/"(?:[^"\\]|\\.)*"|--([a-z-]+)/g)) {
    const name = match[1];
    if (name === undefined) continue;
    const [, quoted, bare] = VALUES.get(name)?.exec(message.slice(match.index + match[0].length)) ?? [];
    const value = quoted ?? bare;
    found.set(`${name} ${value}`, { name, value });
  }
  return [...found.values()];
}
