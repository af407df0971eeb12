import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import type { Database } from '../../packages/core/index.ts';
import { type DatabaseOptions, openDatabase } from '../../services/embedded/open-database.ts';
import { type ClusterOptions, TestCluster } from './cluster.ts';
import { Session } from './session.ts';

export interface Running {
  readonly database: Database;
  stop(): Promise<void>;
}

export interface Backend {
  readonly name: string;
  start(): Promise<Running>;
}

export function temporaryFolder(): Promise<string> {
  return mkdtemp(join(tmpdir(), 'slicebase-test-'));
}

export function embedded(options: DatabaseOptions = {}): Backend {
  return {
    name: 'embedded',
    async start() {
      const folder = await temporaryFolder();
      const database = await openDatabase(folder, { threads: 2, ...options });
      const stop = async (): Promise<void> => {
        await database.close();
        await rm(folder, { recursive: true, force: true });
      };
      return { database, stop };
    },
  };
}

/** Real processes, reached over gRPC. None is meant to fail, so one that a busy machine starves is not taken for down. */
export function cluster(options: ClusterOptions = {}): Backend {
  const headFlags = { 'down-after': 60, ...options.headFlags };
  return { name: 'cluster', start: () => TestCluster.start({ ...options, headFlags }) };
}

/** For `describe.each`: one test body runs on every one of these. */
export const BACKENDS: readonly Backend[] = [embedded(), cluster()];

/** Starts the backend for the enclosing `describe`. Each call of the result gives a new session on it. */
export function useBackend(backend: Backend = embedded()): () => Session {
  let running: Running;
  beforeAll(async () => {
    running = await backend.start();
  });
  afterAll(() => running?.stop());
  return () => new Session(running.database);
}
