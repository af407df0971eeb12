import { hostname } from 'node:os';
import { formatAddress, parseAddress } from './address.ts';

/** Where peers should call a server that is bound to `bound`. Port 0 in `advertise` stands for the bound port. */
export function advertisedAddress(bound: string, advertise: string = bound): string {
  const { host, port } = parseAddress(advertise);
  const isWildcard = host === '0.0.0.0' || host === '::';
  return formatAddress({ host: isWildcard ? hostname() : host, port: port || parseAddress(bound).port });
}
