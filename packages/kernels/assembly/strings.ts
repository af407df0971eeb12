// Sorting UTF-8 strings, whose byte order is code point order. `bounds` holds count + 1 addresses: string i lies between
// the i-th and the next.

const SMALL_BUCKET: u32 = 24;
const COUNTS = memory.data(4 * 257, 16);

@inline function startOf(bounds: usize, index: u32): usize {
  return load<u32>(bounds + 4 * index);
}

/** Compares from byte `depth`, before which the two are equal. */
function compare(bounds: usize, a: u32, b: u32, depth: u32): i32 {
  const x = startOf(bounds, a), y = startOf(bounds, b);
  const xLength = <u32>(startOf(bounds, a + 1) - x), yLength = <u32>(startOf(bounds, b + 1) - y);
  const length = min(xLength, yLength);
  for (; depth < length; depth += 16) {
    const at = depth + ctz(~i8x16.bitmask(i8x16.eq(v128.load(x + depth), v128.load(y + depth))));
    if (at < depth + 16 && at < length) return <i32>load<u8>(x + at) - <i32>load<u8>(y + at);
  }
  return <i32>xLength - <i32>yLength;
}

function insertionSort(order: usize, count: u32, bounds: usize, depth: u32): void {
  for (let i: u32 = 1; i < count; i++) {
    const moving = load<u32>(order + 4 * i);
    let at = order + 4 * i;
    for (; at > order && compare(bounds, load<u32>(at - 4), moving, depth) > 0; at -= 4) store<u32>(at, load<u32>(at - 4));
    store<u32>(at, moving);
  }
}

/** Notes each string's bucket, which is 0 if it has ended and otherwise its byte plus 1, and counts the buckets. */
function countBuckets(buckets: usize, order: usize, count: u32, bounds: usize, depth: u32): void {
  memory.fill(COUNTS, 0, 4 * 257);
  for (let i: u32 = 0; i < count; i++) {
    const index = load<u32>(order + 4 * i);
    const at = startOf(bounds, index) + depth;
    const bucket = at < startOf(bounds, index + 1) ? <u32>load<u8>(at) + 1 : 0;
    store<u16>(buckets + 2 * i, bucket);
    store<u32>(COUNTS + 4 * bucket, load<u32>(COUNTS + 4 * bucket) + 1);
  }
}

/** Moves the strings into their buckets, and leaves each bucket's end in COUNTS. */
function distribute(order: usize, count: u32, buckets: usize, spare: usize): void {
  for (let bucket: u32 = 0, start: u32 = 0; bucket < 257; bucket++) {
    const size = load<u32>(COUNTS + 4 * bucket);
    store<u32>(COUNTS + 4 * bucket, start);
    start += size;
  }
  for (let i: u32 = 0; i < count; i++) {
    const next = COUNTS + 4 * <u32>load<u16>(buckets + 2 * i);
    store<u32>(spare + 4 * load<u32>(next), load<u32>(order + 4 * i));
    store<u32>(next, load<u32>(next) + 1);
  }
  memory.copy(order, spare, 4 * count);
}

@inline function push(top: usize, order: usize, count: u32, depth: u32): usize {
  store<u32>(top, order);
  store<u32>(top, count, 4);
  store<u32>(top, depth, 8);
  return top + 12;
}

/** A radix sort from the first byte. Waiting buckets are large and disjoint, so their stack is under a byte a string. */
export function sortStrings(order: usize, total: u32, bounds: usize, work: usize): void {
  for (let i: u32 = 0; i < total; i++) store<u32>(order + 4 * i, i);
  if (total == 0) return;
  const buckets = work + 4 * total, stack = work + 6 * total;
  for (let top = push(stack, order, total, 0); top > stack; ) {
    top -= 12;
    const first = <usize>load<u32>(top), count = load<u32>(top, 4), depth = load<u32>(top, 8);
    countBuckets(buckets, first, count, bounds, depth);
    const bucketOfFirst = <u32>load<u16>(buckets);
    if (load<u32>(COUNTS + 4 * bucketOfFirst) == count) {
      if (bucketOfFirst != 0) top = push(top, first, count, depth + 1);
      continue;
    }
    distribute(first, count, buckets, work);
    for (let bucket: u32 = 1; bucket < 257; bucket++) {
      const start = load<u32>(COUNTS + 4 * bucket - 4), size = load<u32>(COUNTS + 4 * bucket) - start;
      if (size > SMALL_BUCKET) top = push(top, first + 4 * start, size, depth + 1);
      else if (size > 1) insertionSort(first + 4 * start, size, bounds, depth + 1);
    }
  }
}

export function copyDistinct(text: usize, ends: usize, ranks: usize, order: usize, count: u32, bounds: usize): u32 {
  let size: u32 = 0, end: usize = 0;
  for (let i: u32 = 0; i < count; i++) {
    const index = load<u32>(order + 4 * i);
    if (i == 0 || compare(bounds, load<u32>(order + 4 * i - 4), index, 0) != 0) {
      const start = startOf(bounds, index), length = startOf(bounds, index + 1) - start;
      for (let at: usize = 0; at < length; at += 16) v128.store(text + end + at, v128.load(start + at));
      end += length;
      store<u32>(ends + 4 * size++, end);
    }
    store<u32>(ranks + 4 * index, size - 1);
  }
  return size;
}
