/** The SQLSTATEs that Slicebase raises, by PostgreSQL's names for them. */
export const SqlState = {
  connectionFailure: '08006',
  /** The write may or may not have committed. Repeating it with the same request id is safe. */
  outcomeUnknown: '08007',
  protocolViolation: '08P01',
  featureNotSupported: '0A000',
  cardinalityViolation: '21000',
  dataException: '22000',
  stringDataRightTruncation: '22001',
  numericValueOutOfRange: '22003',
  nullValueNotAllowed: '22004',
  invalidDatetimeFormat: '22007',
  datetimeFieldOverflow: '22008',
  substringError: '22011',
  divisionByZero: '22012',
  invalidPrecedingOrFollowingSize: '22013',
  intervalFieldOverflow: '22015',
  invalidRegularExpression: '2201B',
  invalidArgumentForLogarithm: '2201E',
  invalidArgumentForPower: '2201F',
  invalidArgumentForWidthBucket: '2201G',
  invalidRowCountInLimit: '2201W',
  invalidRowCountInOffset: '2201X',
  characterNotInRepertoire: '22021',
  invalidParameterValue: '22023',
  invalidEscapeSequence: '22025',
  invalidTextRepresentation: '22P02',
  invalidBinaryRepresentation: '22P03',
  badFileFormat: '22P04',
  notNullViolation: '23502',
  uniqueViolation: '23505',
  readOnlyTransaction: '25006',
  invalidStatementName: '26000',
  invalidAuthorization: '28000',
  invalidPassword: '28P01',
  invalidCursorName: '34000',
  /** Another write got there first; nothing was changed. */
  serializationFailure: '40001',
  insufficientPrivilege: '42501',
  syntaxError: '42601',
  duplicateColumn: '42701',
  ambiguousColumn: '42702',
  undefinedColumn: '42703',
  undefinedObject: '42704',
  duplicateObject: '42710',
  duplicateAlias: '42712',
  groupingError: '42803',
  datatypeMismatch: '42804',
  wrongObjectType: '42809',
  cannotCoerce: '42846',
  undefinedFunction: '42883',
  undefinedTable: '42P01',
  undefinedParameter: '42P02',
  duplicateCursor: '42P03',
  duplicatePreparedStatement: '42P05',
  duplicateTable: '42P07',
  invalidColumnReference: '42P10',
  invalidTableDefinition: '42P16',
  windowingError: '42P20',
  /** Too few index nodes for a write, or no live replica for a read. */
  insufficientResources: '53000',
  diskFull: '53100',
  outOfMemory: '53200',
  busy: '53300',
  programLimitExceeded: '54000',
  statementTooComplex: '54001',
  tooManyColumns: '54011',
  notInPrerequisiteState: '55000',
  objectInUse: '55006',
  queryCanceled: '57014',
  shuttingDown: '57P01',
  /** No leader, or a leader that cannot prove that it still is one. Nothing was changed. */
  cannotConnectNow: '57P03',
  ioError: '58030',
  undefinedFile: '58P01',
  internalError: 'XX000',
  dataCorrupted: 'XX001',
} as const;

export interface ErrorDetails {
  /** Where in the statement the fault lies, in code points from 1. */
  readonly position?: number;
  /** The stored file that is missing or damaged. */
  readonly file?: string;
  /** The index node that failed. */
  readonly node?: string;
}

/** An error as it crosses a thread or the network. */
export interface PlainError extends ErrorDetails {
  readonly code: string;
  readonly message: string;
}

/** The one error type. Its SQLSTATE says what the caller should do; its message says what happened and where. */
export class SlicebaseError extends Error {
  override readonly name = 'SlicebaseError';
  readonly code: string;
  readonly position?: number;
  readonly file?: string;
  readonly node?: string;

  constructor(code: string, message: string, details: ErrorDetails & { readonly cause?: unknown } = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.position = details.position;
    this.file = details.file;
    this.node = details.node;
  }

  toJSON(): PlainError {
    return { code: this.code, message: this.message, position: this.position, file: this.file, node: this.node };
  }
}

export function errorFrom({ code, message, ...details }: PlainError): SlicebaseError {
  return new SlicebaseError(code, message, details);
}

/** Gives anything thrown a SQLSTATE. */
export function asError(thrown: unknown): SlicebaseError {
  if (thrown instanceof SlicebaseError) return thrown;
  if (!(thrown instanceof Error)) return new SlicebaseError(SqlState.internalError, String(thrown));
  if (thrown.name === 'AbortError' || thrown.name === 'TimeoutError') {
    return new SlicebaseError(SqlState.queryCanceled, 'the request was cancelled', { cause: thrown });
  }
  return new SlicebaseError(systemState(thrown), thrown.message, { cause: thrown });
}

function systemState({ code, syscall }: NodeJS.ErrnoException): string {
  if (code === 'ENOSPC' || code === 'EDQUOT') return SqlState.diskFull;
  // The kernels cannot import this folder, so their one error carries its SQLSTATE as its code.
  if (code === SqlState.outOfMemory) return code;
  if (code === 'ENOENT') return SqlState.undefinedFile;
  return syscall === undefined ? SqlState.internalError : SqlState.ioError;
}

export function unsupported(feature: string, details?: ErrorDetails): SlicebaseError {
  return new SlicebaseError(SqlState.featureNotSupported, `${feature} is not supported`, details);
}

const MACHINE_FAULTS: ReadonlySet<string> = new Set([
  SqlState.connectionFailure,
  SqlState.diskFull,
  SqlState.shuttingDown,
  SqlState.cannotConnectNow,
  SqlState.ioError,
  SqlState.undefinedFile,
  SqlState.dataCorrupted,
]);

/** Whether the fault lies with one machine rather than the request, so that another machine may succeed. */
export function isMachineFault(error: SlicebaseError): boolean {
  return MACHINE_FAULTS.has(error.code);
}

/** The refusal of a stored file or a record that a later release wrote. */
export function newerFormat(what: string, format: number, known: number): SlicebaseError {
  const message = `${what} has format ${format}, which is newer than this release can read (${known}); upgrade Slicebase`;
  return new SlicebaseError(SqlState.featureNotSupported, message);
}
