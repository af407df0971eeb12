import type { Role } from '../../packages/core/index.ts';
import type { Security } from '../../packages/rpc/index.ts';
import { type Flag, UsageError } from './command.ts';
import { readFlagFile } from './flag-file.ts';

/** For every process that listens. */
export const SECURITY_FLAGS: readonly Flag[] = [
  { spelling: '--tokens-file <file>', help: "clients' tokens, one ROLE:TOKEN a line; roles are read, write and admin" },
  { spelling: '--tokens <list>', help: 'the same, with commas between; prefer its variable', excludes: 'tokensFile' },
  { spelling: '--tls-cert <file>', help: 'PEM certificate chain; every port then speaks only TLS' },
  { spelling: '--tls-key <file>', help: "the certificate's PEM private key" },
  { spelling: '--insecure', help: 'allow listening beyond loopback without authentication' },
];

/** For the processes of a cluster. Includes `SECURITY_FLAGS`. */
export const CLUSTER_SECURITY_FLAGS: readonly Flag[] = [
  ...SECURITY_FLAGS,
  { spelling: '--tls-ca <file>', help: "PEM authority that signed the other processes' certificates" },
  { spelling: '--cluster-secret-file <file>', help: 'the secret that all processes of the cluster share' },
  { spelling: '--cluster-secret <secret>', help: 'the same; prefer its variable', excludes: 'clusterSecretFile' },
];

export interface SecurityFlags {
  readonly tokensFile?: string;
  readonly tokens?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsCa?: string;
  readonly clusterSecretFile?: string;
  readonly clusterSecret?: string;
  readonly insecure?: boolean;
}

const SECRET = /^[!-~]{16,1024}$/;
const SECRET_RULE = '16 to 1,024 printable ASCII characters without spaces; `openssl rand -hex 24` makes one';

/** Messages give an entry's place and never its text, which may be a secret. */
function parseTokens(entries: readonly string[], place: string): Security['tokens'] {
  const roles = new Map<string, Role>();
  for (const [index, entry] of entries.map((text) => text.trim()).entries()) {
    if (entry === '' || entry.startsWith('#')) continue;
    const [, role, token] = /^(read|write|admin):(.*)$/.exec(entry) ?? [];
    if (role === undefined)
      throw new UsageError(`${place} ${index + 1}: expected read:, write: or admin:, then a token`);
    if (!SECRET.test(token)) throw new UsageError(`${place} ${index + 1}: a token is ${SECRET_RULE}`);
    if (roles.has(token)) throw new UsageError(`${place} ${index + 1}: this token is listed twice`);
    roles.set(token, role as Role);
  }
  if (roles.size === 0) throw new UsageError(`${place} 1: expected at least one ROLE:TOKEN`);
  return Array.from(roles, ([token, role]) => ({ token, role }));
}

function tokensOf({ tokens, tokensFile }: SecurityFlags): Security['tokens'] {
  if (tokensFile === undefined) return tokens === undefined ? [] : parseTokens(tokens.split(','), '--tokens entry');
  return parseTokens(readFlagFile('--tokens-file', tokensFile).split('\n'), `${tokensFile} line`);
}

function tlsOf({ tlsCert, tlsKey, tlsCa }: SecurityFlags): Security['tls'] {
  if (tlsCert === undefined && tlsKey === undefined && tlsCa === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined) throw new UsageError('TLS needs both --tls-cert and --tls-key');
  const cert = readFlagFile('--tls-cert', tlsCert);
  const key = readFlagFile('--tls-key', tlsKey);
  try {
    if (cert.trim() === '' || key.trim() === '') throw new Error('a file is empty');
    // Not imported above, where every command would pay to load it.
    process.getBuiltinModule('node:tls').createSecureContext({ cert, key });
  } catch (error) {
    throw new UsageError(`${tlsCert} and ${tlsKey} are not a PEM certificate and its key: ${(error as Error).message}`);
  }
  return { cert, key, ca: tlsCa === undefined ? undefined : readFlagFile('--tls-ca', tlsCa) };
}

/** Reads and checks what the flags name. */
export function securityOf(flags: SecurityFlags): Security {
  const file = flags.clusterSecretFile;
  const clusterSecret = file === undefined ? flags.clusterSecret : readFlagFile('--cluster-secret-file', file).trim();
  if (clusterSecret !== undefined && !SECRET.test(clusterSecret))
    throw new UsageError(`a cluster secret is ${SECRET_RULE}`);
  const tokens = tokensOf(flags);
  if (tokens?.some(({ token }) => token === clusterSecret)) {
    throw new UsageError("the cluster secret must differ from every client's token");
  }
  return { tokens, clusterSecret, tls: tlsOf(flags), insecure: flags.insecure };
}
