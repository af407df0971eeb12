/**
 * gRPC for every process: services typed from proto/ and written as async functions and iterables, errors that keep
 * their SQLSTATE across the wire, and the rules on who may call. Loading it loads grpc-js, which embedded queries must
 * not pay for: code on their path imports only types from here.
 */
export { parseAddress } from './address.ts';
export { advertisedAddress } from './advertise.ts';
export { databaseService } from './api/database-service.ts';
export { RemoteDatabase, type RemoteOptions } from './api/remote-database.ts';
export { RpcChannel } from './channel.ts';
export type { internal } from './generated/index.ts';
export type { Route, RouteCall } from './http-route.ts';
export { type Implementation, implement } from './implement.ts';
export { listenOn } from './listen.ts';
export { GrpcTransport } from './node/grpc-transport.ts';
export { nodeService } from './node/node-service.ts';
export {
  type Audience,
  authenticate,
  bearerToken,
  type Credentials,
  checkExposure,
  isOpenTo,
  peerCredentials,
  type Security,
} from './security.ts';
export { type RpcServer, startRpcServer } from './server.ts';
export type { Handlers, ServiceName, Stub } from './service.ts';
export { StubPool } from './stub-pool.ts';
