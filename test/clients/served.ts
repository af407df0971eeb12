import { type ChildProcess, execFile } from 'node:child_process';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { type Database, packagePath, type Role } from '../../packages/core/index.ts';
import type { Security } from '../../packages/rpc/index.ts';
import { silentTelemetry } from '../../packages/telemetry/index.ts';
import { openDatabase } from '../../services/embedded/open-database.ts';
import { type Ports, serveDatabase } from '../../services/head/index.ts';
import { temporaryFolder } from '../support/index.ts';

/** The one that the system's gRPC packages are installed for. */
export const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';
export const ANY_PORTS = { listen: '127.0.0.1:0', http: '127.0.0.1:0', pg: '127.0.0.1:0' };
export const TOKENS: Readonly<Record<Role, string>> = {
  read: 'reader-token-for-tests',
  write: 'writer-token-for-tests',
  admin: 'admin-token-for-tests',
};
export const TOKEN_LIST = Object.entries(TOKENS).map(([role, token]) => ({ role: role as Role, token }));

export interface Finished {
  readonly code: number | string;
  readonly stdout: string;
  readonly stderr: string;
}

export interface RunOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** With null, standard input stays open. */
  readonly input?: string | null;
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

export interface Certificate {
  readonly certFile: string;
  readonly keyFile: string;
  readonly cert: string;
  readonly key: string;
}

/** Self-signed, and so its own authority. */
export async function makeCertificate(folder: string, names = 'IP:127.0.0.1,DNS:localhost'): Promise<Certificate> {
  const [certFile, keyFile] = ['cert', 'key'].map((kind) => join(folder, `${kind}-${names.replace(/\W/g, '')}.pem`));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=slicebase-test';
  const made = await run('openssl', [
    ...request.split(' '),
    '-addext',
    `subjectAltName=${names}`,
    '-out',
    certFile,
    '-keyout',
    keyFile,
  ]);
  if (made.code !== 0) throw new Error(`openssl failed (${made.code}): ${made.stderr}`);
  return { certFile, keyFile, cert: await readFile(certFile, 'utf8'), key: await readFile(keyFile, 'utf8') };
}

export interface Served {
  readonly folder: string;
  readonly database: Database;
  readonly ports: Ports;
}

/** A real database on all three ports, for the enclosing `describe`. Its fields are set once the tests begin. */
export function useServed(securityIn: (folder: string) => Promise<Security> = async () => ({})): Served {
  const served = {} as Served;
  beforeAll(async () => {
    const folder = await temporaryFolder();
    const database = await openDatabase(join(folder, 'data'), { threads: 1 });
    const ports = await serveDatabase(database, {
      ...ANY_PORTS,
      security: await securityIn(folder),
      telemetry: silentTelemetry,
    });
    Object.assign(served, { folder, database, ports });
  });
  afterAll(async () => {
    await served.ports.stop(0);
    await served.database.close();
    await rm(served.folder, { recursive: true, force: true });
  });
  return served;
}
