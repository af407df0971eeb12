import { newerFormat } from '../core/index.ts';

/** Of a node's identity and ledger, of catalog records, and of what Redis holds. */
export const FORMAT = 1;

export function checkFormat(format: number, what: string): void {
  if (format <= FORMAT) return;
  throw newerFormat(what, format, FORMAT);
}
