import { checkExposure } from '../../../packages/rpc/index.ts';
import { startTelemetry } from '../../../packages/telemetry/index.ts';
import { consoleRoutes } from '../../console/index.ts';
import { serveDatabase } from '../../head/index.ts';
import { serveUntil } from '../cluster/service-process.ts';
import type { Invocation } from '../command.ts';
import type { ServeFlags } from '../commands/serve.ts';
import { openFolder } from '../database-flags.ts';
import { securityOf } from '../security-flags.ts';
import { limitsOf } from '../server-flags.ts';

export async function runServe({ flags, signal }: Invocation<ServeFlags>): Promise<void> {
  const { listen, http, pg } = flags;
  const security = securityOf(flags);
  // Before the folder is made or locked.
  for (const address of [listen, http, pg]) checkExposure(address, 'clients', security);
  const telemetry = await startTelemetry({ service: 'serve', level: flags.logLevel });
  const database = await openFolder(flags, { telemetry, limits: limitsOf(flags) });
  try {
    const routes = consoleRoutes(flags);
    const ports = await serveDatabase(database, { listen, http, pg, security, telemetry, routes });
    await serveUntil(signal, 'serve', { grpc: ports.grpc, http: ports.http, pg: ports.pg });
    telemetry.log.info({}, 'stopping');
    await ports.stop();
  } finally {
    await database.close();
  }
}
