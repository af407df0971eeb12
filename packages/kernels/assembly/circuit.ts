// Runs a list of gates over bit-vectors, one tile at a time: see bsi/circuit.ts.

const AND = 0;
const AND_NOT = 1;
const OR = 2;
const XOR = 3;
const SELECT = 4;
const SELECT_NOT = 5;
const ADD = 6;
const ADD_NOT = 7;
const COUNT = 8;

/** Six u32s: the operation, three inputs and two outputs. */
const GATE_BYTES = 24;

/** An odd operand is a whole vector, and moves with the tile. An even one is a register. */
@inline function operand(field: usize, offset: usize): usize {
  const word = load<usize>(field);
  return (word & ~1) + (offset & (0 - (word & 1)));
}

@inline function apply(op: i32, out: usize, carry: usize, a: usize, b: usize, c: usize, at: usize): void {
  const x = v128.load(a + at), y = v128.load(b + at);
  if (op == AND) v128.store(out + at, v128.and(x, y));
  else if (op == AND_NOT) v128.store(out + at, v128.andnot(x, y));
  else if (op == OR) v128.store(out + at, v128.or(x, y));
  else if (op == XOR) v128.store(out + at, v128.xor(x, y));
  else {
    const z = v128.load(c + at), differ = v128.xor(y, z);
    if (op == SELECT) v128.store(out + at, v128.xor(z, v128.and(x, differ)));
    else if (op == SELECT_NOT) v128.store(out + at, v128.xor(z, v128.andnot(x, differ)));
    else {
      v128.store(out + at, v128.xor(x, differ));
      v128.store(carry + at, v128.or(v128.and(y, z), op == ADD ? v128.and(differ, x) : v128.andnot(differ, x)));
    }
  }
}

@inline function sweep(op: i32, out: usize, carry: usize, a: usize, b: usize, c: usize, sizeBytes: usize): void {
  for (const end = a + sizeBytes; a < end; a += 128, b += 128, c += 128, out += 128, carry += 128) {
    apply(op, out, carry, a, b, c, 0);
    apply(op, out, carry, a, b, c, 16);
    apply(op, out, carry, a, b, c, 32);
    apply(op, out, carry, a, b, c, 48);
    apply(op, out, carry, a, b, c, 64);
    apply(op, out, carry, a, b, c, 80);
    apply(op, out, carry, a, b, c, 96);
    apply(op, out, carry, a, b, c, 112);
  }
}

@inline function countWords(a: usize, b: usize, at: usize): u64 {
  return popcnt(load<u64>(a + at) & load<u64>(b + at)) + popcnt(load<u64>(a + at, 8) & load<u64>(b + at, 8))
    + (popcnt(load<u64>(a + at, 16) & load<u64>(b + at, 16)) + popcnt(load<u64>(a + at, 24) & load<u64>(b + at, 24)));
}

function countBoth(a: usize, b: usize, sizeBytes: usize): u32 {
  let total: u64 = 0;
  for (const end = a + sizeBytes; a < end; a += 128, b += 128) {
    total += countWords(a, b, 0) + countWords(a, b, 32) + (countWords(a, b, 64) + countWords(a, b, 96));
  }
  return <u32>total;
}

function isEmpty(mask: usize, sizeBytes: usize): bool {
  for (const end = mask + sizeBytes; mask < end; mask += 32) {
    if (v128.any_true(v128.or(v128.load(mask), v128.load(mask, 16)))) return false;
  }
  return true;
}

function runGate(gate: usize, offset: usize, sizeBytes: usize): void {
  const a = operand(gate + 4, offset), b = operand(gate + 8, offset), c = operand(gate + 12, offset);
  const out = operand(gate + 16, offset), carry = operand(gate + 20, offset);
  switch (load<u32>(gate)) {
    case AND: sweep(AND, out, carry, a, b, c, sizeBytes); break;
    case AND_NOT: sweep(AND_NOT, out, carry, a, b, c, sizeBytes); break;
    case OR: sweep(OR, out, carry, a, b, c, sizeBytes); break;
    case XOR: sweep(XOR, out, carry, a, b, c, sizeBytes); break;
    case SELECT: sweep(SELECT, out, carry, a, b, c, sizeBytes); break;
    case SELECT_NOT: sweep(SELECT_NOT, out, carry, a, b, c, sizeBytes); break;
    case ADD: sweep(ADD, out, carry, a, b, c, sizeBytes); break;
    case ADD_NOT: sweep(ADD_NOT, out, carry, a, b, c, sizeBytes); break;
    case COUNT: store<u32>(out, load<u32>(out) + countBoth(a, b, sizeBytes)); break;
  }
}

/** Runs the gates over bytes `start` up to `end`. Where a tile of the mask is empty, it only clears their vectors. */
export function runGates(gates: usize, gateCount: usize, mask: usize, start: usize, end: usize, tileBytes: usize): void {
  const gatesEnd = gates + gateCount * GATE_BYTES;
  for (let offset = start; offset < end; offset += tileBytes) {
    const sizeBytes = min(tileBytes, end - offset);
    const empty = isEmpty(mask + offset, sizeBytes);
    for (let gate = gates; gate < gatesEnd; gate += GATE_BYTES) {
      if (!empty) runGate(gate, offset, sizeBytes);
      else if (load<u32>(gate, 16) & 1) memory.fill(operand(gate + 16, offset), 0, sizeBytes);
    }
  }
}
