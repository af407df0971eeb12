import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const HISTORY_SIZE = 1000;

/** What was typed in this shell and earlier ones. A file that cannot be used only costs the earlier ones. */
export class History {
  readonly #path = process.env.SLICEBASE_HISTORY ?? join(homedir(), '.slicebase_history');
  /** Newest first, as readline keeps them. */
  readonly entries: string[] = [];

  constructor() {
    try {
      const lines = readFileSync(this.#path, 'utf8').split('\n').filter(Boolean);
      const kept = lines.slice(-HISTORY_SIZE);
      this.entries = kept.toReversed();
      if (lines.length > 2 * HISTORY_SIZE) writeFileSync(this.#path, `${kept.join('\n')}\n`);
    } catch {
      // No history yet.
    }
  }

  /** Keeps a statement of several lines as one entry, unless joining them could change its meaning. */
  add(lines: readonly string[]): void {
    const joinable = lines.every(
      (line) => !/--|\$\w*\$|\\'/.test(line) && !/['"]/.test(line.replace(/'[^']*'|"[^"]*"/g, '')),
    );
    const entries = joinable ? [lines.map((line) => line.trim()).join(' ')] : lines.filter(Boolean);
    if (entries.length === 1 && entries[0] === this.entries[0]) return;
    this.entries.unshift(...entries.toReversed());
    this.entries.splice(HISTORY_SIZE);
    try {
      appendFileSync(this.#path, `${entries.join('\n')}\n`, { mode: 0o600 });
    } catch {
      // A read-only home.
    }
  }
}
