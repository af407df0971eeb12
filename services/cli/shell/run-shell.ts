import { createInterface, type Interface } from 'node:readline';
import {
  asError,
  type Database,
  Scope,
  Session,
  SlicebaseError,
  SqlState,
  type TableInfo,
} from '../../../packages/core/index.ts';
import { splitStatements } from '../../../packages/sql/index.ts';
import { FORMAT_NAMES, type FormatName, ResultPrinter } from '../format/index.ts';
import { OutputClosed, print } from '../output.ts';
import { errorReport } from '../script/error-report.ts';
import { complete } from './completion.ts';
import { describeTable, listTables } from './describe.ts';
import { HISTORY_SIZE, History } from './history.ts';

const HELP = `End a statement with a semicolon. Tab completes names. Ctrl-C cancels, and Ctrl-D leaves.
  \\dt            list the tables
  \\d TABLE       show a table's columns
  \\format NAME   print as ${FORMAT_NAMES.join(', ')}
  \\timing        turn timing off or on
  \\q             leave
`;

class Shell {
  readonly #session: Session;
  readonly #history = new History();
  /** What the arrow keys reach. Readline holds this very array. */
  readonly #recallable = [...this.#history.entries];
  readonly #terminal: Interface;
  #printer: ResultPrinter;
  #timing = true;
  /** For completion. */
  #tables: readonly TableInfo[] = [];
  /** Lines entered and not yet looked at: a paste brings many at once. */
  #queued: string[] = [];
  /** The lines of a statement that is not yet closed. */
  #draft: string[] = [];
  #running: Scope | undefined;
  #closed = false;
  #wake = (): void => {};

  constructor(
    private readonly database: Database,
    format: FormatName,
    private readonly signal: AbortSignal,
  ) {
    this.#session = new Session(database);
    this.#printer = new ResultPrinter(format);
    this.#terminal = createInterface({
      input: process.stdin,
      output: process.stdout.isTTY ? process.stdout : process.stderr,
      history: this.#recallable,
      historySize: HISTORY_SIZE,
      completer: (line: string) => this.#complete(line),
      signal,
    });
    // Readline would keep each line, where `History` keeps each statement.
    this.#terminal.on('history', () => this.#shareHistory());
    this.#terminal.on('SIGINT', () => this.#interrupt());
    this.#terminal.on('line', (line) => {
      this.#queued.push(line);
      this.#wake();
    });
    this.#terminal.on('close', () => {
      this.#closed = true;
      this.#wake();
    });
  }

  async run(): Promise<void> {
    try {
      this.#tables = await this.database.tables({ signal: this.signal });
      console.error('Type \\? for help.');
      for (let line = await this.#nextLine(); line !== undefined; line = await this.#nextLine()) await this.#take(line);
    } finally {
      this.#terminal.close();
    }
  }

  async #nextLine(): Promise<string | undefined> {
    while (this.#queued.length === 0 && !this.#closed) {
      this.#prompt();
      await new Promise<void>((resolve) => (this.#wake = resolve));
      if (this.#closed) console.error();
    }
    return this.signal.aborted ? undefined : this.#queued.shift();
  }

  #prompt(): void {
    this.#terminal.setPrompt(this.#draft.length === 0 ? 'slicebase> ' : '        -> ');
    this.#terminal.prompt(true);
  }

  async #take(line: string): Promise<void> {
    if (this.#draft.length === 0 && /^\s*(\\|(help|quit|exit)\s*;?\s*$)/.test(line)) {
      this.#remember([line]);
      await this.#attempt(line, (signal) => this.#runCommand(line.trim().replace(/\s*;$/, ''), signal));
      return;
    }
    this.#draft.push(line);
    // Only a semicolon, or the end of a comment, can close a draft. A long paste is not split again at every line.
    if (this.#draft.length > 1 && !/;|\*\//.test(line)) return;
    const script = splitStatements(this.#draft.join('\n'));
    if (!script.complete) return;
    const lines = this.#draft.splice(0);
    if (script.statements.length > 0) this.#remember(lines);
    for (const { text } of script.statements) {
      if (!(await this.#attempt(text, (signal) => this.#runStatement(text, signal)))) break;
    }
  }

  /** Runs work that Ctrl-C may cancel, and says whether it succeeded. */
  async #attempt(text: string, work: (signal: AbortSignal) => Promise<void>): Promise<boolean> {
    const scope = new Scope(this.signal);
    this.#running = scope;
    try {
      await work(scope.signal);
      return true;
    } catch (thrown) {
      if (thrown instanceof OutputClosed) throw thrown;
      console.error(errorReport(asError(thrown), { text, line: 1 }));
      return false;
    } finally {
      scope.detach();
      this.#running = undefined;
    }
  }

  async #runStatement(sql: string, signal: AbortSignal): Promise<void> {
    const elapsedMs = await this.#printer.print(this.#session.query({ sql }, { signal }), signal);
    if (this.#timing) console.error(`Time: ${elapsedMs.toFixed(1)} ms`);
    if (/^(create|alter|drop)\b/i.test(sql)) this.#tables = await this.database.tables({ signal });
  }

  async #runCommand(line: string, signal: AbortSignal): Promise<void> {
    const [name] = line.split(/\s/, 1);
    const argument = line.slice(name.length).trim();
    if (name === '\\q' || name === 'quit' || name === 'exit') {
      this.#queued = [];
      this.#terminal.close();
    } else if (name === '\\d' || name === '\\dt') {
      this.#tables = await this.database.tables({ signal });
      await print(argument === '' ? listTables(this.#tables) : describeTable(this.#tables, argument));
    } else if (name === '\\timing') {
      this.#timing = argument === '' ? !this.#timing : argument === 'on';
      console.error(`Timing is ${this.#timing ? 'on' : 'off'}.`);
    } else if (name === '\\format' && FORMAT_NAMES.includes(argument as FormatName)) {
      this.#printer = new ResultPrinter(argument as FormatName);
    } else if (name === '\\?' || name === 'help') {
      await print(HELP);
    } else {
      throw new SlicebaseError(SqlState.syntaxError, `${line} is not a command; \\? lists them`);
    }
  }

  /** Ctrl-C cancels what is running and what was pasted after it, or else throws away what is being typed. */
  #interrupt(): void {
    this.#queued = [];
    this.#draft = [];
    if (this.#running) {
      this.#running.abort(new SlicebaseError(SqlState.queryCanceled, 'the statement was cancelled'));
      return;
    }
    this.#terminal.write(null, { ctrl: true, name: 'e' });
    console.error('^C');
    this.#terminal.write(null, { ctrl: true, name: 'u' });
    this.#prompt();
  }

  #complete(line: string): [string[], string] {
    // A tab that indents a line is no request.
    if (line.trim() === '') return [[], line];
    return complete([...this.#draft, line].join('\n'), this.#tables);
  }

  #remember(lines: readonly string[]): void {
    this.#history.add(lines);
    this.#shareHistory();
  }

  #shareHistory(): void {
    this.#recallable.splice(0, Infinity, ...this.#history.entries);
  }
}

/** Reads statements at a terminal until the user leaves. */
export function runShell(database: Database, format: FormatName, signal: AbortSignal): Promise<void> {
  return new Shell(database, format, signal).run();
}
