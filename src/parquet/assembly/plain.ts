// From Arrow's buffers to Parquet's PLAIN encoding. Each takes the `count` values whose indexes are at `rows`,
// and returns the end of its output.

import { copyBytes } from './bytes';

const DECIMAL_BYTES = 16;

function rowAt(rows: usize, index: i32): usize {
  return load<i32>(rows + index * 4);
}

/** Of at most eight bytes each. */
export function plainNumbers(values: usize, width: i32, rows: usize, count: i32, out: usize): usize {
  for (let index = 0; index < count; index++) {
    store<u64>(out + index * width, load<u64>(values + rowAt(rows, index) * width));
  }
  return out + count * width;
}

/** Arrow has the lowest byte first, and Parquet the highest. */
export function plainDecimals(values: usize, rows: usize, count: i32, out: usize): usize {
  for (let index = 0; index < count; index++) {
    const value = v128.load(values + rowAt(rows, index) * DECIMAL_BYTES);
    const reversed = i8x16.shuffle(value, value, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    v128.store(out + index * DECIMAL_BYTES, reversed);
  }
  return out + count * DECIMAL_BYTES;
}

/** Each is its length in four bytes, and then its bytes. */
export function plainStrings(bytes: usize, offsets: usize, rows: usize, count: i32, out: usize): usize {
  let end = out;
  for (let index = 0; index < count; index++) {
    const bounds = offsets + rowAt(rows, index) * 4;
    const start = load<i32>(bounds);
    const length = load<i32>(bounds, 4) - start;
    store<i32>(end, length);
    copyBytes(end + 4, bytes + start, length);
    end += 4 + length;
  }
  return end;
}

/** Writes the lowest and then the highest of the int64 values from `start` to `end`. */
export function findExtremes(start: usize, end: usize, out: usize): void {
  let lowest = i64.MAX_VALUE;
  let highest = i64.MIN_VALUE;
  for (let at = start; at < end; at += 8) {
    lowest = min(lowest, load<i64>(at));
    highest = max(highest, load<i64>(at));
  }
  store<i64>(out, lowest);
  store<i64>(out, highest, 8);
}
