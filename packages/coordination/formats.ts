import { SlicebaseError, SqlState } from '../core/index.ts';

/** Of a node's identity and ledger, of catalog records, and of what Redis holds. */
export const FORMAT = 1;

export function checkFormat(format: number, what: string): void {
  if (format <= FORMAT) return;
  throw new SlicebaseError(
    SqlState.featureNotSupported,
    `${what} has format ${format}, and this version of Slicebase reads only up to ${FORMAT}; upgrade it`,
  );
}
