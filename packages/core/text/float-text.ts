import { type SqlType, typeName } from '../data/types.ts';
import { SlicebaseError, SqlState } from '../errors.ts';
import { invalidText, quoted } from './invalid-text.ts';

/** The shortest decimal that reads back as the same 32-bit float. */
function shortestReal(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

export function formatFloat(value: number, isReal: boolean): string {
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  if (!Number.isFinite(value)) return String(value);
  const shortest = isReal ? shortestReal(value) : value;
  const size = Math.abs(shortest);
  if (size >= 1e-4 && size < (isReal ? 1e6 : 1e15)) return String(shortest);
  return shortest.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
}

const FINITE = /^[+-]?(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const SPECIAL = /^([+-]?)(?:(nan)|inf|infinity)$/i;

export function parseFloatText(type: SqlType, text: string): number {
  const trimmed = text.trim();
  const finite = FINITE.exec(trimmed);
  if (!finite) {
    const special = SPECIAL.exec(trimmed);
    if (!special) throw invalidText(typeName(type), text);
    return special[2] ? Number.NaN : Number(`${special[1]}Infinity`);
  }
  const value = type.kind === 'real' ? Math.fround(Number(trimmed)) : Number(trimmed);
  if (!Number.isFinite(value) || (value === 0 && /[1-9]/.test(finite[1]))) {
    throw new SlicebaseError(
      SqlState.numericValueOutOfRange,
      `${quoted(text)} is out of range for type ${typeName(type)}`,
    );
  }
  return value;
}
