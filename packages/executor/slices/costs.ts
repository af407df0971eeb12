/** Rough processor cycles. They choose between ways to the same answer, so only their ratios matter. */
export const COST = {
  /** One gate, or one slice of a comparison, for each row of the segment. */
  gate: 0.012,
  /** Making a gate. */
  gateSetup: 800,
  /** Transposing eight slices, for each row of the segment. */
  transposePlane: 0.4,
  /** Fetching eight slices' bits for one selected row. */
  gatherPlane: 7,
  /** Looking a code up in a table. */
  lookup: 1,
  /** Clearing or scanning one entry of a table. */
  tableEntry: 0.5,
  /** Filling one. */
  tableKey: 5,
  /** One selected row through the row path. */
  row: 120,
} as const;

export function circuitCost(gateCount: number, rowCount: number): number {
  return gateCount * (COST.gateSetup + COST.gate * rowCount);
}

export function probeCost(planeCount: number, segmentRows: number, selectedRows: number): number {
  const dense = segmentRows * (planeCount * COST.transposePlane + COST.lookup);
  return Math.min(dense, selectedRows * (planeCount + 1) * COST.gatherPlane);
}
