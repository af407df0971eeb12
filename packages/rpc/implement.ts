import type { ServerDuplexStream, sendUnaryData, UntypedHandleCall, UntypedServiceImplementation } from '@grpc/grpc-js';
import type { Role } from '../core/index.ts';
import { ROLE_HEADER } from './guard.ts';
import { type CallContext, type Handlers, loadService, type ServiceName } from './service.ts';
import { toStatus } from './status.ts';
import { writeAll } from './write-all.ts';

/** A service, ready for `startRpcServer`. */
export interface Implementation {
  readonly name: ServiceName;
  readonly methods: UntypedServiceImplementation;
}

/** The four kinds of call in one: each has the part of this that its method needs. */
type Call = ServerDuplexStream<unknown, unknown> & { readonly request: unknown };
type Handler = (request: unknown, context: CallContext) => unknown;

/** Throws when the call is cut, so that a handler never takes part of a stream for the whole. */
async function* received(call: Call, signal: AbortSignal): AsyncIterable<unknown> {
  try {
    yield* call.iterator({ destroyOnReturn: false });
  } finally {
    signal.throwIfAborted();
  }
}

function adapt(handler: Handler, requestStream: boolean, responseStream: boolean): UntypedHandleCall {
  return (async (call: Call, respond: sendUnaryData<unknown>): Promise<void> => {
    const controller = new AbortController();
    const { signal } = controller;
    // grpc-js reports every call as cancelled once it has closed, and an abort costs a stack trace.
    const abort = (): void => controller.abort();
    call.once('cancelled', abort);
    try {
      const role = call.metadata.get(ROLE_HEADER)[0] as Role;
      const answer = handler(requestStream ? received(call, signal) : call.request, { signal, role });
      if (responseStream) await writeAll(call, answer as AsyncIterable<unknown>, signal);
      else respond(null, await answer);
      call.off('cancelled', abort);
    } catch (error) {
      if (responseStream) call.emit('error', toStatus(error));
      else respond(toStatus(error));
    }
  }) as unknown as UntypedHandleCall;
}

export function implement<Name extends ServiceName>(name: Name, handlers: Handlers<Name>): Implementation {
  const methods = Object.entries(loadService(name)).map(([method, { requestStream, responseStream }]) => {
    const handler = (handlers as unknown as Record<string, Handler>)[method].bind(handlers);
    return [method, adapt(handler, requestStream, responseStream)];
  });
  return { name, methods: Object.fromEntries(methods) };
}
