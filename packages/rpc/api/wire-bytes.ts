/** Bit-vectors and backups, to and from their pieces. */
import type { BackupPiece, BitmapEntry } from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { malformed, unsigned } from './malformed.ts';
import { PieceJoiner, piecesOf } from './pieces.ts';

export function bitmapId(id: number): number {
  return unsigned("a bit-vector's id", id, 53);
}

export async function* encodeBitmaps(entries: AsyncIterable<BitmapEntry>): AsyncIterable<{ piece: v1.BitmapPiece }> {
  for await (const { id, roaring } of entries) {
    for (const piece of piecesOf(roaring)) yield { piece: { id: bitmapId(id), roaring: piece } };
  }
}

export async function* decodeBitmaps(
  messages: AsyncIterable<{ piece?: v1.BitmapPiece__Output | null }>,
): AsyncIterable<BitmapEntry> {
  const joiner = new PieceJoiner();
  let id = 0;
  for await (const { piece } of messages) {
    if (!piece) throw malformed("expected a bit-vector's piece");
    if (piece.id !== id) joiner.checkIdle();
    id = bitmapId(piece.id);
    const roaring = joiner.add(piece.roaring);
    if (roaring) yield { id, roaring };
  }
  joiner.checkIdle();
}

export async function* encodeBackup(pieces: AsyncIterable<BackupPiece>): AsyncIterable<{ piece: v1.BackupPiece }> {
  for await (const { name, bytes } of pieces) {
    for (const { data } of piecesOf(bytes)) yield { piece: { name, data } };
  }
}

export async function* decodeBackup(
  messages: AsyncIterable<{ piece?: v1.BackupPiece__Output | null }>,
): AsyncIterable<BackupPiece> {
  for await (const { piece } of messages) {
    if (!piece) throw malformed("expected a backup's piece");
    yield { name: piece.name, bytes: piece.data };
  }
}
