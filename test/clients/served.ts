import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import type { Database, Role } from '../../packages/core/index.ts';
import type { Security } from '../../packages/rpc/index.ts';
import { silentTelemetry } from '../../packages/telemetry/index.ts';
import { openDatabase } from '../../services/embedded/open-database.ts';
import { type Ports, serveDatabase } from '../../services/head/index.ts';
import { temporaryFolder } from '../support/index.ts';

export const ANY_PORTS = { listen: '127.0.0.1:0', http: '127.0.0.1:0', pg: '127.0.0.1:0' };
export const TOKENS: Readonly<Record<Role, string>> = {
  read: 'reader-token-for-tests',
  write: 'writer-token-for-tests',
  admin: 'admin-token-for-tests',
};
export const TOKEN_LIST = Object.entries(TOKENS).map(([role, token]) => ({ role: role as Role, token }));

export interface Served {
  readonly folder: string;
  readonly database: Database;
  readonly ports: Ports;
}

/** A real database on all three ports, for the enclosing `describe`. Its fields are set once the tests begin. */
export function useServed(securityIn: (folder: string) => Promise<Security> = async () => ({})): Served {
  const served = {} as Served;
  beforeAll(async () => {
    const folder = await temporaryFolder();
    const database = await openDatabase(join(folder, 'data'), { threads: 1 });
    const ports = await serveDatabase(database, {
      ...ANY_PORTS,
      security: await securityIn(folder),
      telemetry: silentTelemetry,
    });
    Object.assign(served, { folder, database, ports });
  });
  afterAll(async () => {
    await served.ports.stop(0);
    await served.database.close();
    await rm(served.folder, { recursive: true, force: true });
  });
  return served;
}
