import { SlicebaseError, SqlState } from '../../core/index.ts';

/** A message that breaks the rules that proto/ states. */
export function malformed(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.protocolViolation, message);
}

/** Protobuf would silently wrap or round a number that does not fit its field. */
export function unsigned(what: string, value: number, bits: 32 | 53): number {
  if (Number.isInteger(value) && value >= 0 && value < 2 ** bits) return value;
  const message = `${what} must be a whole number from 0 to 2^${bits} - 1, not ${value}`;
  throw new SlicebaseError(SqlState.invalidParameterValue, message);
}
