import { type Expr, type Operation, operandsOf, operationExprs, type Scan, type Settings } from '../core/index.ts';
import { describeScan } from './run-scan.ts';

/** Rough times for one row. */
const COST_NS = { column: 0.12, dimension: 0.05, grouping: 1, rowPath: 10 } as const;

function readingNs(expr: Expr): number {
  if (expr.kind !== 'column') return operandsOf(expr).reduce((total, operand) => total + readingNs(operand), 0);
  return expr.type.kind === 'vector' ? COST_NS.dimension * expr.type.dimensions : COST_NS.column;
}

/** A ranking computes its outputs for the winners alone. */
function exprsOfEveryRow(operation: Operation): readonly Expr[] {
  if (operation.kind === 'rank') return operation.order.map(({ expr }) => expr);
  return operation.kind === 'nearest' ? operation.distances : operationExprs(operation);
}

/** Roughly what a scan takes for each row that it is given. It stops looking once it has found `enoughNs`. */
export function rowCostNs(scan: Pick<Scan, 'conditions' | 'operation'>, settings: Settings, enoughNs: number): number {
  const { conditions, operation } = scan;
  let costNs = operation.kind === 'aggregate' && operation.keys.length > 0 ? COST_NS.grouping : 0;
  for (const expr of [...conditions, ...exprsOfEveryRow(operation)]) {
    if (costNs >= enoughNs) return costNs;
    costNs += readingNs(expr);
  }
  if (costNs >= enoughNs) return costNs;
  const paths = describeScan(scan, settings);
  return [paths.operation, ...paths.conditions].includes('rows') ? costNs + COST_NS.rowPath : costNs;
}
