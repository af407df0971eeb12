/** Control characters, line separators, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const NAMED: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out the characters with which data could move a terminal's cursor or command it. */
export function harmless(text: string, { keepLines = false } = {}): string {
  return text.replace(UNSAFE, (character) => {
    if (keepLines && character === '\n') return character;
    const hex = character.charCodeAt(0).toString(16).toUpperCase();
    return NAMED[character] ?? (hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, '0')}`);
  });
}
