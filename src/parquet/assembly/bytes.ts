/** Whole vectors beat a call to `memory.copy` up to here. */
const SHORT_COPY_BYTES: usize = 256;

/** It may read and write up to 31 bytes too many. */
export function copyBytes(to: usize, from: usize, length: usize): void {
  if (length > SHORT_COPY_BYTES) {
    memory.copy(to, from, length);
    return;
  }
  for (let at: usize = 0; at < length; at += 32) {
    v128.store(to + at, v128.load(from + at));
    v128.store(to + at, v128.load(from + at, 16), 16);
  }
}

/** How many bytes agree from `a` and `b` on, up to `limit`. */
export function commonLength(a: usize, b: usize, limit: usize): usize {
  for (let at: usize = 0; at < limit; at += 8) {
    const difference = load<u64>(a + at) ^ load<u64>(b + at);
    if (difference !== 0) return min(limit, at + usize(ctz(difference) >> 3));
  }
  return limit;
}

/** How many bytes agree before `a` and `b`, up to `limit`. */
export function commonTail(a: usize, b: usize, limit: usize): usize {
  for (let back: usize = 0; back < limit; back += 8) {
    const difference = load<u64>(a - back - 8) ^ load<u64>(b - back - 8);
    if (difference !== 0) return min(limit, back + usize(clz(difference) >> 3));
  }
  return limit;
}

/** An odd constant near 2^64 / φ, whose products have well-mixed top bits. */
export const HASH_MULTIPLIER: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

/** Seven bits a byte, lowest first. Returns the end. */
export function writeVarint(value: u32, out: usize): usize {
  let end = out;
  let rest = value;
  for (; rest >= 0x80; rest >>= 7) store<u8>(end++, rest | 0x80);
  store<u8>(end, rest);
  return end + 1;
}
