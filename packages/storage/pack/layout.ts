import type { PackRef, SqlType } from '../../core/index.ts';

export type PackPlace = Omit<PackRef, 'file'>;

/**
 * How a segment's columns are grouped into packs. Each of a vector's dimensions counts as a column, and a vector wider
 * than a group has packs to itself. 0 keeps everything in one.
 */
export function packLayout(types: readonly SqlType[], columnsPerGroup: number): PackPlace[] {
  if (columnsPerGroup === 0) return [{ firstColumn: 0, endColumn: types.length }];
  const places: PackPlace[] = [];
  let room = 0;
  types.forEach((type, position) => {
    const width = type.kind === 'vector' ? type.dimensions : 1;
    const place = { firstColumn: position, endColumn: position + 1 };
    if (width > columnsPerGroup) {
      for (let first = 0; first < width; first += columnsPerGroup) {
        places.push({ ...place, dimensions: [first, Math.min(width, first + columnsPerGroup)] });
      }
      room = 0;
    } else if (width > room) {
      places.push(place);
      room = columnsPerGroup - width;
    } else {
      places[places.length - 1] = { ...places[places.length - 1], endColumn: position + 1 };
      room -= width;
    }
  });
  return places;
}
