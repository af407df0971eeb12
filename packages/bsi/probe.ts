import { type Address, scratch, sliceKernels } from '../kernels/index.ts';
import { CodeTiles, sliceList } from './code-tiles.ts';
import type { Mask } from './mask.ts';

/** Keeps the rows whose code has a 1 in `table`, which holds a byte, 0 or 1, for every code. */
export function narrowByTable(mask: Mask, slices: readonly Address[], table: Address): void {
  scratch.scope(() => {
    const list = sliceList(slices);
    const tiles = new CodeTiles(mask);
    const codes = tiles.buffer();
    while (tiles.next()) {
      if (tiles.isSparse) {
        tiles.read(list, codes);
        sliceKernels.probeRows(mask.address, tiles.rows(), tiles.count, codes, table);
      } else {
        tiles.readEveryRow(list, codes);
        sliceKernels.probeCodes(mask.address + tiles.offsetBytes, tiles.sizeBytes, codes, table);
      }
    }
  });
}
