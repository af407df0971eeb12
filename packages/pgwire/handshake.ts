import type { SecureContext } from 'node:tls';
import { asError, type Role, SlicebaseError, SqlState, unsupported } from '../core/index.ts';
import { authenticate, isOpenTo, type Security } from '../rpc/index.ts';
import { type Body, violation } from './body.ts';
import type { Line } from './line.ts';
import type { Outbox } from './outbox.ts';

const REQUEST = { cancel: 80877102, tls: 80877103, gss: 80877104 } as const;
/** What a stranger may make the server hold. */
const OPENING_BYTES = 10_000;

export type Opening =
  | { readonly kind: 'cancel'; readonly key: string }
  | { readonly kind: 'session'; readonly role: Role; readonly parameters: ReadonlyMap<string, string> };

function readParameters(version: number, body: Body, out: Outbox): Map<string, string> {
  if (version >>> 16 !== 3) throw unsupported(`protocol version ${version >>> 16}.${version & 0xffff}`);
  const parameters = new Map<string, string>();
  for (let name = body.text(); name !== ''; name = body.text()) parameters.set(name, body.text());
  const extensions = [...parameters.keys()].filter((name) => name.startsWith('_pq_.'));
  if ((version & 0xffff) > 0 || extensions.length > 0) {
    out
      .begin('v')
      .int32(3 << 16)
      .int32(extensions.length);
    for (const name of extensions) out.text(name);
    out.end();
  }
  const encoding = parameters.get('client_encoding') ?? 'UTF8';
  if (!/^'?(utf-?8|unicode|sql_ascii)'?$/i.test(encoding)) throw unsupported(`client_encoding ${encoding} (use UTF8)`);
  return parameters;
}

/** The password is a token. The user's name and the database's are not looked at. */
async function logIn({ inbox, out }: Line, security: Security): Promise<Role | null> {
  if (isOpenTo('clients', security)) return 'admin';
  out.begin('R').int32(3).end();
  await out.flush();
  const reply = await inbox.message(OPENING_BYTES);
  if (reply === null) return null;
  if (reply.type !== 'p') throw violation('expected a password');
  try {
    return authenticate('clients', security, reply.body.text());
  } catch (thrown) {
    throw new SlicebaseError(SqlState.invalidPassword, `password authentication failed: ${asError(thrown).message}`);
  }
}

/** Everything before the first query. Null if the client leaves. */
export async function handshake(
  line: Line,
  security: Security,
  tls: SecureContext | undefined,
): Promise<Opening | null> {
  const asked = new Set<number>();
  for (;;) {
    const body = await line.inbox.opening(OPENING_BYTES);
    if (body === null) return null;
    const code = body.int32();
    // Clients send this one in the clear even beside a TLS session. It holds no token, and can only cancel.
    if (code === REQUEST.cancel) return { kind: 'cancel', key: body.bytes(8).toString('hex') };
    if (code === REQUEST.tls || code === REQUEST.gss) {
      if (asked.has(code)) throw violation('encryption was asked for twice');
      asked.add(code);
      if (code === REQUEST.tls && tls) line.startTls(tls);
      else line.socket.write('N');
      continue;
    }
    if (tls && !asked.has(REQUEST.tls)) {
      throw new SlicebaseError(
        SqlState.invalidAuthorization,
        'this server speaks only TLS; connect with sslmode=verify-full',
      );
    }
    const parameters = readParameters(code, body, line.out);
    const role = await logIn(line, security);
    return role && { kind: 'session', role, parameters };
  }
}
