// RIPEMD-160 of a SHA-256 digest, which is the only use that Bitcoin addresses have for it.

export const HASH160_BYTES = 20;

const INITIAL_STATE = memory.data<u32>([0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0]);
const LEFT_CONSTANTS = memory.data<u32>([0, 0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xa953fd4e]);
const RIGHT_CONSTANTS = memory.data<u32>([0x50a28be6, 0x5c4dd124, 0x6d703ef3, 0x7a6d76e9, 0]);

// biome-ignore format: one round a row
const LEFT_WORDS = memory.data<u8>([
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
  7, 4, 13, 1, 10, 6, 15, 3, 12, 0, 9, 5, 2, 14, 11, 8,
  3, 10, 14, 4, 9, 15, 8, 1, 2, 7, 0, 6, 13, 11, 5, 12,
  1, 9, 11, 10, 0, 8, 12, 4, 13, 3, 7, 15, 14, 5, 6, 2,
  4, 0, 5, 9, 7, 12, 2, 10, 14, 1, 3, 8, 11, 6, 15, 13,
]);
// biome-ignore format: one round a row
const RIGHT_WORDS = memory.data<u8>([
  5, 14, 7, 0, 9, 2, 11, 4, 13, 6, 15, 8, 1, 10, 3, 12,
  6, 11, 3, 7, 0, 13, 5, 10, 14, 15, 8, 12, 4, 9, 1, 2,
  15, 5, 1, 3, 7, 14, 6, 9, 11, 8, 12, 2, 10, 0, 4, 13,
  8, 6, 4, 1, 3, 11, 15, 0, 5, 12, 2, 13, 9, 7, 10, 14,
  12, 15, 10, 4, 1, 5, 8, 7, 6, 2, 13, 14, 0, 3, 9, 11,
]);
/** How far to rotate, by round and message word, in both lines. */
// biome-ignore format: one round a row
const SHIFTS = memory.data<u8>([
  11, 14, 15, 12, 5, 8, 7, 9, 11, 13, 14, 15, 6, 7, 9, 8,
  12, 13, 11, 15, 6, 9, 9, 7, 12, 15, 11, 13, 7, 8, 7, 7,
  13, 15, 14, 11, 7, 7, 6, 8, 13, 14, 13, 12, 5, 5, 6, 9,
  14, 11, 12, 14, 8, 6, 5, 5, 15, 12, 15, 14, 9, 9, 8, 6,
  15, 12, 13, 13, 9, 5, 8, 6, 14, 11, 12, 11, 8, 6, 5, 5,
]);

/** Eight words for the digest, then its padding, which never changes. */
const BLOCK = memory.data<u32>([0, 0, 0, 0, 0, 0, 0, 0, 0x80, 0, 0, 0, 0, 0, 256, 0]);
const LEFT_STATE = memory.data(HASH160_BYTES, 4);
const RIGHT_STATE = memory.data(HASH160_BYTES, 4);

function mix(kind: i32, x: u32, y: u32, z: u32): u32 {
  if (kind === 0) return x ^ y ^ z;
  if (kind === 1) return (x & y) | (~x & z);
  if (kind === 2) return (x | ~y) ^ z;
  if (kind === 3) return (x & z) | (y & ~z);
  return x ^ (y | ~z);
}

function runLine(words: usize, constants: usize, mirrored: bool, state: usize): void {
  let a = load<u32>(INITIAL_STATE);
  let b = load<u32>(INITIAL_STATE, 4);
  let c = load<u32>(INITIAL_STATE, 8);
  let d = load<u32>(INITIAL_STATE, 12);
  let e = load<u32>(INITIAL_STATE, 16);
  for (let round = 0; round < 5; round++) {
    const kind = mirrored ? 4 - round : round;
    const constant = load<u32>(constants + round * 4);
    for (let step = 0; step < 16; step++) {
      const word = i32(load<u8>(words + round * 16 + step));
      const sum = a + load<u32>(BLOCK + word * 4) + constant + mix(kind, b, c, d);
      const next = rotl<u32>(sum, load<u8>(SHIFTS + round * 16 + word)) + e;
      a = e;
      e = d;
      d = rotl<u32>(c, 10);
      c = b;
      b = next;
    }
  }
  store<u32>(state, a);
  store<u32>(state, b, 4);
  store<u32>(state, c, 8);
  store<u32>(state, d, 12);
  store<u32>(state, e, 16);
}

function stateWord(state: usize, index: i32): u32 {
  return load<u32>(state + (index % 5) * 4);
}

/** Replaces the first 20 of the digest's 32 bytes with its RIPEMD-160. */
export function ripemd160(digest: usize): void {
  v128.store(BLOCK, v128.load(digest));
  v128.store(BLOCK, v128.load(digest, 16), 16);
  runLine(LEFT_WORDS, LEFT_CONSTANTS, false, LEFT_STATE);
  runLine(RIGHT_WORDS, RIGHT_CONSTANTS, true, RIGHT_STATE);
  for (let word = 0; word < 5; word++) {
    const lines = stateWord(LEFT_STATE, word + 2) + stateWord(RIGHT_STATE, word + 3);
    store<u32>(digest + word * 4, stateWord(INITIAL_STATE, word + 1) + lines);
  }
}
