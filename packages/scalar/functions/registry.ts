import { type ExprOf, SlicebaseError, SqlState } from '../../core/index.ts';
import { ARRAY_FUNCTIONS } from './arrays.ts';
import { CONDITIONAL_FUNCTIONS } from './conditional.ts';
import { DATETIME_FUNCTIONS } from './datetime.ts';
import { EXTRACT_FUNCTIONS } from './extract.ts';
import { FROM_CHAR_FUNCTIONS } from './from-char.ts';
import { INTERVAL_FUNCTIONS } from './intervals.ts';
import { LIKE_FUNCTIONS } from './like.ts';
import { MATHS_FUNCTIONS } from './maths.ts';
import { NUMBER_FORMAT_FUNCTIONS } from './number-format.ts';
import { accepts, type Kernel, type Overload, parametersFor } from './overload.ts';
import { REGEX_FUNCTIONS } from './regex.ts';
import { ROUNDING_FUNCTIONS } from './rounding.ts';
import { SORT_KEY_FUNCTIONS } from './sort-key.ts';
import { TEXT_FUNCTIONS } from './text.ts';
import { TO_CHAR_FUNCTIONS } from './to-char.ts';
import { VECTOR_FUNCTIONS } from './vectors.ts';

const OVERLOADS = new Map<string, Overload[]>();
for (const overload of [
  ...MATHS_FUNCTIONS,
  ...ROUNDING_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  ...LIKE_FUNCTIONS,
  ...REGEX_FUNCTIONS,
  ...FROM_CHAR_FUNCTIONS,
  ...DATETIME_FUNCTIONS,
  ...INTERVAL_FUNCTIONS,
  ...EXTRACT_FUNCTIONS,
  ...TO_CHAR_FUNCTIONS,
  ...NUMBER_FORMAT_FUNCTIONS,
  ...SORT_KEY_FUNCTIONS,
  ...ARRAY_FUNCTIONS,
  ...VECTOR_FUNCTIONS,
  ...CONDITIONAL_FUNCTIONS,
]) {
  for (const name of overload.names) OVERLOADS.set(name, [...overloadsOf(name), overload]);
}

/** In order of preference. */
export function overloadsOf(name: string): readonly Overload[] {
  return OVERLOADS.get(name) ?? [];
}

export function kernelOf({ name, operands }: ExprOf<'call'>): Kernel {
  const overload = overloadsOf(name).find((candidate) =>
    parametersFor(candidate, operands.length)?.every((parameter, index) => accepts(parameter, operands[index].type)),
  );
  if (!overload) throw new SlicebaseError(SqlState.undefinedFunction, `this node has no function ${name} to match`);
  return overload.kernel;
}
