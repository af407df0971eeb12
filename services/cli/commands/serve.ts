import type { Command } from '../command.ts';
import { EMBEDDED_FLAGS, type EmbeddedFlags } from '../database-flags.ts';
import { PORT_FLAGS, type PortFlags } from '../listener-flags.ts';
import { SECURITY_FLAGS, type SecurityFlags } from '../security-flags.ts';
import { LIMIT_FLAGS, type LimitFlags, LOG_FLAG, type LogFlags } from '../server-flags.ts';

export type ServeFlags = EmbeddedFlags & PortFlags & SecurityFlags & LimitFlags & LogFlags;

export const serve: Command<ServeFlags> = {
  usage: 'serve',
  summary: 'Serve a data folder from one process, with no Redis',
  details: 'Prints its addresses once it listens. Ctrl-C or SIGTERM lets running calls finish, and stops it.',
  flags: [...EMBEDDED_FLAGS, ...PORT_FLAGS, ...SECURITY_FLAGS, ...LIMIT_FLAGS, LOG_FLAG],
  examples: [
    'slicebase serve --data ./slicebase-data',
    'slicebase serve --listen 0.0.0.0:7400 --tokens-file tokens --tls-cert cert.pem --tls-key key.pem',
  ],
  run: async (invocation) => (await import('../serve/run-serve.ts')).runServe(invocation),
};
