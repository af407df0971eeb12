/**
 * Logs and metrics. Services are handed a `Telemetry`: a real one (pino and prom-client) in a server, and a silent
 * one in a library or a one-off command, which so never pays for loading either.
 */
export * from './telemetry.ts';

import type { Telemetry, TelemetryOptions } from './telemetry.ts';

export async function startTelemetry(options: TelemetryOptions): Promise<Telemetry> {
  const { ServerTelemetry } = await import('./server-telemetry.ts');
  return new ServerTelemetry(options);
}
