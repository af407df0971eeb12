import {
  type Database,
  declaredTypeName,
  type Field,
  isFloat,
  isInteger,
  type NodeId,
} from '../../packages/core/index.ts';
import { Ring } from '../../packages/ring/index.ts';
import type { RouteCall } from '../../packages/rpc/index.ts';
import type { ColumnView, StatusView, TablesView } from './protocol.ts';

const RING_POSITIONS = 180;

export function columnView(field: Field): ColumnView {
  const { name, type } = field;
  const isNumber = isInteger(type) || isFloat(type) || type.kind === 'numeric';
  const isTime = type.kind === 'date' || type.kind === 'timestamp';
  return { name, type: declaredTypeName(field), family: isNumber ? 'number' : isTime ? 'time' : 'other' };
}

export async function tablesView(database: Database, { role, signal }: RouteCall): Promise<TablesView> {
  const tables = (await database.tables({ role, signal })).map(({ name, rowCount, sizeBytes, columns }) => ({
    ...{ name, rowCount, sizeBytes },
    columns: columns.map(columnView),
  }));
  return { role, tables };
}

/** A ring depends only on its members, so this one is the leader's over again, on whichever head it is made. */
export function statusViewer(database: Database): (call: RouteCall) => Promise<StatusView> {
  const ring = new Ring();
  let owners: NodeId[] = [];
  return async ({ role, signal }) => {
    const status = await database.status({ role, signal });
    const members = status.nodes.filter(({ state }) => state === 'up' || state === 'down');
    if (ring.setNodes(members)) owners = ring.survey(RING_POSITIONS);
    return { ...status, ring: owners };
  };
}
