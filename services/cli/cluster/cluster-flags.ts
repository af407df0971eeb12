import type { Flag } from '../command.ts';
import { address, byteSize, seconds, wholeNumber } from '../flag-values.ts';

function secondsFrom(least: number): (text: string) => number {
  return (text) => {
    if (seconds(text) >= least) return Number(text);
    throw new Error(`Expected at least ${least} seconds.`);
  };
}

export const REDIS_FLAG: Flag = {
  spelling: '--redis <url>',
  help: 'redis://, rediss:// or redis+sentinel://; with a password, prefer its variable',
};

export const ADVERTISE_FLAG: Flag = {
  spelling: '--advertise <host:port>',
  help: 'where the other processes reach this one, if not at --listen',
  parse: address,
};

/** How a head runs its cluster. Give every head the same. */
export const LEADER_FLAGS: readonly Flag[] = [
  {
    spelling: '--replicas <r>',
    help: 'copies of every file and commit: 2 for a new cluster, and unchanged for an old one, unless given',
    parse: wholeNumber(1, 16),
  },
  {
    spelling: '--grace <seconds>',
    help: 'how long a node may be silent before its files are copied elsewhere',
    parse: seconds,
    default: 30,
  },
  {
    spelling: '--down-after <seconds>',
    help: 'how long a node may be silent before work is sent elsewhere',
    parse: secondsFrom(1),
    default: 3,
  },
  {
    spelling: '--lease <seconds>',
    help: 'how long the leader may be silent before a standby takes over',
    parse: secondsFrom(1),
    default: 2.5,
  },
  {
    spelling: '--scrub <seconds>',
    help: "how often every copy's checksum is verified",
    parse: secondsFrom(1),
    default: 3600,
  },
  {
    spelling: '--copy-rate <size>',
    help: 'the most that repair and rebalancing copy in a second; 128MB unless given',
    parse: byteSize,
  },
  {
    spelling: '--accept-data-loss',
    help: 'after the grace period, lead with whichever nodes answer, though the lost ones may have had the last commits',
  },
];

export interface LeaderFlags {
  readonly replicas?: number;
  readonly grace: number;
  readonly downAfter: number;
  readonly lease: number;
  readonly scrub: number;
  readonly copyRate?: number;
  readonly acceptDataLoss?: boolean;
}
