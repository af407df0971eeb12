import { type Data, type DataType, type Field, Type } from 'apache-arrow';
import type { SqlType } from '../../core/index.ts';
import type { TypedColumn } from '../source.ts';
import type { Origin } from '../typed/numbers.ts';
import { masked, offsetsOf } from './buffers.ts';
import { scalarOf } from './scalars.ts';

/** Reads rows `start` up to `end` of one column of the load. A struct has one for each field. */
export interface Decoder<C extends TypedColumn = TypedColumn> {
  readonly name: string;
  readonly type: SqlType | undefined;
  read(data: Data, start: number, end: number): C;
}

export function decodersOf(field: Field, origin: Origin): Decoder[] {
  const type: DataType = field.type;
  const name = origin.column;
  switch (type.typeId) {
    case Type.Struct:
      return type.children.flatMap((child, index) =>
        decodersOf(child, { ...origin, column: `${name}.${child.name}` }).map((decoder) => ({
          ...decoder,
          read: (data, start, end) => masked(decoder.read(data.children[index], start, end), data, start),
        })),
      );
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
    case Type.Map:
      return decodersOf(type.children[0], origin).map(listsOf);
    default: {
      const [sqlType, read] = scalarOf(field, type, origin);
      return [{ name, type: sqlType, read: (data, start, end) => masked(read(data, start, end), data, start) }];
    }
  }
}

function listsOf(items: Decoder): Decoder {
  const read = (data: Data, start: number, end: number): TypedColumn => {
    const bounds =
      data.typeId === Type.FixedSizeList
        ? Uint32Array.from({ length: end - start + 1 }, (_, row) => (start + row) * data.stride)
        : offsetsOf(data, start, end);
    const [child] = data.children;
    if (bounds.some((bound, row) => bound > child.length || bound < bounds[row - 1]))
      throw new Error('a list runs past its items');
    const offsets = bounds.map((bound) => bound - bounds[0]);
    return masked(
      {
        form: 'lists',
        length: end - start,
        nulls: null,
        offsets,
        items: items.read(child, bounds[0], bounds[end - start]),
      },
      data,
      start,
    );
  };
  return { name: items.name, type: undefined, read };
}
