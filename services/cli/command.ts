/** One `--flag`. Its variable is its name in capitals after `SLICEBASE_`. */
export interface Flag {
  /** As commander spells it: `--table <name>`, `-f, --file <path>`, `--replace`. */
  readonly spelling: string;
  readonly help: string;
  /** Throws an Error that says what is expected. */
  readonly parse?: (text: string) => unknown;
  readonly choices?: readonly string[];
  readonly default?: string | number;
  readonly required?: boolean;
  /** May be given many times, and arrives as an array. */
  readonly repeatable?: boolean;
  /** Another flag's camel-case name. The two cannot both be typed, and one that is typed beats the other's variable. */
  readonly excludes?: string;
  /** Another flag, and whether it must be set for this one to do anything. If this one is typed in vain, a notice says so. */
  readonly needs?: { readonly flag: string; readonly isSet: boolean };
}

export interface Invocation<Flags> {
  /** The positional arguments. */
  readonly args: readonly string[];
  /** By camel-case name. */
  readonly flags: Flags;
  /** Aborts at the first Ctrl-C or SIGTERM. A second one ends the process at once. */
  readonly signal: AbortSignal;
}

export interface Command<Flags = never> {
  /** The name and arguments: `load <files...>`. */
  readonly usage: string;
  readonly summary: string;
  /** Shown under the summary in the command's own help. */
  readonly details?: string;
  readonly flags: readonly Flag[];
  readonly examples: readonly [string, ...string[]];
  /** To fail, throw; to fail having already said why, set `process.exitCode`. The process ends when this does. */
  run(invocation: Invocation<Flags>): Promise<void>;
}

/** Commands under one name, as `job list` and `job show` are. */
export interface CommandGroup {
  readonly name: string;
  readonly summary: string;
  readonly commands: readonly Command[];
}

/** The command line itself is wrong: exit code 2. */
export class UsageError extends Error {}
