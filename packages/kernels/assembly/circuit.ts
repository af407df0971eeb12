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
const ADD_SEVEN = 9;
const GAP = 10;

// A gate is u32s: a header, its inputs, then its outputs.
@inline function inputCount(header: u32): usize { return (header >> 4) & 15; }
@inline function outputCount(header: u32): usize { return (header >> 8) & 15; }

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
  // A tile that is counted is at most 32 KiB, so no lane passes 2^16.
  total = i16x8.add(i16x8.shl(total, 1), countLanes(fours));
  total = i16x8.add(i16x8.shl(total, 1), countLanes(twos));
  total = i32x4.extadd_pairwise_i16x8_u(i16x8.add(i16x8.shl(total, 1), countLanes(ones)));
  return i32x4.extract_lane(total, 0) + i32x4.extract_lane(total, 1) + i32x4.extract_lane(total, 2) + i32x4.extract_lane(total, 3);
}

// The loops below test at the end, because V8 hoists nothing out of a loop that tests at the start.

/** Four full adders in registers. Its seven streams also keep more loads in flight than three would. */
function addSeven(gate: usize, offset: usize, sizeBytes: usize): void {
  const a = operand(gate + 4, offset), b = operand(gate + 8, offset), c = operand(gate + 12, offset);
  const d = operand(gate + 16, offset), e = operand(gate + 20, offset), f = operand(gate + 24, offset);
  const g = operand(gate + 28, offset);
  const ones = operand(gate + 32, offset), twos = operand(gate + 36, offset), fours = operand(gate + 40, offset);
  let at: usize = 0;
  do {
    let x = v128.load(a + at), y = v128.load(b + at), z = v128.load(c + at), half = v128.xor(x, y);
    const sum = v128.xor(half, z), first = carryOf(x, y, half, z);
    x = v128.load(d + at); y = v128.load(e + at); z = v128.load(f + at); half = v128.xor(x, y);
    const second = carryOf(x, y, half, z);
    x = v128.xor(half, z); z = v128.load(g + at); half = v128.xor(x, sum);
    const third = carryOf(x, sum, half, z);
    v128.store(ones + at, v128.xor(half, z));
    half = v128.xor(first, second);
    v128.store(twos + at, v128.xor(half, third));
    v128.store(fours + at, carryOf(first, second, half, third));
  } while ((at += 16) < sizeBytes);
}

@inline function spread(constant: u32, bit: u32): v128 {
  return i32x4.splat(0 - ((constant >> bit) & 1));
}

/** Where a bit differs from the constant's, the borrow is the constant's. Elsewhere it is passed on. */
@inline function borrowOf(borrow: v128, differs: v128, constant: v128): v128 {
  return v128.xor(borrow, v128.and(differs, v128.xor(borrow, constant)));
}

/** Subtracts a constant from 3 to 8 bits. The outputs are the borrow, then the difference's bits, each XORed with it. */
@inline function gap(width: usize, constant: u32, gate: usize, offset: usize, sizeBytes: usize): void {
  const outs = gate + 4 + 4 * width;
  const x0 = operand(gate + 4, offset), x1 = operand(gate + 8, offset), x2 = operand(gate + 12, offset);
  const x3 = width > 3 ? operand(gate + 16, offset) : 0, x4 = width > 4 ? operand(gate + 20, offset) : 0;
  const x5 = width > 5 ? operand(gate + 24, offset) : 0, x6 = width > 6 ? operand(gate + 28, offset) : 0;
  const x7 = width > 7 ? operand(gate + 32, offset) : 0;
  const below = operand(outs, offset);
  const y0 = operand(outs + 4, offset), y1 = operand(outs + 8, offset), y2 = operand(outs + 12, offset);
  const y3 = width > 3 ? operand(outs + 16, offset) : 0, y4 = width > 4 ? operand(outs + 20, offset) : 0;
  const y5 = width > 5 ? operand(outs + 24, offset) : 0, y6 = width > 6 ? operand(outs + 28, offset) : 0;
  const y7 = width > 7 ? operand(outs + 32, offset) : 0;
  const q0 = spread(constant, 0), q1 = spread(constant, 1), q2 = spread(constant, 2), q3 = spread(constant, 3);
  const q4 = spread(constant, 4), q5 = spread(constant, 5), q6 = spread(constant, 6), q7 = spread(constant, 7);
  let at: usize = 0;
  do {
    const d0 = v128.xor(v128.load(x0 + at), q0);
    let b = v128.and(d0, q0), t = b, d1 = b, d2 = b, d3 = b, d4 = b, d5 = b, d6 = b, d7 = b;
    t = v128.xor(v128.load(x1 + at), q1); d1 = v128.xor(t, b); b = borrowOf(b, t, q1);
    t = v128.xor(v128.load(x2 + at), q2); d2 = v128.xor(t, b); b = borrowOf(b, t, q2);
    if (width > 3) { t = v128.xor(v128.load(x3 + at), q3); d3 = v128.xor(t, b); b = borrowOf(b, t, q3); }
    if (width > 4) { t = v128.xor(v128.load(x4 + at), q4); d4 = v128.xor(t, b); b = borrowOf(b, t, q4); }
    if (width > 5) { t = v128.xor(v128.load(x5 + at), q5); d5 = v128.xor(t, b); b = borrowOf(b, t, q5); }
    if (width > 6) { t = v128.xor(v128.load(x6 + at), q6); d6 = v128.xor(t, b); b = borrowOf(b, t, q6); }
    if (width > 7) { t = v128.xor(v128.load(x7 + at), q7); d7 = v128.xor(t, b); b = borrowOf(b, t, q7); }
    v128.store(below + at, b);
    v128.store(y0 + at, v128.xor(d0, b));
    v128.store(y1 + at, v128.xor(d1, b));
    v128.store(y2 + at, v128.xor(d2, b));
    if (width > 3) v128.store(y3 + at, v128.xor(d3, b));
    if (width > 4) v128.store(y4 + at, v128.xor(d4, b));
    if (width > 5) v128.store(y5 + at, v128.xor(d5, b));
    if (width > 6) v128.store(y6 + at, v128.xor(d6, b));
    if (width > 7) v128.store(y7 + at, v128.xor(d7, b));
  } while ((at += 16) < sizeBytes);
}

function runGap(header: u32, gate: usize, offset: usize, sizeBytes: usize): void {
  switch (<u32>inputCount(header)) {
    case 3: gap(3, header >> 12, gate, offset, sizeBytes); break;
    case 4: gap(4, header >> 12, gate, offset, sizeBytes); break;
    case 5: gap(5, header >> 12, gate, offset, sizeBytes); break;
    case 6: gap(6, header >> 12, gate, offset, sizeBytes); break;
    case 7: gap(7, header >> 12, gate, offset, sizeBytes); break;
    case 8: gap(8, header >> 12, gate, offset, sizeBytes); break;
  }
}

function runGate(header: u32, gate: usize, offset: usize, sizeBytes: usize): void {
  // A gate with fewer operands ignores the words that are read here in their place.
  const outs = gate + 4 + 4 * inputCount(header);
  const a = operand(gate + 4, offset), b = operand(gate + 8, offset), c = operand(gate + 12, offset);
  const out = operand(outs, offset), carry = operand(outs + 4, offset);
  switch (header & 15) {
    case AND: sweep(AND, out, carry, a, b, c, sizeBytes); break;
    case AND_NOT: sweep(AND_NOT, out, carry, a, b, c, sizeBytes); break;
    case OR: sweep(OR, out, carry, a, b, c, sizeBytes); break;
    case XOR: sweep(XOR, out, carry, a, b, c, sizeBytes); break;
    case SELECT: sweep(SELECT, out, carry, a, b, c, sizeBytes); break;
    case SELECT_NOT: sweep(SELECT_NOT, out, carry, a, b, c, sizeBytes); break;
    case ADD: sweep(ADD, out, carry, a, b, c, sizeBytes); break;
    case ADD_NOT: sweep(ADD_NOT, out, carry, a, b, c, sizeBytes); break;
    case COUNT: store<u32>(out, load<u32>(out) + countBoth(a, b, sizeBytes)); break;
    case ADD_SEVEN: addSeven(gate, offset, sizeBytes); break;
    case GAP: runGap(header, gate, offset, sizeBytes); break;
  }
}

/** The mask is tested for rows this much at a time. */
const STRETCH_BYTES: usize = 4096;

/**
 * Runs the gates over bytes `start` up to `end`. A tile ends early where the mask turns empty, or stops being so. Where it
 * is empty, the gates' vectors are only cleared.
 */
export function runGates(gates: usize, gatesEnd: usize, mask: usize, start: usize, end: usize, tileBytes: usize): void {
  for (let offset = start, sizeBytes: usize = 0; offset < end; offset += sizeBytes) {
    const mostBytes = min(tileBytes, end - offset);
    sizeBytes = min(STRETCH_BYTES, mostBytes);
    const empty = isEmpty(mask + offset, sizeBytes);
    while (sizeBytes < mostBytes) {
      const moreBytes = min(STRETCH_BYTES, mostBytes - sizeBytes);
      if (isEmpty(mask + offset + sizeBytes, moreBytes) != empty) break;
      sizeBytes += moreBytes;
    }
    for (let gate = gates; gate < gatesEnd; ) {
      const header = load<u32>(gate);
      const outs = gate + 4 + 4 * inputCount(header);
      if (!empty) runGate(header, gate, offset, sizeBytes);
      else if (load<u32>(outs) & 1) memory.fill(operand(outs, offset), 0, sizeBytes);
      gate = outs + 4 * outputCount(header);
    }
  }
}
