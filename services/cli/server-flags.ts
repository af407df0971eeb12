import { LIMITS, MiB } from '../../packages/core/index.ts';
import { LOG_LEVELS, type LogLevel } from '../../packages/telemetry/index.ts';
import type { HeadLimits } from '../head/index.ts';
import type { Flag } from './command.ts';
import { byteSize, seconds, wholeNumber } from './flag-values.ts';

export const LOG_FLAG: Flag = {
  spelling: '--log-level <level>',
  help: 'the least that is logged, as JSON lines on standard error',
  choices: LOG_LEVELS,
  default: 'info',
};

export interface LogFlags {
  readonly logLevel: LogLevel;
}

/** For `serve` and `head`. */
export const LIMIT_FLAGS: readonly Flag[] = [
  {
    spelling: '--statement-timeout <seconds>',
    help: 'how long a statement may run; 0 is no limit',
    parse: seconds,
    default: LIMITS.statementTimeoutMs / 1000,
  },
  {
    spelling: '--query-memory <size>',
    help: `what one query may hold in groups, sorts and joins; ${LIMITS.queryMemoryBytes / MiB}MB unless given`,
    parse: byteSize,
  },
  {
    spelling: '--running-queries <n>',
    help: 'how many calls run at once',
    parse: wholeNumber(1),
    default: LIMITS.runningQueries,
  },
  {
    spelling: '--waiting-queries <n>',
    help: 'how many may wait their turn before more are refused as busy',
    parse: wholeNumber(0),
    default: LIMITS.waitingQueries,
  },
  { spelling: '--slow-query <seconds>', help: 'log statements that take longer', parse: seconds, default: 1 },
];

export interface LimitFlags {
  readonly statementTimeout: number;
  readonly queryMemory?: number;
  readonly runningQueries: number;
  readonly waitingQueries: number;
  readonly slowQuery: number;
}

export function limitsOf(flags: LimitFlags): Partial<HeadLimits> {
  return {
    statementTimeoutMs: Math.ceil(flags.statementTimeout * 1000),
    queryMemoryBytes: flags.queryMemory,
    runningQueries: flags.runningQueries,
    waitingQueries: flags.waitingQueries,
    slowQueryMs: flags.slowQuery * 1000,
  };
}
