import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';

/** Bytes on their way from one party to another, over a connection that `caller` opened. */
export interface Flow {
  readonly from: string;
  readonly to: string;
  readonly caller: string;
}

/** How long to hold a flow's bytes back. Infinity holds them until the rule is lifted, as TCP would. */
export type Rule = (flow: Flow) => number;

/** One direction of a connection. It keeps the bytes in order, and takes no more while it holds some. */
class Pipe {
  /** Null stands for the end of the stream. */
  private readonly held: { readonly bytes: Buffer | null; readonly atMs: number }[] = [];
  private timer: NodeJS.Timeout | undefined;
  /** The connection breaks once this many more bytes have passed. */
  remainingBytes = Infinity;

  constructor(
    readonly flow: Flow,
    private readonly source: Socket,
    private readonly target: Socket,
    private readonly delayMs: Rule,
  ) {
    const take = (bytes: Buffer | null): void => {
      this.held.push({ bytes, atMs: performance.now() });
      this.pump();
    };
    source.on('data', take).on('close', () => take(null));
    source.resume();
  }

  pump(): void {
    clearTimeout(this.timer);
    while (this.held.length > 0) {
      const { bytes, atMs } = this.held[0];
      const waitMs = atMs + this.delayMs(this.flow) - performance.now();
      if (waitMs > 0) {
        if (waitMs < Infinity) this.timer = setTimeout(() => this.pump(), waitMs);
        else this.source.pause();
        return;
      }
      this.held.shift();
      this.pass(bytes);
    }
    this.source.resume();
  }

  private pass(bytes: Buffer | null): void {
    if (!this.target.writable) return;
    if (bytes) this.target.write(bytes.subarray(0, this.remainingBytes));
    this.remainingBytes -= bytes?.length ?? Infinity;
    if (this.remainingBytes > 0) return;
    this.target.destroySoon();
    this.source.destroy();
  }
}

/** Loopback proxies in front of every party, which know who is calling and so can part any two. */
export class Network {
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();
  private readonly pipes = new Set<Pipe>();
  private readonly rules = new Set<Rule>();

  /**
   * Gives an address that leads to `party`, wherever that listens just now. Unless the proxy is for one `caller`, each
   * connection opens with a line that names its caller, which the saboteur in that process writes.
   */
  async proxy(party: string, portOf: () => number | undefined, caller?: string): Promise<string> {
    const server = createServer({ noDelay: true }, (socket) => {
      this.track(socket);
      if (caller !== undefined) return this.join(socket, caller, party, portOf());
      socket.once('data', (bytes) => {
        const end = bytes.indexOf('\n');
        socket.pause().unshift(bytes.subarray(end + 1));
        this.join(socket, bytes.toString('latin1', 0, end), party, portOf());
      });
    });
    this.servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  async imposing(rule: Rule, body: () => Promise<unknown>): Promise<void> {
    this.rules.add(rule);
    try {
      await body();
    } finally {
      this.rules.delete(rule);
      for (const pipe of this.pipes) pipe.pump();
    }
  }

  /** Breaks each of a party's connections part of the way through what it next carries. */
  cut(party: string, afterBytes: () => number): void {
    for (const pipe of this.pipes) {
      if (pipe.flow.from === party || pipe.flow.to === party) pipe.remainingBytes = afterBytes();
    }
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private join(near: Socket, caller: string, party: string, port: number | undefined): void {
    if (port === undefined) return void near.destroy();
    const far = this.track(connect({ host: '127.0.0.1', port, noDelay: true }));
    const delayMs: Rule = (flow) => Math.max(0, ...Array.from(this.rules, (rule) => rule(flow)));
    const out = new Pipe({ from: caller, to: party, caller }, near, far, delayMs);
    const back = new Pipe({ from: party, to: caller, caller }, far, near, delayMs);
    this.pipes.add(out).add(back);
    far.on('close', () => this.pipes.delete(out));
    near.on('close', () => this.pipes.delete(back));
  }

  private track(socket: Socket): Socket {
    this.sockets.add(socket);
    return socket.on('error', () => undefined).on('close', () => this.sockets.delete(socket));
  }
}
