// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript reads these literals as 64-bit integers.
// Keccak-256 in AssemblyScript, on bytes that the caller has put in this module's memory.
const STATE_BYTES = 200;
const RATE_BYTES = 136;
const DIGEST_BYTES = 32;
const ROUNDS = 24;
const STATE = memory.data(STATE_BYTES, 8);
const NEXT_STATE = memory.data(STATE_BYTES, 8);
const ROUND_CONSTANTS = memory.data<u64>([
  0x0000000000000001, 0x0000000000008082, 0x800000000000808a, 0x8000000080008000, 0x000000000000808b,
  0x0000000080000001, 0x8000000080008081, 0x8000000000008009, 0x000000000000008a, 0x0000000000000088,
  0x0000000080008009, 0x000000008000000a, 0x000000008000808b, 0x800000000000008b, 0x8000000000008089,
  0x8000000000008003, 0x8000000000008002, 0x8000000000000080, 0x000000000000800a, 0x800000008000000a,
  0x8000000080008081, 0x8000000000008080, 0x0000000080000001, 0x8000000080008008,
]);

export const FREE_MEMORY = __heap_base;

function parity(column: usize): u64 {
  return (
    load<u64>(column) ^
    load<u64>(column, 40) ^
    load<u64>(column, 80) ^
    load<u64>(column, 120) ^
    load<u64>(column, 160)
  );
}

/** Theta and rho for one lane. */
function lane(state: usize, index: usize, theta: u64, rotation: u64): u64 {
  return rotl(load<u64>(state + index * 8) ^ theta, rotation);
}

function chi(row: usize, a: u64, b: u64, c: u64, d: u64, e: u64): void {
  store<u64>(row, a ^ (~b & c));
  store<u64>(row, b ^ (~c & d), 8);
  store<u64>(row, c ^ (~d & e), 16);
  store<u64>(row, d ^ (~e & a), 24);
  store<u64>(row, e ^ (~a & b), 32);
}

/** FIPS 202, section 3.2. Pi is the choice of lanes for each row. */
function mixRound(from: usize, to: usize, index: usize): void {
  const c0 = parity(from + 0);
  const c1 = parity(from + 8);
  const c2 = parity(from + 16);
  const c3 = parity(from + 24);
  const c4 = parity(from + 32);
  const d0 = c4 ^ rotl(c1, 1);
  const d1 = c0 ^ rotl(c2, 1);
  const d2 = c1 ^ rotl(c3, 1);
  const d3 = c2 ^ rotl(c4, 1);
  const d4 = c3 ^ rotl(c0, 1);
  chi(
    to + 0,
    lane(from, 0, d0, 0),
    lane(from, 6, d1, 44),
    lane(from, 12, d2, 43),
    lane(from, 18, d3, 21),
    lane(from, 24, d4, 14),
  );
  chi(
    to + 40,
    lane(from, 3, d3, 28),
    lane(from, 9, d4, 20),
    lane(from, 10, d0, 3),
    lane(from, 16, d1, 45),
    lane(from, 22, d2, 61),
  );
  chi(
    to + 80,
    lane(from, 1, d1, 1),
    lane(from, 7, d2, 6),
    lane(from, 13, d3, 25),
    lane(from, 19, d4, 8),
    lane(from, 20, d0, 18),
  );
  chi(
    to + 120,
    lane(from, 4, d4, 27),
    lane(from, 5, d0, 36),
    lane(from, 11, d1, 10),
    lane(from, 17, d2, 15),
    lane(from, 23, d3, 56),
  );
  chi(
    to + 160,
    lane(from, 2, d2, 62),
    lane(from, 8, d3, 55),
    lane(from, 14, d4, 39),
    lane(from, 15, d0, 41),
    lane(from, 21, d1, 2),
  );
  store<u64>(to, load<u64>(to) ^ load<u64>(ROUND_CONSTANTS + index * 8));
}

function permute(): void {
  for (let index: usize = 0; index < <usize>ROUNDS; index += 2) {
    // Inlined, every lane has a constant address, which saves a sixth of the time.
    inline.always(mixRound(STATE, NEXT_STATE, index));
    inline.always(mixRound(NEXT_STATE, STATE, index + 1));
  }
}

function absorbByte(at: usize, byte: u8): void {
  store<u8>(STATE + at, load<u8>(STATE + at) ^ byte);
}

function absorb(bytes: usize, length: usize): void {
  let at: usize = 0;
  for (; at + 8 <= length; at += 8) store<u64>(STATE + at, load<u64>(STATE + at) ^ load<u64>(bytes + at));
  for (; at < length; at++) absorbByte(at, load<u8>(bytes + at));
}

/** The digest may overwrite the message. */
export function keccak(start: usize, end: usize, digest: usize): void {
  for (let at = 0; at < STATE_BYTES; at += 8) store<u64>(STATE + at, 0);
  let at = start;
  for (; at + RATE_BYTES <= end; at += RATE_BYTES) {
    absorb(at, RATE_BYTES);
    permute();
  }
  absorb(at, end - at);
  // Keccak's own padding. SHA-3 starts it with 6 instead.
  absorbByte(end - at, 1);
  absorbByte(RATE_BYTES - 1, 0x80);
  permute();
  for (let word = 0; word < DIGEST_BYTES; word += 8) store<u64>(digest + word, load<u64>(STATE + word));
}
