import { Metadata, type StatusObject, status } from '@grpc/grpc-js';
import { asError, SlicebaseError, SqlState } from '../core/index.ts';

/** Percent-encoding may triple it, and most gRPC clients refuse trailers past 8 KiB. */
const MESSAGE_BYTES = 2000;

/** By SQLSTATE, or else by its class: the first two characters. */
const STATUS_CODES = new Map<string, status>([
  [SqlState.connectionFailure, status.UNAVAILABLE],
  [SqlState.outcomeUnknown, status.UNKNOWN],
  [SqlState.insufficientPrivilege, status.PERMISSION_DENIED],
  [SqlState.undefinedTable, status.NOT_FOUND],
  [SqlState.undefinedObject, status.NOT_FOUND],
  [SqlState.duplicateTable, status.ALREADY_EXISTS],
  [SqlState.uniqueViolation, status.ALREADY_EXISTS],
  [SqlState.insufficientResources, status.UNAVAILABLE],
  [SqlState.queryCanceled, status.CANCELLED],
  [SqlState.dataCorrupted, status.DATA_LOSS],
  ['0A', status.UNIMPLEMENTED],
  ['28', status.UNAUTHENTICATED],
  ['40', status.ABORTED],
  ['53', status.RESOURCE_EXHAUSTED],
  ['54', status.RESOURCE_EXHAUSTED],
  ['55', status.FAILED_PRECONDITION],
  ['57', status.UNAVAILABLE],
  ['58', status.INTERNAL],
  ['XX', status.INTERNAL],
]);

/** A call that failed for want of a connection, and so certainly did nothing. */
export class NotConnected extends SlicebaseError {
  constructor(address: string, reason: string) {
    super(SqlState.connectionFailure, `cannot reach ${address}: ${reason}`);
  }
}

/** The gRPC status for anything thrown, with the SQLSTATE and details in its trailers. */
export function toStatus(thrown: unknown): StatusObject {
  const error = asError(thrown);
  const metadata = new Metadata();
  metadata.set('slicebase-sqlstate', error.code);
  for (const detail of ['position', 'file', 'node'] as const) {
    if (error[detail] !== undefined) metadata.set(`slicebase-${detail}`, encodeURIComponent(error[detail]));
  }
  const bytes = Buffer.from(error.message);
  return {
    code: STATUS_CODES.get(error.code) ?? STATUS_CODES.get(error.code.slice(0, 2)) ?? status.INVALID_ARGUMENT,
    details: bytes.toString('utf8', 0, MESSAGE_BYTES) + (bytes.length > MESSAGE_BYTES ? '…' : ''),
    metadata,
  };
}

/** The error that a peer raised or, for a status that gRPC itself made, the nearest SQLSTATE. */
export function fromStatus({ code, details, metadata }: StatusObject, address: string): SlicebaseError {
  const trailer = (name: string): string | undefined => {
    const [value] = metadata.get(`slicebase-${name}`);
    return value === undefined ? undefined : decodeURIComponent(String(value));
  };
  const state = trailer('sqlstate');
  if (state !== undefined) {
    const position = Number(trailer('position')) || undefined;
    return new SlicebaseError(state, details, { position, file: trailer('file'), node: trailer('node') });
  }
  if (code === status.RESOURCE_EXHAUSTED && /larger than max/.test(details)) {
    return new SlicebaseError(
      SqlState.programLimitExceeded,
      `a message to or from ${address} is too large: ${details}`,
    );
  }
  if (code === status.UNIMPLEMENTED) {
    const message = `${address} does not offer this call; check the address and the server's version: ${details}`;
    return new SlicebaseError(SqlState.featureNotSupported, message);
  }
  if (/^(No connection established|Name resolution failed)/.test(details)) {
    return new NotConnected(address, connectFailure(details));
  }
  const reason = code === status.DEADLINE_EXCEEDED ? 'it did not answer in time' : details;
  return new SlicebaseError(SqlState.connectionFailure, `lost contact with ${address}: ${reason}`);
}

function connectFailure(details: string): string {
  if (details.includes('ECONNREFUSED')) return 'nothing is listening there';
  if (details.includes('wrong version number')) return 'it does not speak TLS';
  const reason = details.replace(/^No connection established\. Last error: (Error: )?|\.? Resolution note:.*/gs, '');
  const hungUp = /^(null|Failed to connect|Protocol error|read ECONNRESET|write EPIPE)/.test(reason);
  return hungUp ? 'it hung up; check that this is its gRPC port, and whether it needs TLS' : reason;
}

/** Why an aborted call ended: the signal's own error if it has a SQLSTATE. */
export function abortError({ reason }: AbortSignal): SlicebaseError {
  if (reason instanceof SlicebaseError) return reason;
  return new SlicebaseError(SqlState.queryCanceled, 'the request was cancelled', { cause: reason });
}
