/**
 * The package's entry point, and everything that it exports. `open` wires a head, an index node and a worker into this
 * process, on one folder; `connect` reaches the same services over gRPC. Each loads only what it needs.
 */
import { Client, checkOptionNames } from '../../packages/client/index.ts';
import { SlicebaseError, SqlState } from '../../packages/core/index.ts';

export type {
  BitVector,
  BitVectors,
  Cell,
  Client,
  Column,
  FileLoadOptions,
  Input,
  Jobs,
  KnnOptions,
  LoadOptions,
  LoadResult,
  NearestOptions,
  Query,
  QueryOptions,
  Result,
  Row,
  Rows,
  TableDescription,
  TopKOptions,
} from '../../packages/client/index.ts';
export { type ClusterStatus, type JobInfo, SlicebaseError, SqlState } from '../../packages/core/index.ts';

export interface OpenOptions {
  /** Threads that scan. By default, as many as suit the machine. */
  readonly threads?: number;
  /** How much of the folder's slices to keep in memory. */
  readonly memoryBytes?: number;
}

export interface ConnectOptions {
  readonly token?: string;
  /** `true` trusts the system's authorities; `ca` is the PEM text of one to trust in their place. */
  readonly tls?: boolean | { readonly ca: string };
  /** How long a call goes on looking for a head that works. By default, 15 seconds. */
  readonly failoverMs?: number;
  /** Gives up connecting. */
  readonly signal?: AbortSignal;
}

/** Opens a data folder, and makes it if it is missing. One process may have it open at a time. */
export async function open(folder: string, options: OpenOptions = {}): Promise<Client> {
  checkOptionNames('open', options, ['threads', 'memoryBytes']);
  const { threads, memoryBytes } = options;
  for (const [name, value = 1] of Object.entries({ threads, memoryBytes })) {
    if (Number.isSafeInteger(value) && value > 0) continue;
    throw new SlicebaseError(SqlState.invalidParameterValue, `${name} must be a whole number above 0, not ${value}`);
  }
  const { openDatabase } = await import('./open-database.ts');
  return new Client(await openDatabase(folder, { threads, memoryBytes }));
}

/** Connects to a server, or to a cluster's heads: `HOST:PORT`, or several in an array or with commas between. */
export async function connect(address: string | readonly string[], options: ConnectOptions = {}): Promise<Client> {
  checkOptionNames('connect', options, ['token', 'tls', 'failoverMs', 'signal']);
  const { token, tls, failoverMs, signal } = options;
  const { RemoteDatabase } = await import('../../packages/rpc/index.ts');
  const addresses = (typeof address === 'string' ? address.split(',') : address).map((part) => part.trim());
  const client = new Client(
    new RemoteDatabase(addresses, { token, tls: tls === true ? {} : tls || undefined, failoverMs }),
  );
  try {
    // So that a wrong address or token fails here, and not at the first query.
    await client.status({ signal });
    return client;
  } catch (error) {
    await client.close();
    throw error;
  }
}
