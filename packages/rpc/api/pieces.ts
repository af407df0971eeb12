import { LIMITS, MiB, SlicebaseError, SqlState } from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { malformed } from './malformed.ts';

/** What a streamed message aims for: well under the 4 MiB that gRPC clients accept by default. */
export const PIECE_BYTES = 1 * MiB;

/** At least one piece, so that an empty value is sent too. */
export function* piecesOf(bytes: Uint8Array): Iterable<v1.Piece & { data: Uint8Array }> {
  for (let start = 0; start === 0 || start < bytes.length; start += PIECE_BYTES) {
    yield { data: bytes.subarray(start, start + PIECE_BYTES), more: start + PIECE_BYTES < bytes.length };
  }
}

export class PieceJoiner {
  #parts: Uint8Array[] = [];
  #sizeBytes = 0;

  /** Returns the value once its last piece has come. */
  add(piece: v1.Piece__Output | null | undefined): Buffer | null {
    if (!piece || (piece.more && piece.data.length === 0)) throw malformed('a piece has no data');
    this.#parts.push(piece.data);
    this.#sizeBytes += piece.data.length;
    if (this.#sizeBytes > LIMITS.messageBytes) {
      const message = `a value sent in pieces may be at most ${LIMITS.messageBytes / MiB} MiB`;
      throw new SlicebaseError(SqlState.programLimitExceeded, message);
    }
    if (piece.more) return null;
    const whole = Buffer.concat(this.#parts);
    this.#parts = [];
    this.#sizeBytes = 0;
    return whole;
  }

  /** For wherever something other than a value's next piece comes. */
  checkIdle(): void {
    if (this.#parts.length > 0) throw malformed('a value sent in pieces stops before its last piece');
  }
}
