// Runs a list of gates over bit-vectors, one tile at a time: see bsi/circuit.ts.

import { isEmpty } from './tiles';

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

@inline function both(a: usize, b: usize, at: usize): v128 {
  return v128.and(v128.load(a + at), v128.load(b + at));
}

/** The carry of `x + y + z`, given `half = x ^ y`. */
@inline function carryOf(x: v128, y: v128, half: v128, z: v128): v128 {
  return v128.or(v128.and(x, y), v128.and(half, z));
}

@inline function countLanes(bits: v128): v128 {
  return i16x8.extadd_pairwise_i8x16_u(i8x16.popcnt(bits));
}

/** Harley and Seal's count: adders fold eight vectors into one of weight 8, and only that one has its bits counted. */
function countBoth(a: usize, b: usize, sizeBytes: usize): u32 {
  let ones = i32x4.splat(0), twos = ones, fours = ones, total = ones;
  for (const end = a + sizeBytes; a < end; a += 128, b += 128) {
    let x = both(a, b, 0), y = both(a, b, 16), half = v128.xor(x, y);
    let two = carryOf(x, y, half, ones); ones = v128.xor(half, ones);
    x = both(a, b, 32); y = both(a, b, 48); half = v128.xor(x, y);
    let next = carryOf(x, y, half, ones); ones = v128.xor(half, ones);
    half = v128.xor(two, next);
    const four = carryOf(two, next, half, twos); twos = v128.xor(half, twos);
    x = both(a, b, 64); y = both(a, b, 80); half = v128.xor(x, y);
    two = carryOf(x, y, half, ones); ones = v128.xor(half, ones);
    x = both(a, b, 96); y = both(a, b, 112); half = v128.xor(x, y);
    next = carryOf(x, y, half, ones); ones = v128.xor(half, ones);
    half = v128.xor(two, next);
    next = carryOf(two, next, half, twos); twos = v128.xor(half, twos);
    half = v128.xor(four, next);
    total = i16x8.add(total, countLanes(carryOf(four, next, half, fours))); fours = v128.xor(half, fours);
  }
  // A tile is at most 32 KiB, so no lane passes 2^16.
  total = i16x8.add(i16x8.shl(total, 1), countLanes(fours));
  total = i16x8.add(i16x8.shl(total, 1), countLanes(twos));
  total = i32x4.extadd_pairwise_i16x8_u(i16x8.add(i16x8.shl(total, 1), countLanes(ones)));
  return i32x4.extract_lane(total, 0) + i32x4.extract_lane(total, 1) + i32x4.extract_lane(total, 2) + i32x4.extract_lane(total, 3);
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
