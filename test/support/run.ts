import { type ChildProcess, execFile } from 'node:child_process';
import { packagePath } from '../../packages/core/index.ts';

/** The one that the system's gRPC packages are installed for. */
export const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';

export interface Finished {
  readonly code: number | string;
  readonly stdout: string;
  readonly stderr: string;
}

export interface RunOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** With null, standard input stays open. */
  readonly input?: string | Buffer | null;
}

/** Runs a program to its end, without the settings of whoever runs the tests. */
export function run(
  program: string,
  args: readonly string[],
  options: RunOptions = {},
): Promise<Finished> & { child: ChildProcess } {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(SLICEBASE_|PG|https?_proxy)/i.test(name));
  const env = { ...Object.fromEntries(inherited), ...options.env };
  let child!: ChildProcess;
  const finished = new Promise<Finished>((resolve) => {
    child = execFile(
      program,
      args,
      { cwd: options.cwd, env, maxBuffer: Infinity, timeout: 110_000 },
      (error, stdout, stderr) => resolve({ code: error ? (error.code ?? String(error.signal)) : 0, stdout, stderr }),
    );
  });
  child.stdin?.on('error', () => {});
  if (options.input !== null) child.stdin?.end(options.input);
  return Object.assign(finished, { child });
}

export function slicebase(args: readonly string[], options?: RunOptions): ReturnType<typeof run> {
  return run(process.execPath, [packagePath('bin/slicebase.js'), ...args], options);
}
