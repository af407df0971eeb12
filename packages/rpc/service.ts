import { readdirSync } from 'node:fs';
import { loadSync, type MethodDefinition, type PackageDefinition, type ServiceDefinition } from '@grpc/proto-loader';
import { packagePath, type Role } from '../core/index.ts';
import type { Services } from './generated/index.ts';

/** A service's full name, such as `slicebase.v1.DatabaseService`. */
export type ServiceName = keyof Services;

/** What a handler knows of the call that it answers. */
export interface CallContext {
  /** Aborts when the caller cancels or goes away, when its deadline passes, and when the server stops. */
  readonly signal: AbortSignal;
  readonly role: Role;
}

export interface RpcOptions {
  readonly signal?: AbortSignal;
  /** A peer that has not finished by then counts as unreachable. */
  readonly timeoutMs?: number;
  /** Lowers the role that the token gives, for a call made on someone's behalf. */
  readonly role?: Role;
}

type Argument<Method, Message> = Method extends { requestStream: true } ? AsyncIterable<Message> : Message;
type Answer<Method, Message> = Method extends { responseStream: true } ? AsyncIterable<Message> : Promise<Message>;

/** A service's methods as its server writes them. A stream is an async iterable. */
export type Handlers<Name extends ServiceName, Methods = Services[Name]> = {
  readonly [M in keyof Methods]: Methods[M] extends MethodDefinition<infer _Sent, infer Reply, infer Received, infer _>
    ? (request: Argument<Methods[M], Received>, context: CallContext) => Answer<Methods[M], Reply>
    : never;
};

/** A service's methods as a caller sees them. They fail only with `SlicebaseError`. */
export type Stub<Name extends ServiceName, Methods = Services[Name]> = {
  readonly [M in keyof Methods]: Methods[M] extends MethodDefinition<infer Sent, infer _Reply, infer _, infer Received>
    ? (request: Argument<Methods[M], Sent>, options?: RpcOptions) => Answer<Methods[M], Received>
    : never;
};

const loaded = new Map<string, PackageDefinition>();

/** Every definition in a proto package, such as `slicebase.v1`. */
export function loadPackage(name: string): PackageDefinition {
  let definitions = loaded.get(name);
  if (definitions === undefined) {
    const folder = name.replaceAll('.', '/');
    const files = readdirSync(packagePath(`proto/${folder}`)).filter((file) => file.endsWith('.proto'));
    definitions = loadSync(
      files.map((file) => `${folder}/${file}`),
      { includeDirs: [packagePath('proto')], longs: Number, enums: String, defaults: true, oneofs: true },
    );
    loaded.set(name, definitions);
  }
  return definitions;
}

export function packageOf(service: string): string {
  return service.slice(0, service.lastIndexOf('.'));
}

export function loadService(name: ServiceName): ServiceDefinition {
  return loadPackage(packageOf(name))[name] as ServiceDefinition;
}
