import { type ChannelOptions, logVerbosity, setLogVerbosity } from '@grpc/grpc-js';
import { MiB } from '../core/index.ts';

// Whatever grpc-js would print reaches the caller as an error too.
if (process.env.GRPC_VERBOSITY === undefined) setLogVerbosity(logVerbosity.NONE);

/** For both ends of a connection. */
const CONNECTION_OPTIONS: ChannelOptions = {
  // HTTP/2's 64 KiB would stall every large message on round trips.
  'grpc-node.flow_control_window': 16 * MiB,
  'grpc.max_send_message_length': -1,
};

export const CLIENT_OPTIONS: ChannelOptions = {
  ...CONNECTION_OPTIONS,
  // A server keeps it on: without it, `forceShutdown` does not know its connections, and leaves them open.
  'grpc.enable_channelz': 0,
  // Finds a peer that is paused or cut off, which TCP alone would wait on for minutes.
  'grpc.keepalive_time_ms': 5000,
  'grpc.keepalive_timeout_ms': 10_000,
  'grpc.initial_reconnect_backoff_ms': 50,
  'grpc.max_reconnect_backoff_ms': 500,
  // A new channel must not inherit an old one's failure to connect.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.enable_http_proxy': 0,
  'grpc.service_config_disable_resolution': 1,
  'grpc.dns_min_time_between_resolutions_ms': 1000,
  // Callers know what is safe to repeat; the library would also buffer every upload for it.
  'grpc.enable_retries': 0,
};

export const SERVER_OPTIONS: ChannelOptions = {
  ...CONNECTION_OPTIONS,
  // For each connection. A client with more calls than this holds them back until others end.
  'grpc.max_concurrent_streams': 4096,
  // Patient, because a client may block its own event loop for a while.
  'grpc.keepalive_time_ms': 30_000,
  'grpc.keepalive_timeout_ms': 60_000,
};

export const CONNECT_TIMEOUT_MS = 5000;
