import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import {
  Client,
  type ClientDuplexStream,
  type ClientUnaryCall,
  connectivityState,
  credentials as grpcCredentials,
  Metadata,
  type ServiceError,
} from '@grpc/grpc-js';
import type { MethodDefinition } from '@grpc/proto-loader';
import { asError, LIMITS, SlicebaseError, SqlState } from '../core/index.ts';
import { formatAddress, parseAddress } from './address.ts';
import { ROLE_HEADER } from './guard.ts';
import type { Credentials } from './security.ts';
import { loadService, type RpcOptions, type ServiceName, type Stub } from './service.ts';
import { abortError, fromStatus, NotConnected } from './status.ts';
import { CLIENT_OPTIONS, CONNECT_TIMEOUT_MS } from './tuning.ts';
import { writeAll } from './write-all.ts';

type Method = MethodDefinition<object, object>;
type Duplex = ClientDuplexStream<object, object>;

/** A call under way. */
interface Watch {
  /** Why it failed: this side's own reason for cancelling it, or else its status. */
  explain(status: unknown): SlicebaseError;
  release(): void;
}

/** A connection to one process. It is made at the first call, and made again whenever it breaks. */
export class RpcChannel {
  readonly address: string;
  readonly #client: Client;
  readonly #token: string | undefined;
  #connectionCount = 0;

  constructor(address: string, { token, tls }: Credentials = {}) {
    const { host, port } = parseAddress(address);
    if (token !== undefined && !/^[!-~]+$/.test(token)) {
      throw new SlicebaseError(SqlState.invalidAuthorization, 'a token is printable ASCII without spaces');
    }
    this.address = formatAddress({ host, port });
    this.#token = token;
    const transport = tls
      ? grpcCredentials.createSsl(tls.ca === undefined ? null : Buffer.from(tls.ca), null, null, {
          checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
        })
      : grpcCredentials.createInsecure();
    this.#client = new Client(`dns:${this.address}`, transport, {
      ...CLIENT_OPTIONS,
      'grpc.max_receive_message_length': LIMITS.messageBytes,
      // TLS forbids an IP address as the server name. The certificate is still checked against `host`, above.
      ...(tls && isIP(host) ? { 'grpc.ssl_target_name_override': 'slicebase' } : {}),
    });
    this.#countConnections();
  }

  stub<Name extends ServiceName>(name: Name): Stub<Name> {
    const methods = Object.entries(loadService(name)).map(([methodName, method]) => [
      methodName,
      (request: object, options: RpcOptions = {}) =>
        method.responseStream ? this.#stream(method, request, options) : this.#single(method, request, options),
    ]);
    return Object.fromEntries(methods);
  }

  get isConnected(): boolean {
    return this.#state() === connectivityState.READY;
  }

  /** For a channel that is connected. Calls back when the connection breaks, or when either side begins to close it. */
  onceDisconnected(listener: () => void): void {
    this.#client.getChannel().watchConnectivityState(connectivityState.READY, Infinity, listener);
  }

  /** Whether it has failed to connect. Calls then fail at once, until its next attempt. */
  get backingOff(): boolean {
    return this.#state() === connectivityState.TRANSIENT_FAILURE;
  }

  /** Calls under way run to their end. */
  close(): void {
    this.#client.close();
  }

  #single(method: Method, request: object, options: RpcOptions): Promise<object | undefined> {
    return new Promise((resolve, reject) => {
      const { path, requestSerialize: write, responseDeserialize: read } = method;
      const headers = this.#headers(options);
      const done = (error: ServiceError | null, response?: object): void => {
        watch.release();
        if (error) reject(watch.explain(error));
        else resolve(response);
      };
      const call = method.requestStream
        ? this.#client.makeClientStreamRequest(path, write, read, ...headers, done)
        : this.#client.makeUnaryRequest(path, write, read, request, ...headers, done);
      const watch = this.#watch(call, method.requestStream ? request : undefined, options);
    });
  }

  async *#stream(method: Method, request: object, options: RpcOptions): AsyncIterable<object> {
    const { path, requestSerialize: write, responseDeserialize: read } = method;
    const headers = this.#headers(options);
    const call = method.requestStream
      ? this.#client.makeBidiStreamRequest(path, write, read, ...headers)
      : this.#client.makeServerStreamRequest(path, write, read, request, ...headers);
    // An 'error' event would discard the messages that came before it, so the status is read after them.
    call.on('error', () => {});
    const watch = this.#watch(call, method.requestStream ? request : undefined, options);
    let wake = (): void => {};
    let status: ServiceError | undefined;
    call.on('readable', () => wake());
    call.once('status', (last: ServiceError) => {
      status = last;
      wake();
    });
    try {
      for (;;) {
        if (options.signal?.aborted) throw abortError(options.signal);
        const message: object | null = call.read();
        if (message !== null) yield message;
        else if (status !== undefined) break;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      if (status.code !== 0) throw watch.explain(status);
    } finally {
      watch.release();
      if (status === undefined) call.cancel();
    }
  }

  #headers({ signal, role, timeoutMs }: RpcOptions): [Metadata, { deadline?: number }] {
    if (signal?.aborted) throw abortError(signal);
    if (this.#state() === connectivityState.SHUTDOWN) {
      throw new NotConnected(this.address, 'this side has closed the connection');
    }
    const metadata = new Metadata();
    if (this.#token !== undefined) metadata.set('authorization', `Bearer ${this.#token}`);
    if (role !== undefined) metadata.set(ROLE_HEADER, role);
    return [metadata, timeoutMs === undefined ? {} : { deadline: Date.now() + timeoutMs }];
  }

  /** Sends the upload, if any, and cancels the call when its signal aborts, its upload throws or it cannot connect. */
  #watch(call: ClientUnaryCall, upload: object | undefined, { signal }: RpcOptions): Watch {
    let reason: SlicebaseError | undefined;
    const cancel = (error: SlicebaseError): void => {
      reason ??= error;
      call.cancel();
    };
    const onAbort = (): void => cancel(abortError(signal as AbortSignal));
    signal?.addEventListener('abort', onAbort, { once: true });
    const timer = this.isConnected ? undefined : this.#whenSilent(cancel);
    const uploading = upload && new AbortController();
    if (uploading) {
      writeAll(call as Duplex, upload as AsyncIterable<object>, uploading.signal).catch((error: unknown) => {
        if (!uploading.signal.aborted) cancel(asError(error));
      });
    }
    return {
      explain: (status) => reason ?? fromStatus(status as ServiceError, this.address),
      release() {
        clearInterval(timer);
        signal?.removeEventListener('abort', onAbort);
        uploading?.abort();
      },
    };
  }

  /**
   * A paused process accepts a connection and then says nothing, which gRPC would wait on for good. The wait is counted
   * in ticks, so that time for which this process was itself too busy to listen is not held against the peer.
   */
  #whenSilent(fail: (error: SlicebaseError) => void): NodeJS.Timeout {
    const countBefore = this.#connectionCount;
    let ticksLeft = 10;
    const timer = setInterval(() => {
      // A connection that has come and gone since the last tick may have carried the call.
      if (this.#connectionCount > countBefore) clearInterval(timer);
      else if (--ticksLeft === 0) {
        fail(new NotConnected(this.address, 'it did not answer in time'));
      }
    }, CONNECT_TIMEOUT_MS / ticksLeft);
    return timer;
  }

  #countConnections(): void {
    const state = this.#state();
    if (state === connectivityState.SHUTDOWN) return;
    if (state === connectivityState.READY) this.#connectionCount++;
    this.#client.getChannel().watchConnectivityState(state, Infinity, () => this.#countConnections());
  }

  #state(): connectivityState {
    return this.#client.getChannel().getConnectivityState(false);
  }
}
