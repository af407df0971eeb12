/** One head's time as leader. The holder breaks ties, so two heads never share an epoch, even if Redis forgets. */
export interface Epoch {
  readonly number: number;
  /** Random for each run for leader. */
  readonly holder: string;
}

/** Names a catalog record. Each attempt to commit takes a new one, so a tip never stands for two states. */
export interface Tip {
  readonly epoch: Epoch;
  readonly sequence: number;
}

export const NO_EPOCH: Epoch = { number: 0, holder: '' };

export function compareEpochs(a: Epoch, b: Epoch): number {
  return a.number - b.number || (a.holder === b.holder ? 0 : a.holder < b.holder ? -1 : 1);
}

/** No tip at all comes first. */
export function compareTips(a: Tip | null | undefined, b: Tip | null | undefined): number {
  if (!a || !b) return Number(!!a) - Number(!!b);
  return compareEpochs(a.epoch, b.epoch) || a.sequence - b.sequence;
}
