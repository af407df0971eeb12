/** Rough processor cycles. They choose between ways to the same answer, so only their ratios matter. */
export const COST = {
  /** One gate, or one slice of a comparison, for each row of the segment. */
  gate: 0.012,
  /** Making a gate. */
  gateSetup: 800,
  /** Decoding a code and looking it up, for each row of the segment. */
  denseProbe: 1.5,
  /** The same for one selected row, fetched on its own. */
  sparseProbe: 25,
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
