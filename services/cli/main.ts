import { CommanderError } from 'commander';
import { asError } from '../../packages/core/index.ts';
import { UsageError } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { harmless } from './harmless.ts';
import { OutputClosed } from './output.ts';
import { buildProgram } from './program.ts';

const EXIT = { success: 0, failure: 1, misuse: 2, interrupted: 130 } as const;

function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => (controller.signal.aborted ? process.exit(EXIT.interrupted) : controller.abort());
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return controller.signal;
}

function report(thrown: unknown, signal: AbortSignal): number {
  if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? EXIT.success : EXIT.misuse;
  if (thrown instanceof OutputClosed) return Number(process.exitCode ?? EXIT.success);
  console.error(`error: ${harmless(asError(thrown).message, { keepLines: true })}`);
  if (thrown instanceof UsageError) return EXIT.misuse;
  return signal.aborted ? EXIT.interrupted : EXIT.failure;
}

/** SQL may open with a comment, which looks like a flag. */
function notAFlag(arg: string): string {
  return /^--[^=]*\s/.test(arg) ? ` ${arg}` : arg;
}

/** Runs one command line, and ends the process. */
export async function main(args: readonly string[]): Promise<never> {
  // An empty variable is an unset one, as Compose and Kubernetes templates leave them.
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith('SLICEBASE_') && value === '') delete process.env[name];
  }
  // `print` hears of a failed write through its callback.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const signal = interruptSignal();
  try {
    await buildProgram(COMMANDS, signal).parseAsync(args.map(notAFlag), { from: 'user' });
  } catch (thrown) {
    process.exitCode = report(thrown, signal);
  }
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}
