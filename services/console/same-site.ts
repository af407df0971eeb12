import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { SlicebaseError, SqlState } from '../../packages/core/index.ts';

const HOST = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?$/;

function refusal(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.insufficientPrivilege, message);
}

/**
 * Another site can point a name of its own at this server (DNS rebinding), and is then its origin as far as the browser
 * knows. It cannot do that with an IP address, so only names need to be known. `names` are in lower case.
 */
export function checkHost({ host = '' }: IncomingHttpHeaders, names: ReadonlySet<string>): void {
  const [, bracketed, name = bracketed ?? ''] = HOST.exec(host.toLowerCase()) ?? [];
  if (isIP(name) !== 0 || names.has(name)) return;
  throw refusal(`the console does not answer to the host name "${name}"; allow it with --console-hosts`);
}

/** A request with neither header is not a page's, and has only its token to go on. */
export function checkOrigin({ host = '', origin, 'sec-fetch-site': site }: IncomingHttpHeaders): void {
  // Either scheme, since a proxy in front may have ended TLS.
  const isOwn = origin === undefined || [`http://${host}`, `https://${host}`].includes(origin);
  if (isOwn && (site === undefined || site === 'same-origin' || site === 'none')) return;
  throw refusal('the console takes requests only from its own page');
}
