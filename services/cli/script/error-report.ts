import type { PlainError } from '../../../packages/core/index.ts';
import { displayWidth } from '../format/index.ts';
import { harmless } from '../harmless.ts';
import type { PlacedStatement } from './script.ts';

/** Characters shown on either side of the fault, on a long line. */
const CONTEXT = 60;

/** UTF-16 units before a position, which counts code points from 1. */
function offsetOf(text: string, position: number): number {
  let offset = 0;
  for (let count = 1; count < position && offset < text.length; count++) {
    offset += (text.codePointAt(offset) as number) > 0xffff ? 2 : 1;
  }
  return offset;
}

function pointAt({ text, line }: PlacedStatement, position: number): string {
  const offset = offsetOf(text, position);
  const lines = text.slice(0, offset).split('\n');
  const before = lines[lines.length - 1];
  const [after] = text.slice(offset).split(/\r?\n/, 1);
  const show = (part: string): string => harmless(part.replaceAll('\t', ' '));
  const lead = `LINE ${line + lines.length - 1}: ${before.length > CONTEXT ? '…' : ''}${show(before.slice(-CONTEXT))}`;
  return `${lead}${show(after.slice(0, CONTEXT))}${after.length > CONTEXT ? '…' : ''}\n${' '.repeat(displayWidth(lead))}^`;
}

/** The message and its SQLSTATE, then the line at fault with a caret under the place. */
export function errorReport(
  { code, message, position }: PlainError,
  statement: PlacedStatement,
  file?: string,
): string {
  const where = file === undefined ? '' : `${harmless(file)} line ${statement.line}: `;
  const headline = `error: ${where}${harmless(message, { keepLines: true })} (${code})`;
  return position === undefined ? headline : `${headline}\n${pointAt(statement, position)}`;
}
