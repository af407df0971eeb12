import type { Redis } from 'ioredis';
import { bufferOf, SlicebaseError, SqlState } from '../../core/index.ts';
import type { Tip } from '../epoch.ts';
import { checkFormat, FORMAT } from '../formats.ts';
import type { Heartbeat, Leader, Records } from '../protocol.ts';
import type { Registry } from '../seams.ts';
import { KEYS, type ScriptName, scriptOf } from './scripts.ts';

type Argument = string | number | Buffer;

function leaderArguments({ cluster, epoch, address }: Leader): Argument[] {
  return [cluster, epoch.number, epoch.holder, address];
}

function formatTip(tip: Tip | null): string {
  return tip ? `${tip.epoch.number}:${tip.epoch.holder}:${tip.sequence}` : '';
}

function parseTip(text: Buffer): Tip {
  const [number, holder, sequence] = String(text).split(':');
  return { epoch: { number: Number(number), holder }, sequence: Number(sequence) };
}

/** The registry in a real Redis. The connection must fail commands, rather than hold or repeat them, while it is down. */
export class RedisRegistry implements Registry {
  constructor(
    private readonly redis: Redis,
    /** Where it is, for messages. Never the URL, which may hold a password. */
    private readonly place: string,
  ) {}

  async observe(): Promise<{ leader: Leader | null; isLeased: boolean }> {
    const [leased, ...fields] = await this.run<[number, ...(Buffer | null)[]]>('observe');
    const [cluster, number, holder, address] = fields.map(String);
    const leader = fields[0] ? { cluster, epoch: { number: Number(number), holder }, address } : null;
    return { leader, isLeased: leased === 1 };
  }

  async claim(leader: Leader, leaseMs: number): Promise<boolean> {
    return (await this.run('claim', ...leaderArguments(leader), Math.ceil(leaseMs))) === 1;
  }

  async hold(leader: Leader, leaseMs: number): Promise<{ isHeld: boolean; tip: Tip | null }> {
    const [held, tip] = await this.run<[number, Buffer | null]>('hold', ...leaderArguments(leader), Math.ceil(leaseMs));
    return { isHeld: held === 1, tip: tip && parseTip(tip) };
  }

  async release(leader: Leader): Promise<void> {
    await this.run('release', ...leaderArguments(leader));
  }

  async publish(leader: Leader, { base, tip, records }: Records): Promise<boolean> {
    const buffers = records.map(bufferOf);
    return (await this.run('publish', ...leaderArguments(leader), formatTip(base), formatTip(tip), ...buffers)) === 1;
  }

  async load(): Promise<Records | null> {
    const stored = await this.run<[Buffer, Buffer[]] | null>('load');
    return stored && { base: null, tip: parseTip(stored[0]), records: stored[1] };
  }

  async announce(node: Heartbeat, forMs: number): Promise<void> {
    await this.run('announce', node.id, Math.ceil(forMs), JSON.stringify({ format: FORMAT, node }));
  }

  async announced(): Promise<Heartbeat[]> {
    return (await this.run<Buffer[]>('announced')).map((text) => {
      const { format, node } = JSON.parse(String(text)) as { format: number; node: Heartbeat };
      checkFormat(format, "a node's record in Redis");
      return node;
    });
  }

  private async run<T>(name: ScriptName, ...values: Argument[]): Promise<T> {
    try {
      return (await this.redis.callBuffer('EVAL', scriptOf(name), KEYS.length, ...KEYS, ...values)) as T;
    } catch (cause) {
      const { name: kind, message } = cause as Error;
      checkFormat(
        Number(/FORMAT (\d+)/.exec(message)?.[1] ?? FORMAT),
        `the cluster's record in Redis at ${this.place}`,
      );
      const reason = kind === 'MaxRetriesPerRequestError' ? 'no connection' : message;
      // No cause: ioredis hangs the command's arguments on its errors, and those of AUTH are a password.
      throw new SlicebaseError(SqlState.connectionFailure, `Redis at ${this.place}: ${reason}`);
    }
  }
}
