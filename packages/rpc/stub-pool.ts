import { RpcChannel } from './channel.ts';
import type { Credentials } from './security.ts';
import type { ServiceName, Stub } from './service.ts';

/** Addresses come and go as processes are rescheduled; past this many, the longest unused connection is closed. */
const MAX_CHANNELS = 4096;

export interface Peer<Name extends ServiceName> {
  readonly channel: RpcChannel;
  readonly stub: Stub<Name>;
}

/** One service at many addresses, with a connection to each. */
export class StubPool<Name extends ServiceName> {
  private readonly peers = new Map<string, Peer<Name>>();

  constructor(
    private readonly name: Name,
    private readonly credentials: Credentials,
  ) {}

  at(address: string): Stub<Name> {
    return this.peer(address).stub;
  }

  peer(address: string): Peer<Name> {
    let peer = this.peers.get(address);
    if (!peer) {
      const channel = new RpcChannel(address, this.credentials);
      peer = { channel, stub: channel.stub(this.name) };
    }
    this.peers.delete(address);
    this.peers.set(address, peer);
    if (this.peers.size > MAX_CHANNELS) {
      const [[oldest, { channel }]] = this.peers;
      channel.close();
      this.peers.delete(oldest);
    }
    return peer;
  }

  /** For a peer that is known to be listening again: the next call connects, and does not wait out a back-off. */
  revive(address: string): void {
    const channel = this.peers.get(address)?.channel;
    if (!channel?.backingOff) return;
    channel.close();
    this.peers.delete(address);
  }

  close(): void {
    for (const { channel } of this.peers.values()) channel.close();
  }
}
