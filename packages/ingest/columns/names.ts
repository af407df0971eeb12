import { shown } from '../messages.ts';

/** Names are the same whatever their case, or the way that their accents are stored. */
export function folded(name: string): string {
  return name.normalize().toLowerCase();
}

/** A header's cell as a column's name: on one line, and never empty. */
export function tidyName(written: string, position: number): string {
  return written.replace(/\s+/g, ' ').trim() || `column${position + 1}`;
}

export function listed(names: readonly string[]): string {
  return names.slice(0, 20).map(shown).join(', ') + (names.length > 20 ? ', …' : '');
}
