// Parquet's hybrid of run-length encoding and bit-packing, for levels and for indexes into a dictionary.

import { writeVarint } from './bytes';

/** Values are packed eight at a time, and a shorter run is not worth a header. */
const GROUP = 8;

function valueAt(values: usize, index: i32): u32 {
  return load<u32>(values + index * 4);
}

function runEnd(values: usize, start: i32, limit: i32): i32 {
  const value = valueAt(values, start);
  let end = start + 1;
  while (end + 4 <= limit && i32x4.all_true(i32x4.eq(v128.load(values + end * 4), i32x4.splat(value))))
    end += 4;
  while (end < limit && valueAt(values, end) === value) end++;
  return end;
}

function startsRun(values: usize, start: i32, count: i32): bool {
  if (start + GROUP > count) return false;
  const first = v128.load32_splat(values + start * 4);
  const front = i32x4.eq(v128.load(values + start * 4), first);
  return i32x4.all_true(v128.and(front, i32x4.eq(v128.load(values + start * 4, 16), first)));
}

/** The last group is filled up with zeros. */
function pack(values: usize, start: i32, end: i32, count: i32, bitWidth: i32, out: usize): usize {
  let cursor = out;
  let bits: u64 = 0;
  let pending = 0;
  for (let index = start; index < end; index++) {
    if (index < count) bits |= u64(valueAt(values, index)) << pending;
    pending += bitWidth;
    store<u64>(cursor, bits);
    cursor += pending >> 3;
    bits >>= pending & ~7;
    pending &= 7;
  }
  return cursor;
}

/** Encodes `count` 32-bit values of at most `bitWidth` bits, and returns the end of its output. */
export function encodeRuns(values: usize, count: i32, bitWidth: i32, out: usize): usize {
  let cursor = out;
  for (let start = 0, end = 0; start < count; start = end) {
    if (startsRun(values, start, count)) {
      end = runEnd(values, start, count);
      cursor = writeVarint((end - start) << 1, cursor);
      store<u32>(cursor, valueAt(values, start));
      cursor += (bitWidth + 7) >> 3;
    } else {
      do end += GROUP;
      while (end < count && !startsRun(values, end, count));
      cursor = writeVarint((((end - start) / GROUP) << 1) | 1, cursor);
      cursor = pack(values, start, end, count, bitWidth, cursor);
    }
  }
  return cursor;
}
