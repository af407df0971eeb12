import type { Parcel } from '../../../packages/executor/index.ts';

interface Waiter {
  readonly parcel: Parcel | undefined;
  resolve(parcel: Parcel): void;
}

/**
 * Where the step that makes a parcel meets the one call that takes it. Whichever comes first waits for the other, or
 * for its own cancellation, so nothing here outlives a call and nothing can be taken twice.
 */
export class Mailbox {
  private readonly waiting = new Map<string, Waiter>();

  async offer(key: string, parcel: Parcel, signal: AbortSignal): Promise<void> {
    await this.meet(key, parcel, signal);
  }

  take(key: string, signal: AbortSignal): Promise<Parcel> {
    return this.meet(key, undefined, signal);
  }

  private async meet(key: string, brought: Parcel | undefined, signal: AbortSignal): Promise<Parcel> {
    signal.throwIfAborted();
    const other = this.waiting.get(key);
    const parcel = brought ?? other?.parcel;
    if (other && parcel) {
      this.waiting.delete(key);
      other.resolve(parcel);
      return parcel;
    }
    let leave = (): void => undefined;
    try {
      return await new Promise<Parcel>((resolve, reject) => {
        leave = () => {
          this.waiting.delete(key);
          reject(signal.reason);
        };
        signal.addEventListener('abort', leave);
        this.waiting.set(key, { parcel: brought, resolve });
      });
    } finally {
      signal.removeEventListener('abort', leave);
    }
  }
}
