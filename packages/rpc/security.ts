import { createHash, timingSafeEqual } from 'node:crypto';
import { type Role, SlicebaseError, SqlState } from '../core/index.ts';
import { isLoopback, parseAddress } from './address.ts';

/** How a process guards its ports and proves itself to its peers. `{}` is open, and so loopback only. */
export interface Security {
  /** With none, every client is `admin`. */
  readonly tokens?: readonly { readonly token: string; readonly role: Role }[];
  /** Shared by the processes of one cluster. It alone opens the internal API; on the other ports it is `admin`. */
  readonly clusterSecret?: string;
  /** PEM. Every port then speaks only TLS, and peers are dialled with it and checked against `ca`. */
  readonly tls?: { readonly cert: string; readonly key: string; readonly ca?: string };
  /** Allows a port without authentication on an address other than loopback. */
  readonly insecure?: boolean;
}

/** What a caller presents, and whom it trusts. */
export interface Credentials {
  readonly token?: string;
  /** Present to dial with TLS. Without `ca`, the system's authorities are trusted. */
  readonly tls?: { readonly ca?: string };
}

/** Whom a port is for. `monitors` read metrics, with a client's token or the cluster secret. */
export type Audience = 'clients' | 'peers' | 'monitors';

/** How one process of a cluster calls another. */
export function peerCredentials({ clusterSecret, tls }: Security): Credentials {
  return { token: clusterSecret, tls: tls && { ca: tls.ca } };
}

/** Whether the audience is let in with no token at all. */
export function isOpenTo(audience: Audience, { tokens = [], clusterSecret }: Security): boolean {
  return tokens.length === 0 && (audience === 'clients' || clusterSecret === undefined);
}

/** Compares digests, so that the time taken tells nothing of a secret's content or length. */
function sameSecret(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

/** The role that a token gives, or a refusal. */
export function authenticate(audience: Audience, security: Security, token: string | undefined): Role {
  if (isOpenTo(audience, security)) return 'admin';
  if (!token) {
    const needed = audience === 'peers' ? 'the cluster secret' : 'a token';
    throw new SlicebaseError(SqlState.invalidAuthorization, `this server needs ${needed}, and none was sent`);
  }
  const { tokens = [], clusterSecret } = security;
  if (clusterSecret !== undefined && sameSecret(token, clusterSecret)) return 'admin';
  const [known] = tokens.filter((entry) => sameSecret(token, entry.token));
  if (known === undefined) {
    const what = audience === 'peers' ? 'cluster secret' : 'token';
    throw new SlicebaseError(SqlState.invalidAuthorization, `the ${what} is not one that this server knows`);
  }
  if (audience !== 'peers') return known.role;
  throw new SlicebaseError(
    SqlState.insufficientPrivilege,
    "the internal API needs the cluster secret, not a client's token",
  );
}

/** The token in an `Authorization: Bearer` header. */
export function bearerToken(header: string | undefined): string | undefined {
  return header === undefined ? undefined : /^Bearer +(\S+)$/i.exec(header)?.[1];
}

/** Refuses to listen where strangers could walk in, or where peers could not. */
export function checkExposure(address: string, audience: Audience, security: Security): void {
  const refuse = (message: string): never => {
    throw new SlicebaseError(SqlState.invalidAuthorization, message);
  };
  if (!isOpenTo(audience, security)) {
    if (audience === 'peers' && security.clusterSecret === undefined) {
      refuse('a cluster with client tokens needs a cluster secret too; give every process --cluster-secret-file');
    }
  } else if (!security.insecure && !isLoopback(parseAddress(address).host)) {
    const flag = audience === 'clients' ? '--tokens-file' : '--cluster-secret-file';
    refuse(`refusing to listen on ${address} without authentication; give ${flag}, or --insecure to let anyone in`);
  }
}
