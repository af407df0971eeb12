import type { Catalog } from '../../catalog/index.ts';
import type { ReplicatedLog } from '../commit/replicated-log.ts';
import type { Office } from '../office.ts';
import type { Holdings } from './holdings.ts';
import type { Placement } from './placement.ts';

/** What a leader knows of its cluster, shared by the parts that look after it. */
export interface Estate {
  readonly office: Office;
  readonly commits: ReplicatedLog;
  readonly catalog: Catalog;
  readonly placement: Placement;
  readonly holdings: Holdings;
}
