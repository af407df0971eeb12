// Loops over arrays of decoded codes, a u32 for each row. An array has room for a multiple of 16.

/** `codes[i] = codes[i] * factor + addends[i]`, wrapping. */
export function scaleAndAddCodes(codes: usize, factor: u32, addends: usize, count: usize): void {
  const by = i32x4.splat(factor);
  for (let i: usize = 0; i < count * 4; i += 16) {
    v128.store(codes + i, i32x4.add(i32x4.mul(v128.load(codes + i), by), v128.load(addends + i)));
  }
}

export function multiplyCodes(codes: usize, factors: usize, count: usize): void {
  for (let i: usize = 0; i < count * 4; i += 16) {
    v128.store(codes + i, i32x4.mul(v128.load(codes + i), v128.load(factors + i)));
  }
}

export function flipCodes(codes: usize, sliceCount: u32, count: usize): void {
  const flip = i32x4.splat(<i32>((<u64>1 << sliceCount) - 1));
  for (const end = codes + count * 4; codes < end; codes += 16) v128.store(codes, v128.xor(v128.load(codes), flip));
}

/** The table's bytes for eight codes, in the low lanes. */
@inline function entriesOf(table: usize, codes: usize): v128 {
  let entries = i32x4.splat(0);
  entries = v128.load8_lane(table + load<u32>(codes), entries, 0);
  entries = v128.load8_lane(table + load<u32>(codes, 4), entries, 1);
  entries = v128.load8_lane(table + load<u32>(codes, 8), entries, 2);
  entries = v128.load8_lane(table + load<u32>(codes, 12), entries, 3);
  entries = v128.load8_lane(table + load<u32>(codes, 16), entries, 4);
  entries = v128.load8_lane(table + load<u32>(codes, 20), entries, 5);
  entries = v128.load8_lane(table + load<u32>(codes, 24), entries, 6);
  return v128.load8_lane(table + load<u32>(codes, 28), entries, 7);
}

/** Clears each row of the mask whose code has a 0 in `table`, a byte of 0 or 1 for each code. */
export function probeCodes(mask: usize, sizeBytes: usize, codes: usize, table: usize): void {
  for (const end = mask + sizeBytes; mask < end; mask += 2, codes += 64) {
    const entries = i64x2.shuffle(entriesOf(table, codes), entriesOf(table, codes + 32), 0, 2);
    store<u16>(mask, load<u16>(mask) & i8x16.bitmask(i16x8.shl(entries, 7)));
  }
}

/** The same for listed rows, which are all set. */
export function probeRows(mask: usize, rows: usize, count: usize, codes: usize, table: usize): void {
  for (let i: usize = 0; i < count * 4; i += 4) {
    const row = load<u32>(rows + i), at = mask + (row >> 3);
    const missing = <u32>load<u8>(table + load<u32>(codes + i)) ^ 1;
    store<u8>(at, load<u8>(at) ^ (missing << (row & 7)));
  }
}

// Each of these updates the u64 in `totals` that a row's group names.

@inline function addTo(totals: usize, group: u32, amount: u64): void {
  const at = totals + (group << 3);
  store<u64>(at, load<u64>(at) + amount);
}

export function countByGroup(totals: usize, groups: usize, count: usize): void {
  for (const end = groups + count * 4; groups < end; groups += 4) addTo(totals, load<u32>(groups), 1);
}

/** Adds `extra * 2^32` with each value, so that the high bits of a narrow sum can count its rows. */
export function sumByGroup(totals: usize, groups: usize, values: usize, count: usize, extra: u32): void {
  const bonus = <u64>extra << 32;
  const end = groups + count * 4;
  for (; groups + 32 <= end; groups += 32, values += 32) {
    addTo(totals, load<u32>(groups), bonus | load<u32>(values));
    addTo(totals, load<u32>(groups, 4), bonus | load<u32>(values, 4));
    addTo(totals, load<u32>(groups, 8), bonus | load<u32>(values, 8));
    addTo(totals, load<u32>(groups, 12), bonus | load<u32>(values, 12));
    addTo(totals, load<u32>(groups, 16), bonus | load<u32>(values, 16));
    addTo(totals, load<u32>(groups, 20), bonus | load<u32>(values, 20));
    addTo(totals, load<u32>(groups, 24), bonus | load<u32>(values, 24));
    addTo(totals, load<u32>(groups, 28), bonus | load<u32>(values, 28));
  }
  for (; groups < end; groups += 4, values += 4) addTo(totals, load<u32>(groups), bonus | load<u32>(values));
}

export function maxByGroup(totals: usize, groups: usize, values: usize, count: usize): void {
  for (let i: usize = 0; i < count * 4; i += 4) {
    const at = totals + (load<u32>(groups + i) << 3), value = load<u32>(values + i);
    if (value > load<u32>(at)) store<u32>(at, value);
  }
}
