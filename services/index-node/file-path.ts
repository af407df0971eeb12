import { sep } from 'node:path';
import { type FileId, isId, SlicebaseError, SqlState } from '../../packages/core/index.ts';

/** The path of a stored file. Only an id that Slicebase could have made is ever joined to a folder. */
export function filePath(folder: string, id: FileId): string {
  if (!isId(id)) throw new SlicebaseError(SqlState.protocolViolation, `${JSON.stringify(id)} is not a file id`);
  return folder + sep + id;
}
