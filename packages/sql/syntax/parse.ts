import type { Node, SqlError } from 'libpg-query';
import { KiB, LIMITS, MiB, SlicebaseError, SqlState } from '../../core/index.ts';
import { checkChains, tooDeep } from './complexity.ts';
import { Source } from './source.ts';

/** One statement's parse tree, which is never changed. Null if the text holds no statement. */
export interface ParsedStatement {
  readonly node: Node | null;
  readonly source: Source;
}

const CACHED_STATEMENTS = 128;
const CACHED_TEXT_LENGTH = 16 * KiB;

/** A prepared statement arrives as the same text again and again. */
const recent = new Map<string, ParsedStatement>();

let parser: Promise<typeof import('libpg-query')> | undefined;

export async function parseStatement(text: string): Promise<ParsedStatement> {
  const known = recent.get(text);
  if (known) return known;
  checkText(text);
  const nodes = await parseAll(text);
  if (nodes.length > 1) {
    throw new SlicebaseError(SqlState.syntaxError, `expected one statement but found ${nodes.length}; send each alone`);
  }
  const parsed = { node: nodes[0] ?? null, source: new Source(text) };
  if (text.length <= CACHED_TEXT_LENGTH) recent.set(text, parsed);
  if (recent.size > CACHED_STATEMENTS) recent.delete(recent.keys().next().value as string);
  return parsed;
}

function checkText(text: string): void {
  if (Buffer.byteLength(text) > LIMITS.statementBytes) {
    const message = `the statement is longer than the limit of ${LIMITS.statementBytes / MiB} MiB`;
    throw new SlicebaseError(SqlState.programLimitExceeded, `${message}; load bulk data from a file`);
  }
  if (text.includes('\0')) {
    throw new SlicebaseError(SqlState.characterNotInRepertoire, 'the statement holds a NUL character');
  }
  checkChains(text);
}

/** On first use: clients import this folder only to split scripts. */
async function loadParser(): Promise<typeof import('libpg-query')> {
  // With nothing else to wait for, Node stops its event loop until V8 has finished optimising the parser, 100 ms later.
  const keepAlive = setInterval(() => undefined, 1);
  try {
    const library = await import('libpg-query');
    await library.loadModule();
    return library;
  } catch (cause) {
    const message = `the SQL parser could not start (${(cause as Error).message}); if ulimit -v is set, lift it`;
    throw new SlicebaseError(SqlState.outOfMemory, message, { cause });
  } finally {
    clearInterval(keepAlive);
  }
}

async function parseAll(text: string): Promise<Node[]> {
  if (text === '') return [];
  parser ??= loadParser();
  const { parse } = await parser;
  try {
    const { stmts = [] } = await parse(text);
    return stmts.map(({ stmt }) => stmt as Node);
  } catch (thrown) {
    throw parseError(thrown as SqlError);
  }
}

function parseError({ message, sqlDetails }: SqlError): SlicebaseError {
  // Without details, the parser did not refuse the text: it ran out of stack or memory.
  if (!sqlDetails || /^(memory exhausted|stack depth)/.test(message)) return tooDeep();
  const brief = message.length > 200 ? `${message.slice(0, 200)}…` : message;
  return new SlicebaseError(SqlState.syntaxError, brief, { position: sqlDetails.cursorPosition + 1 });
}
