import { type FileHandle, open, stat } from 'node:fs/promises';
import { SlicebaseError } from '../core/index.ts';
import { badOption, shown } from './messages.ts';
import type { LoadInput } from './options.ts';
import type { BadRow, Source } from './source.ts';

/** The error that a bad row is when there is nowhere to set it aside. */
export function refusal(source: Source, { line, column, code, reason, advice }: BadRow): SlicebaseError {
  const place = `${source.file.name} ${source.unit} ${line}${column === undefined ? '' : `, column ${shown(column)}`}`;
  return new SlicebaseError(
    code,
    `${place}: ${reason}. ${advice ? `${advice} ` : ''}--rejects FILE sets such rows aside.`,
  );
}

/** A CSV file of the rows that were not loaded, each as it was written, with where it stood and what is wrong. */
export class RejectsFile {
  count = 0;
  private readonly handle: FileHandle;

  private constructor(handle: FileHandle) {
    this.handle = handle;
  }

  static async create(path: string, inputs: readonly LoadInput[]): Promise<RejectsFile> {
    const existing = await stat(path, { bigint: true }).catch(() => undefined);
    for (const input of inputs) {
      if (typeof input !== 'string' || !existing?.isFile()) continue;
      const { dev, ino } = await stat(input, { bigint: true });
      if (dev === existing.dev && ino === existing.ino)
        throw badOption(`--rejects would overwrite ${input}, which is being loaded.`);
    }
    const handle = await open(path, 'w');
    await handle.writeFile('file,line,column,reason,row\n');
    return new RejectsFile(handle);
  }

  async add(source: Source, rows: readonly BadRow[]): Promise<void> {
    const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;
    const lines = rows.map(({ line, column, reason, text }) =>
      [
        quoted(source.file.name),
        line,
        column === undefined ? '' : quoted(column),
        quoted(reason),
        `${quoted(text)}\n`,
      ].join(),
    );
    await this.handle.writeFile(lines.join(''));
    this.count += rows.length;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
