import type { RedisOptions } from 'ioredis';
import { SlicebaseError, SqlState } from '../../core/index.ts';

const SHAPE =
  /^redis(?<tls>s?)(?<sentinel>\+sentinel)?:\/\/(?:(?<login>.*)@)?(?<hosts>[^/?@]+)(?<path>\/[^?]*)?(?:\?(?<query>.*))?$/;
const HOST = /^(?:\[(?<v6>[^\]]+)\]|(?<name>[^:]+))(?::(?<port>\d{1,5}))?$/;

/** Never quotes the URL, which may hold a password. */
function invalid(): SlicebaseError {
  return new SlicebaseError(
    SqlState.invalidParameterValue,
    'the Redis URL is not valid. Write redis://[USER:PASSWORD@]HOST[:PORT][/DB], rediss:// for TLS, or ' +
      'redis+sentinel://[USER:PASSWORD@]HOST[:PORT][,HOST[:PORT]]/MASTER[/DB][?sentinelPassword=PASSWORD], ' +
      'with special characters percent-encoded.',
  );
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid();
  }
}

function parseHost(text: string, defaultPort: number): { host: string; port: number } {
  const parts = HOST.exec(text)?.groups;
  const port = Number(parts?.port ?? defaultPort);
  if (!parts || port > 65_535) throw invalid();
  return { host: parts.v6 ?? parts.name, port };
}

export function parseRedisUrl(url: string): RedisOptions {
  const parts = SHAPE.exec(url)?.groups;
  if (!parts) throw invalid();
  const path = (parts.path ?? '').split('/').filter(Boolean).map(decode);
  const name = parts.sentinel ? path.shift() : undefined;
  const hosts = parts.hosts.split(',').map((host) => parseHost(host, parts.sentinel ? 26_379 : 6379));
  const query = new URLSearchParams(parts.query);
  const strayOption = [...query.keys()].some((key) => !parts.sentinel || key !== 'sentinelPassword');
  if (strayOption || !/^\d*$/.test(path.join('/')) || (parts.sentinel ? !name : hosts.length > 1)) throw invalid();

  const login = parts.login ?? '';
  const colon = login.indexOf(':');
  const tls = parts.tls ? {} : undefined;
  const common = {
    username: decode(login.slice(0, Math.max(colon, 0))) || undefined,
    password: decode(login.slice(colon + 1)) || undefined,
    db: Number(path[0] ?? 0),
    tls,
  };
  if (!parts.sentinel) return { ...common, ...hosts[0] };
  const sentinelPassword = query.get('sentinelPassword') ?? undefined;
  return {
    ...common,
    name,
    sentinels: hosts,
    sentinelPassword,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
  };
}

/** Where the URL points, without its secrets: safe to log. */
export function describeRedisUrl(url: string): string {
  const { host, port, name, sentinels } = parseRedisUrl(url);
  return sentinels ? `${name} via ${sentinels.map((at) => `${at.host}:${at.port}`).join(',')}` : `${host}:${port}`;
}
