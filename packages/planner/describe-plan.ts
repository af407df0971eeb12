import type { AggregateCall, Expr, Scan } from '../core/index.ts';
import { describeCall, describeDirection, describeExpr, shortened } from './describe-expr.ts';
import type { Plan, PlanOf } from './plan.ts';

/** How the executor will run a scan, as `name=value` words: for its operation, and for each of its conditions. */
export type ScanPaths = (scan: Scan) => {
  readonly operation: string;
  readonly conditions: readonly string[];
  /** Whole lines, on how its wide sums cross the network. */
  readonly shuffles: readonly string[];
};

interface Description {
  readonly lines: readonly string[];
  /** What to call its columns. */
  readonly names: readonly string[];
}

/** A line for each operator, with its inputs indented below it. */
export function describePlan(plan: Plan, paths: ScanPaths): readonly string[] {
  return describe(plan, paths).lines;
}

const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
const list = (texts: readonly string[]): string => shortened(texts.join(', '));
const unnamed = (count: number): string[] => Array.from({ length: count }, (_, index) => `column${index + 1}`);
const textsOf = (exprs: readonly Expr[], names: readonly string[]): string[] =>
  exprs.map((expr) => shortened(describeExpr(expr, names)));

function describe(plan: Plan, paths: ScanPaths): Description {
  if (plan.kind === 'scan') return describeScan(plan, paths);
  if (plan.kind === 'batch')
    return { lines: [`Values rows=${plan.batch.rowCount} path=rows`], names: unnamed(plan.types.length) };
  if (plan.kind === 'union') {
    const inputs = plan.inputs.map((input) => describe(input, paths));
    return { lines: ['Append path=rows', ...indent(inputs.flatMap(({ lines }) => lines))], names: inputs[0].names };
  }
  const input = describe(plan.input, paths);
  const { title, names = input.names } = describeOperator(plan, input.names);
  return { lines: title ? [`${title} path=rows`, ...indent(input.lines)] : input.lines, names };
}

function describeOperator(
  plan: Extract<Plan, { input: Plan }>,
  below: readonly string[],
): { title: string | null; names?: readonly string[] } {
  switch (plan.kind) {
    case 'filter':
      return { title: `Filter ${list(textsOf(plan.conditions, below))}` };
    case 'project': {
      const names = textsOf(plan.outputs, below);
      return { title: plan.outputs.every(({ kind }) => kind === 'column') ? null : `Compute ${list(names)}`, names };
    }
    case 'expand': {
      const { name, operands } = plan.call;
      return { title: `Expand ${name}(${list(textsOf(operands, below))})`, names: [...below, name] };
    }
    case 'aggregate':
      return describeAggregate(plan, below);
    case 'window': {
      const calls = plan.calls.map(({ name, operands, aggregate }) =>
        aggregate ? describeCall(aggregate, below) : `${name}(${list(textsOf(operands, below))})`,
      );
      return { title: `Window ${list(calls)}`, names: [...below, ...calls] };
    }
    case 'sort': {
      const keys = list(plan.order.map((key) => below[key.column] + describeDirection(key)));
      return { title: plan.limit === null ? `Sort by ${keys}` : `Top ${plan.limit} by ${keys}` };
    }
    case 'limit':
      return { title: `Limit ${plan.limit ?? 'all'}${plan.offset > 0 ? ` offset ${plan.offset}` : ''}` };
    case 'hash-join':
      return describeJoin(plan, below);
  }
}

function describeAggregate(
  { keys, aggregates }: { readonly keys: readonly Expr[]; readonly aggregates: readonly AggregateCall[] },
  below: readonly string[],
): { title: string; names: string[] } {
  const keyNames = textsOf(keys, below);
  const calls = aggregates.map((call) => shortened(describeCall(call, below)));
  const words = ['Aggregate', list(calls), keys.length > 0 ? `by ${list(keyNames)}` : ''];
  return { title: words.filter((word) => word !== '').join(' '), names: [...keyNames, ...calls] };
}

function describeJoin(plan: PlanOf<'hash-join'>, below: readonly string[]): { title: string; names: string[] } {
  const side = unnamed(plan.build.columns.length).map((name) => `side.${name}`);
  const names = [...below, ...side];
  const keys = plan.keys.map(([left, right]) => `${describeExpr(left, below)} = ${describeExpr(right, side)}`);
  const kind = plan.keepsInput ? (plan.keepsBuild ? 'full' : 'left') : plan.keepsBuild ? 'right' : 'inner';
  const on = list([...keys, ...textsOf(plan.conditions, names)]) || 'TRUE';
  return { title: `Hash join (${kind}) on ${on} side_rows=${plan.build.rowCount}`, names };
}

function describeScan({ table, scan, knownRows }: PlanOf<'scan'>, paths: ScanPaths): Description {
  const columns = table.columns.map(({ name }) => name);
  const { operation } = scan;
  const { title, names } = describeOperation(operation, columns);
  const path = paths(scan);
  const filters = textsOf(scan.conditions, columns).map((text, index) => `Filter ${text} ${path.conditions[index]}`);
  const counted = knownRows ? ` rows_from_catalog=${knownRows}` : '';
  const source = `Scan ${table.name} segments=${scan.segments.length}/${table.segments.length}${counted}`;
  return { lines: [`${title} ${path.operation}`, ...indent([...filters, ...path.shuffles, source])], names };
}

function describeOperation(
  operation: Scan['operation'],
  columns: readonly string[],
): { title: string; names: string[] } {
  if (operation.kind === 'aggregate') return describeAggregate(operation, columns);
  const names = textsOf(operation.outputs, columns);
  if (operation.kind === 'rows') {
    return {
      title: `Read ${list(names) || 'rows'}${operation.limit === null ? '' : ` limit ${operation.limit}`}`,
      names,
    };
  }
  if (operation.kind === 'nearest') return { title: `Nearest ${operation.limit}`, names };
  const keys = operation.order.map((key) => shortened(describeExpr(key.expr, columns)) + describeDirection(key));
  return { title: `Top ${operation.limit} by ${keys.join(', ')}`, names };
}
