import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { type Client, open } from '../../services/embedded/index.ts';
import type { Recorded } from './sample-data.ts';

const FIXTURES = packagePath('test/compatibility/fixtures');

export const VERSIONS = readdirSync(FIXTURES);

export interface Sample {
  readonly embedded: string;
  readonly node: string;
  readonly backup: string;
  /** A path with nothing at it. */
  readonly spare: string;
  readonly recorded: Recorded;
}

/** A copy of a version's files, for the length of a test. */
export function copySample(version: string): Sample {
  const folder = mkdtempSync(join(tmpdir(), 'slicebase-sample-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(join(FIXTURES, version), folder, { recursive: true });
  const [embedded, node, backup, spare] = ['embedded', 'node', 'backup', 'spare'].map((name) => join(folder, name));
  return { embedded, node, backup, spare, recorded: JSON.parse(readFileSync(join(folder, 'recorded.json'), 'utf8')) };
}

/** Opens a folder on the day that the sample was written, when its job had not expired. */
export async function openSample({ embedded, recorded }: Sample, folder = embedded): Promise<Client> {
  vi.useFakeTimers({ toFake: ['Date'], now: recorded.writtenAtMs, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const db = await open(folder, { threads: 1 });
  onTestFinished(() => db.close());
  return db;
}
