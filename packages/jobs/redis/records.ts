/** What the queue keeps in Redis. All of it expires, and all of it can be lost: the head then adds the job again. */
import {
  asError,
  decodeMessage,
  encodeMessage,
  errorFrom,
  newerFormat,
  type PlainError,
  SlicebaseError,
  SqlState,
} from '../../core/index.ts';

const FORMAT_VERSION = 1;

export const PREFIX = 'slicebase';
export const QUEUE = 'jobs';

/** Kept alive by the workers, so that a head can tell a slow job from one that no one will take. */
export const WORKERS_KEY = `${PREFIX}:workers`;

/** Kept alive by the head that waits for the flow. When it goes, by cancellation or a crash, workers stop. */
export const wantedKey = (flow: string): string => `${PREFIX}:wanted:${flow}`;

/** The value of those keys. */
export const PRESENT = JSON.stringify({ format: FORMAT_VERSION });

export interface Envelope {
  readonly format: number;
  readonly flow: string;
  /** A message in base64: BullMQ stores JSON, which has no bigint. */
  readonly body: string;
}

export function seal(flow: string, body: unknown): Envelope {
  return { format: FORMAT_VERSION, flow, body: Buffer.from(encodeMessage(body)).toString('base64') };
}

export function unseal<T>({ format, body }: Envelope): T {
  if (format !== FORMAT_VERSION) throw newerFormat('a job', format, FORMAT_VERSION);
  return decodeMessage<T>(Buffer.from(body, 'base64'));
}

export function failureText(error: unknown): string {
  return JSON.stringify({ format: FORMAT_VERSION, error: asError(error) });
}

/** BullMQ's own reasons, such as a job that stalled too often, are plain text. */
export function failureFrom(text: string): SlicebaseError {
  if (text.startsWith('{')) return errorFrom((JSON.parse(text) as { error: PlainError }).error);
  return new SlicebaseError(SqlState.connectionFailure, `the workers could not finish a job: ${text}`);
}
