import { tokensOf } from './tokens.ts';

export interface ScriptStatement {
  /** From its first word up to, but without, its semicolon. */
  readonly text: string;
  /** Where it starts in the script, in UTF-16 units. */
  readonly offset: number;
}

export interface Script {
  /** Without the empty ones. */
  readonly statements: readonly ScriptStatement[];
  /** False if the text ends inside a comment, or in a statement that no semicolon has closed. */
  readonly complete: boolean;
}

/** Cuts a script at the semicolons that lie outside quotes, comments and parentheses, as psql does. */
export function splitStatements(script: string): Script {
  const statements: ScriptStatement[] = [];
  let start = -1;
  let depth = 0;
  const close = (end: number): void => {
    if (start >= 0) statements.push({ text: script.slice(start, end).trimEnd(), offset: start });
    start = -1;
  };
  for (const { text, offset } of tokensOf(script)) {
    if (text === ';' && depth === 0) close(offset);
    else if (start < 0) start = offset;
    if (text === '(') depth++;
    if (text === ')' && depth > 0) depth--;
  }
  const complete = start < 0;
  close(script.length);
  return { statements, complete };
}
