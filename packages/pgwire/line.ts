import type { Socket } from 'node:net';
import { type SecureContext, TLSSocket } from 'node:tls';
import type { SlicebaseError } from '../core/index.ts';
import { Inbox } from './inbox.ts';
import { Outbox } from './outbox.ts';

const FAREWELL_MS = 1000;

/** A client's socket, which becomes another when TLS starts. */
export class Line {
  inbox: Inbox;
  out: Outbox;

  constructor(public socket: Socket) {
    this.inbox = new Inbox(socket);
    this.out = new Outbox(socket);
  }

  startTls(secureContext: SecureContext): void {
    this.inbox.detach();
    const plain = this.socket;
    plain.write('S');
    this.socket = new TLSSocket(plain, { isServer: true, secureContext }).on('error', () => plain.destroy());
    this.inbox = new Inbox(this.socket);
    this.out = new Outbox(this.socket);
  }

  /** Sends what is waiting, and the reason if there is one, and closes. */
  async hangUp(reason?: SlicebaseError): Promise<void> {
    if (reason) this.out.report('FATAL', reason);
    // A client that does not read is not waited for.
    const timer = setTimeout(() => this.socket.destroy(), FAREWELL_MS);
    await this.out.flush();
    clearTimeout(timer);
    this.socket.destroy();
  }
}
