import type { Expr } from '../core/index.ts';
import type { Plan } from './plan.ts';

/** The plan's rows with these outputs, adding no operator where they are its columns already. */
export function projected(input: Plan, outputs: readonly Expr[]): Plan {
  const isSame = outputs.length === input.types.length && outputs.every((e, i) => e.kind === 'column' && e.index === i);
  return isSame ? input : { kind: 'project', types: outputs.map(({ type }) => type), input, outputs };
}
