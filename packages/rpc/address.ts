import { BlockList, isIP } from 'node:net';
import { SlicebaseError, SqlState } from '../core/index.ts';

export interface HostPort {
  /** An IPv6 address has no brackets here. */
  readonly host: string;
  readonly port: number;
}

/** Reads `HOST:PORT` or `[IPV6]:PORT`. A port alone means 127.0.0.1. */
export function parseAddress(address: string): HostPort {
  const match = /^(?:(?:\[([0-9a-f:.]+)\]|([\w.-]+)):)?(\d{1,5})$/i.exec(address);
  if (match === null || Number(match[3]) > 65_535) {
    throw new SlicebaseError(SqlState.invalidParameterValue, `"${address}" is not an address; write it as HOST:PORT`);
  }
  return { host: match[1] ?? match[2] ?? '127.0.0.1', port: Number(match[3]) };
}

export function formatAddress({ host, port }: HostPort): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8, 'ipv4');
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family === 0 ? host.toLowerCase() === 'localhost' : LOOPBACK.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

export function listenError(address: string, cause: Error): SlicebaseError {
  const reason = cause.message.includes('EADDRINUSE') ? 'it is in use; pick another port, or 0 for any' : cause.message;
  return new SlicebaseError(SqlState.objectInUse, `cannot listen on ${address}: ${reason}`, { cause });
}
