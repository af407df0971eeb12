import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { SlicebaseError, SqlState } from '../../../packages/core/index.ts';

const STOP_MS = 30_000;
const TAIL_LINES = 20;

export interface ChildOptions {
  readonly name: string;
  readonly command: string;
  readonly args: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  /** For its standard input: a way to pass a secret that other users cannot see. */
  readonly input?: string;
  /** Matches the line, on either stream, that says it has started. */
  readonly ready: RegExp;
  onLine?(line: string): void;
}

/** A process that cannot outlive this one, however this one ends. */
export class Child {
  /** Gives the line that matched, or fails with the last that the process printed. */
  readonly ready: Promise<string>;
  /** Gives the exit code, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  private readonly process: ChildProcess;

  constructor({ name, command, args, env, input = '', ready, onLine }: ChildOptions) {
    // In a group of its own, so that Ctrl-C reaches only the parent, which then stops its children in order.
    const child = spawn(command, args, { env, detached: true });
    this.process = child;
    child.stdin.on('error', () => undefined).end(input);
    const tail: string[] = [];
    this.exited = new Promise((resolve) => {
      child.once('error', (error) => resolve(error.message));
      child.once('close', (code, signal) => resolve(code ?? String(signal)));
    });
    this.ready = new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        createInterface(stream).on('line', (line) => {
          if (ready.test(line)) resolve(line);
          if (tail.push(line) > TAIL_LINES) tail.shift();
          onLine?.(line);
        });
      }
      void this.exited.then((how) => {
        reject(new SlicebaseError(SqlState.ioError, [`${name} did not start (${how})`, ...tail].join('\n')));
      });
    });
    if (child.pid !== undefined) tether(child);
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  get isRunning(): boolean {
    return this.pid !== undefined && this.process.exitCode === null && this.process.signalCode === null;
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  /** Asks it to end, and makes it if it does not. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | string> {
    this.signal(signal);
    this.signal('SIGCONT');
    const timer = setTimeout(() => this.signal('SIGKILL'), STOP_MS);
    return this.exited.finally(() => clearTimeout(timer));
  }
}

/** The shell's input closes when this process dies, even by SIGKILL. A line of input tells it that the child is gone. */
function tether(child: ChildProcess): void {
  const shell = spawn('/bin/sh', ['-c', 'read -r _ || kill -9 "$1"', 'tether', String(child.pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.on('error', () => undefined).stdin.on('error', () => undefined);
  child.once('exit', () => shell.stdin.end('\n'));
}
