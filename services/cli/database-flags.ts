import type { Database } from '../../packages/core/index.ts';
import type { Credentials } from '../../packages/rpc/index.ts';
import type { Telemetry } from '../../packages/telemetry/index.ts';
import type { HeadLimits } from '../head/index.ts';
import type { Flag } from './command.ts';
import { readFlagFile } from './flag-file.ts';
import { address, byteSize, commaList, wholeNumber } from './flag-values.ts';

const ON_FOLDER = { flag: 'server', isSet: false };
const ON_SERVER = { flag: 'server', isSet: true };

/** For a database in this process. */
export const EMBEDDED_FLAGS: readonly Flag[] = [
  { spelling: '--data <dir>', help: 'the data folder', default: './slicebase-data' },
  {
    spelling: '--threads <n>',
    help: 'threads that scan the data folder',
    parse: wholeNumber(1, 1024),
    needs: ON_FOLDER,
  },
  {
    spelling: '--memory <size>',
    help: "how much of the data folder's slices to keep in memory",
    parse: byteSize,
    needs: ON_FOLDER,
  },
];

/** For every client command: a data folder, or servers and how to reach them. */
export const DATABASE_FLAGS: readonly Flag[] = [
  ...EMBEDDED_FLAGS,
  {
    spelling: '--server <host:port,...>',
    help: "a server, or a cluster's heads, in place of a data folder",
    parse: (text) => commaList(text).map(address),
    excludes: 'data',
  },
  { spelling: '--token-file <file>', help: 'holds the token to present to the server', needs: ON_SERVER },
  {
    spelling: '--token <token>',
    help: 'the token itself; prefer its variable',
    excludes: 'tokenFile',
    needs: ON_SERVER,
  },
  { spelling: '--tls', help: "connect with TLS, trusting the system's authorities", needs: ON_SERVER },
  { spelling: '--tls-ca <file>', help: 'connect with TLS, trusting this PEM authority', needs: ON_SERVER },
];

export interface EmbeddedFlags {
  readonly data: string;
  readonly threads?: number;
  readonly memory?: number;
}

export interface DatabaseFlags extends EmbeddedFlags {
  /** When set, `data` is not. */
  readonly server?: readonly string[];
  readonly tokenFile?: string;
  readonly token?: string;
  readonly tls?: boolean;
  readonly tlsCa?: string;
}

function credentialsOf({ token, tokenFile, tls, tlsCa }: DatabaseFlags): Credentials {
  return {
    token: tokenFile === undefined ? token : readFlagFile('--token-file', tokenFile).trim(),
    tls: tlsCa === undefined ? (tls ? {} : undefined) : { ca: readFlagFile('--tls-ca', tlsCa) },
  };
}

export async function openFolder(
  { data, threads, memory }: EmbeddedFlags,
  options: { readonly telemetry?: Telemetry; readonly limits?: Partial<HeadLimits> } = {},
): Promise<Database> {
  // biome-ignore lint/style/noRestrictedImports: that folder's index.ts is the package's public face, which hides Database.
  const { openDatabase } = await import('../embedded/open-database.ts');
  return openDatabase(data, { threads, memoryBytes: memory, ...options });
}

export async function reach(flags: DatabaseFlags): Promise<Database> {
  if (flags.server === undefined) return openFolder(flags);
  const { RemoteDatabase } = await import('../../packages/rpc/index.ts');
  return new RemoteDatabase(flags.server, credentialsOf(flags));
}

/** Opens or connects as the flags say, and closes again however `use` ends. */
export async function withDatabase<T>(flags: DatabaseFlags, use: (database: Database) => Promise<T>): Promise<T> {
  const database = await reach(flags);
  try {
    return await use(database);
  } finally {
    await database.close();
  }
}
